//! The orders of convergence that theory gives an element.

use super::Variant;

/// Orders for a smooth solution.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Orders {
    /// Of Q_h u - u_h, in the energy norm.
    pub(crate) energy: u32,
    /// Of Q_0 u - u0.
    pub(crate) projected: u32,
    /// Of the flux.
    pub(crate) flux: u32,
}

impl Variant {
    /// `aligned` says that K is diagonal in the axes of every box.
    pub(crate) fn orders(&self, aligned: bool) -> Orders {
        let k = self.spaces.interior().degree();
        let certificate = self.generated.map(|element| element.certificate());
        let certified = certificate.map_or(k, |c| if aligned { c.order_diagonal } else { c.order });
        let energy = self.method.map_or(certified, |method| method.order(aligned));
        // Duality gains an order for each derivative that the element reproduces, and no more.
        let projected = match self.spaces.flux() {
            Some(_) => energy + energy.min(2),
            None if k == 0 => 2,
            None => energy + 1,
        };
        let (core, _) = self.spaces.gradient().split(self.topology);
        let consistent = if self.spaces.flux().is_some() { projected.min(k) } else { energy };
        Orders { energy, projected, flux: consistent.min(core.degree() + 1) }
    }

    /// The degree of the values that users see.
    pub(crate) fn value_degree(&self) -> u32 {
        self.lifting_degree().unwrap_or(self.spaces.interior().degree())
    }

    /// The degree of the polynomial that the solution can be lifted to, if that gains anything.
    pub(crate) fn lifting_degree(&self) -> Option<u32> {
        self.spaces.lifting_degree(self.orders(true).energy)
    }
}
