//! What every kernel can do for a batch of cells.

use faer::MatRef;
use nalgebra::Matrix3;
use wg_kernel::Lanes;
use wg_spec::Spaces;

use super::{Conductivity, Nodes, Sampled};
use crate::numerics::batched::Batched;

/// The coefficients of the form in the cells of a batch. At fourth order K is constant.
pub(crate) struct Material {
    pub(crate) conductivity: Conductivity,
    pub(crate) reaction: Sampled,
    /// The weights of the stabilisers of the trace and of the flux, powers of h included.
    pub(crate) penalty: [Lanes; 2],
    /// Whether a fourth-order form is `(E_w u - c u0, E_w v - c v0)`. Integrating its mixed terms by
    /// parts, as the published form does, holds only for one c throughout the mesh.
    pub(crate) is_squared: bool,
}

/// The operators of a batch's cells. Matrices have a column for each local unknown. Fields of the
/// weak gradient's space W are columns of coefficients, in a basis that is orthonormal on the cell.
pub(crate) trait BatchElement: Send + Sync {
    /// One cell's spaces, with the gradient degree that it has.
    fn spaces(&self, lane: usize) -> Spaces;

    /// (u0, v0), on the interior's unknowns alone.
    fn mass(&self) -> Batched;

    /// The weak gradient. Where a cell's W is smaller than another's, its spare rows are 0.
    fn gradient(&self) -> Batched;

    /// The rows of `gradient` that one cell has.
    fn gradient_rows(&self, lane: usize) -> Vec<usize>;

    /// E_w, in the first functions of the interior's basis.
    fn elliptic(&self, k: &Matrix3<Lanes>) -> Batched;

    /// The lower triangle of the whole form. `interior` gives v0 at the nodes of a varying c.
    fn form(&self, material: &Material, interior: Option<MatRef<Lanes>>) -> Batched;

    /// The solution with the local unknowns u, lifted if the method has a lifting, in the
    /// variant's `lifted` polynomials.
    fn lift(&self, u: &Batched) -> Batched;

    /// The projection onto W of `-K grad_w u`.
    fn flux(&self, k: &Conductivity, u: &Batched) -> Batched;

    /// Each component of some fields of W, with a row for each node.
    fn fields(&self, nodes: &Nodes, coefficients: &Batched) -> Vec<Batched>;

    /// `|det J| J^-1 q` for one field q of W, in the plain polynomials of W's ambient space, with a
    /// column for each component. None where the kernel does not hold q in those.
    fn pulled_back(&self, _coefficients: &Batched) -> Option<Batched> {
        None
    }

    /// The divergence of one field of W, with a row for each node.
    fn divergence(&self, nodes: &Nodes, coefficients: &Batched) -> Batched;
}
