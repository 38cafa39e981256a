//! The exact operators that the generator hands to the runtime, beside an element's program.
//!
//! They are on the reference cell, and in the *plain polynomials*: Dubiner's on a simplex, and
//! Legendre products elsewhere. The weak gradient, E_w, the lifting, the flux and the form with
//! varying coefficients all follow from them and a cell's Jacobian.

use crate::program::Factors;

/// One of an element's matrices. The *lifted* polynomials are the interior's, then those that the
/// lifting adds. The *ambient* ones are those of the core, with one degree more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// The interior's polynomials against the lifted ones.
    Mass,
    /// The core against itself.
    CoreMass,
    /// The weak gradient of each unknown against the core times this axis.
    Moments(usize),
    /// The means of the products of a face's basis.
    FaceMass,
    /// This face's outward normal times its measure, as a column.
    Normal(usize),
    /// The projections of the lifted polynomials onto this face's basis.
    Trace(usize),
    /// At fourth order, the derivatives of the interior's polynomials along this axis.
    Derivative(usize),
    /// The combinations of the added polynomials among which the lifting is unique.
    Lifting,
    /// The weak gradient of each unknown against the extra fields.
    ExtraMoments,
    /// The core against this component of the extra fields.
    ExtraCross(usize),
    /// Two components of the extra fields against each other, the lower one first.
    ExtraMass(usize, usize),
    /// This component of the extra fields' polynomial parts, in the ambient polynomials.
    ExtraPolynomial(usize),
    /// On a quadrilateral, this component of the curls whose Piola images are the other parts, in
    /// the ambient polynomials of (s, t).
    ExtraCurl(usize),
}

/// How to compute an element's operators for a quadrilateral's shape, or once for an affine cell.
#[derive(Clone, Copy, Debug)]
pub struct Tables<'a> {
    /// The matrices with their rows and columns. They fill the slots in turn, by rows.
    pub matrices: &'a [(Operator, [usize; 2])],
    /// The numbers that depend on the shape.
    pub factors: Factors<'a>,
    /// As `Program::table`. Slots that it leaves out are 0.
    pub table: &'a [u8],
}
