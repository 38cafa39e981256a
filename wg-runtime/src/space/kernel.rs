//! Which kernel serves each cell, and what it needs to know of the cell.

use std::sync::atomic::{AtomicU8, Ordering};

use wg_kernel::{CellData, Generated};
use wg_mesh::{CellId, Mesh};
use wg_spec::{Family, Method, Space, Topology, max_gradient_degree};

use super::{Discretization, Variant, suitability::topology};
use crate::{Kernels, Scheme, Tensor, geometry::Placement, local::LocalElement};

/// Where a cell's operators come from.
#[derive(Clone, Copy)]
pub(crate) enum Kernel {
    /// The generator's exact matrices.
    Generated(&'static Generated),
    /// Integrals over the faces, for a batch of cells at a time.
    Polytope,
    /// Quadrature, for one cell at a time.
    Quadrature,
}

impl Kernel {
    pub(crate) fn generated(self) -> Option<&'static Generated> {
        if let Self::Generated(generated) = self { Some(generated) } else { None }
    }
}

/// The gradient degree of a cell whose element adapts it.
#[derive(Clone, Copy)]
pub(crate) struct FoundGradient {
    pub(crate) degree: u32,
    /// Whether no degree is stable, so that the lowest is taken, with every face unknown tied.
    pub(crate) tied: bool,
}

/// A `FoundGradient` that any thread may fill in. 0 is none yet.
#[derive(Default)]
pub(super) struct GradientNote(AtomicU8);

impl GradientNote {
    const TIED: u8 = u8::MAX;
}

impl Variant {
    /// Whether a vectorised kernel serves this cell of the variant accurately.
    pub(super) fn is_vectorised_on(&self, placement: Placement) -> bool {
        match self.generated {
            Some(kernel) if self.topology == Topology::Quadrilateral => {
                placement.frame().is_some_and(|(_, shape)| kernel.is_accurate_on(shape.0.into()))
            }
            Some(_) => true,
            None => {
                self.method.is_some_and(|method| has_polytope_kernel(method, self.topology))
                    && self.is_ordinary(placement)
            }
        }
    }

    /// The polytope kernel loses digits where a cell fills little of the box round it, the more the
    /// higher the degree. Polyhedra with very many faces find no batch, and outgrow the cache.
    fn is_ordinary(&self, placement: Placement) -> bool {
        const MOST_FACES: usize = 32;
        const LEAST_FILL: f64 = 1e-5;
        let (Placement { mesh, cell, .. }, d) = (placement, self.topology.dimension());
        let power = self.spaces.interior().degree() as i32 + 1;
        let fills = |volume: f64| (mesh.cell_measure(cell) / volume).powi(power) >= LEAST_FILL;
        (d == 2 || mesh.cell_faces(cell).len() <= MOST_FACES)
            && (fills(mesh.cell_diameter(cell).powi(d as i32))
                || fills(placement.outline().measure()))
    }
}

/// The two methods for any polytope have one. A simplex holds its unknowns in another basis.
fn has_polytope_kernel(method: Method, topology: Topology) -> bool {
    matches!(method.family(), Family::Reduced | Family::FourthOrder) && !topology.is_simplex()
}

/// A kernel that is not built in, where it is asked for or spares the quadrature kernel's time.
pub(super) fn derived(
    method: Method,
    shape: Topology,
    scheme: &Scheme,
    mesh: &Mesh,
) -> Option<&'static Generated> {
    /// Deriving an element takes about as long as the quadrature kernel does for this many cells.
    const WORTH_DERIVING: usize = 256;
    let least = match scheme.kernels {
        Kernels::Generated => 1,
        Kernels::Auto if has_polytope_kernel(method, shape) => return None,
        // Their matrices are polynomials in the shape.
        Kernels::Auto if shape == Topology::Quadrilateral => 8 * WORTH_DERIVING,
        Kernels::Auto => WORTH_DERIVING,
        _ => return None,
    };
    let cell = shape.reference_cell()?;
    if scheme.declared.iter().any(|element| *element.cell() == cell) {
        return None;
    }
    let count = mesh.own_cells().filter(|&cell| topology(mesh, cell) == shape).take(least).count();
    (mesh.team().count(count) >= least).then(|| (scheme.derive)(method, cell))?
}

impl Discretization<'_> {
    #[inline]
    pub(crate) fn kernel(&self, cell: CellId) -> Kernel {
        match self.choices[cell.index()].is_vectorised {
            true => self.variant(cell).generated.map_or(Kernel::Polytope, Kernel::Generated),
            false => Kernel::Quadrature,
        }
    }

    /// What a compiled kernel needs. None for a cell with no reference shape.
    #[inline]
    pub(crate) fn cell_data(&self, cell: CellId, k: &Tensor, reaction: f64) -> Option<CellData> {
        let (frame, shape) = self.placement(cell).frame()?;
        Some(CellData {
            jacobian: frame.jacobian.transpose().into(),
            shape: shape.0.into(),
            conductivity: k.matrix(self.mesh.dimension()).into(),
            reaction,
            penalty: self.penalty(cell, k),
        })
    }

    /// Where the search for a stable gradient degree ends. Cut faces lie in stacks in one plane,
    /// and eroded layers are thin sheets: no degree may be enough there, and the highest cost a
    /// thousand times as much as the lowest.
    pub(crate) fn highest_gradient(&self, variant: &Variant) -> u32 {
        let most = max_gradient_degree(self.mesh.dimension());
        match self.mesh.dimension() == 3 && self.mesh.has_cut_faces() {
            true => most.min(variant.spaces.gradient().degree() + 1),
            false => most,
        }
    }

    /// None until a kernel has searched the cell, and for cells that need no search.
    pub(crate) fn found_gradient(&self, cell: CellId) -> Option<FoundGradient> {
        let lowest = self.variant(cell).spaces.gradient().degree();
        match self.gradients.get(cell.index())?.0.load(Ordering::Relaxed) {
            0 => None,
            GradientNote::TIED => Some(FoundGradient { degree: lowest, tied: true }),
            degree => Some(FoundGradient { degree: degree.into(), tied: false }),
        }
    }

    pub(crate) fn note_gradient(&self, cell: CellId, found: FoundGradient) {
        let note = if found.tied { GradientNote::TIED } else { found.degree as u8 };
        self.gradients[cell.index()].0.store(note, Ordering::Relaxed);
    }

    /// The cell's element in the quadrature kernel.
    pub(crate) fn element(&self, cell: CellId) -> LocalElement {
        LocalElement { slivers: self.slivers(cell), ..self.stable_element(cell) }
    }

    fn stable_element(&self, cell: CellId) -> LocalElement {
        let (variant, geometry) = (self.variant(cell), self.placement(cell).geometry());
        if !variant.adapts() {
            return LocalElement::new(geometry, variant.spaces);
        }
        if let Some(FoundGradient { degree, tied }) = self.found_gradient(cell) {
            let spaces = variant.spaces.with_gradient(Space::P(degree));
            return LocalElement { tied, ..LocalElement::new(geometry, spaces) };
        }
        let element =
            LocalElement::lowest_stable(geometry, variant.spaces, self.highest_gradient(variant));
        let degree = element.spaces.gradient().degree();
        self.note_gradient(cell, FoundGradient { degree, tied: element.tied });
        element
    }
}
