//! The orders of convergence that theory gives an element.

use wg_spec::{Certificate, Family};

use super::Variant;

/// Orders for a smooth solution.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Orders {
    /// Of Q_h u - u_h, in the energy norm with a stabiliser of weight 1/h.
    pub(crate) energy: u32,
    /// Of Q_0 u - u0.
    pub(crate) projected: u32,
    /// Of the flux.
    pub(crate) flux: u32,
}

impl Variant {
    fn certificate(&self) -> Option<Certificate> {
        self.generated.map(|element| element.certificate())
    }

    fn is(&self, family: Family) -> bool {
        self.method.is_some_and(|method| method.family() == family)
    }

    /// A named method's order in energy, or else the certified one.
    fn order(&self, aligned: bool) -> u32 {
        let certified =
            self.certificate().map(|c| if aligned { c.order_diagonal } else { c.order });
        self.method.map(|method| method.order(aligned)).or(certified).unwrap_or(0)
    }

    /// `aligned` says that K is diagonal in the axes of every box.
    pub(crate) fn orders(&self, aligned: bool) -> Orders {
        let (k, energy) = (self.spaces.interior().degree(), self.order(aligned));
        let held = self.spaces.gradient().split(self.topology).0.degree() + 1;
        if self.spaces.flux().is_some() {
            let projected = energy + energy.min(2);
            return Orders { energy, projected, flux: projected.min(k).min(held) };
        }
        // Duality gains an order, as far as Q_h keeps the dual solution's linear part.
        let projected = if k.min(self.spaces.trace().degree()) == 0 { 2 } else { energy + 1 };
        let gradient = match self.certificate() {
            Some(certificate) => certificate.gradient_order,
            // P_k on faces misses part of the normal component of [P_k+1]^d.
            None if self.is(Family::Superconvergent) => k + 1,
            None => held,
        };
        Orders { energy, projected, flux: energy.min(gradient) }
    }

    /// Whether the divergence of the flux is `Q_0 (f - c u0)`.
    pub(crate) fn is_conservative(&self) -> bool {
        let proved = |c: Certificate| {
            c.divergence_in_interior && (c.normal_in_trace || !self.spaces.is_reduced())
        };
        !self.spaces.is_stabilized() && self.certificate().map_or(!self.is(Family::Reduced), proved)
    }

    /// Whether the flux has that divergence and a continuous normal component too, for any K.
    pub(crate) fn is_equilibrated(&self) -> bool {
        let is_continuous = |c: Certificate| c.normal_in_trace;
        self.is_conservative()
            && self.certificate().map_or(!self.is(Family::Superconvergent), is_continuous)
    }

    /// The degree of the values that users see.
    pub(crate) fn value_degree(&self) -> u32 {
        self.lifting_degree().unwrap_or(self.spaces.interior().degree())
    }

    /// The degree of the polynomial that the solution can be lifted to, if that gains anything.
    pub(crate) fn lifting_degree(&self) -> Option<u32> {
        self.spaces.lifting_degree(self.order(true))
    }

    /// The degree of the polynomials p that the lifting recovers from Q_h p.
    pub(crate) fn recovered_degree(&self) -> Option<u32> {
        let degree = self.lifting_degree()?;
        Some(match self.generated {
            Some(element) => element.recovered_degree(),
            // On cuboids Q_h (x y z) = 0.
            None if self.is(Family::Superconvergent)
                && (degree, self.topology.dimension()) == (3, 3) =>
            {
                2
            }
            None => degree,
        })
    }
}
