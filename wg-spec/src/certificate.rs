//! What the compiler has proved of an element.

/// What was proved of an element, in exact arithmetic, when it was compiled.
///
/// An element that has a certificate is stable, and converges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Certificate {
    /// The order of `e = Q_h u - u_h`, for any K. For a second-order element it is the largest
    /// degree of polynomials that pass the patch test, and the norm is that of
    /// `(K grad_w e, grad_w e)` plus any stabiliser with the weight 1/h. That is the energy norm,
    /// except for `Stabilized` with alpha > 1, whose heavier stabiliser costs the energy norm
    /// (alpha - 1) / 2 orders. For a fourth-order element it is one less, in the energy norm.
    pub order: u32,
    /// The order on rectangles and cuboids when K is diagonal in their axes. On other cells it
    /// equals `order`.
    pub order_diagonal: u32,
    /// The order in which the weak gradient of Q_h u approaches grad u, up to `order_diagonal`. It
    /// limits the order of the flux.
    pub gradient_order: u32,
    /// The dimension of the local kernel when c = 0. It is 1, the constants, at second order.
    pub kernel_dimension: usize,
    /// The divergence of the weak gradient's space lies in the cell space.
    pub divergence_in_interior: bool,
    /// The normal components of the weak gradient's space lie in the face space.
    pub normal_in_trace: bool,
    /// The weak gradient of Q_h u is the projection of grad u, for every smooth u; at fourth
    /// order, E_w Q_h u is the projection of E u as well.
    pub commutes: bool,
    /// The shapes for which the checks were made, in words.
    pub shapes: &'static str,
}

impl Certificate {
    /// The generator fills in the fields of this value.
    #[doc(hidden)]
    pub const BLANK: Self = Self {
        order: 0,
        order_diagonal: 0,
        gradient_order: 0,
        kernel_dimension: 0,
        divergence_in_interior: false,
        normal_in_trace: false,
        commutes: false,
        shapes: "",
    };
}
