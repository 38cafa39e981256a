//! The checks behind a certificate.

mod fourth_order;
mod lifting;
mod patch;
mod remedy;

use wg_spec::{Certificate, Part, Space, SpecError, Topology, max_gradient_degree};

pub(crate) use self::lifting::recovered_degree;
use crate::{
    algebra::{Expansion, Functions, Matrix, Rational, Symbol, rank},
    derive::Operators,
    reference::Reference,
};

/// A quadrilateral's (a, b).
type Shape = [Rational; 2];

/// The shapes to check: a parallelogram, a trapezoid and one with no parallel sides.
fn shapes(reference: &Reference) -> Vec<Shape> {
    let (half, third) = (Rational::new(1, 2), Rational::new(1, 3));
    let mut shapes = vec![[Rational::ZERO; 2]];
    if !reference.is_affine() {
        shapes.extend([[half.clone(), Rational::ZERO], [third, half]]);
    }
    shapes
}

/// The value of a matrix that depends on nothing but the shape.
fn at(matrix: &Expansion, shape: &Shape) -> Matrix {
    matrix.evaluate(|symbol| match symbol {
        Symbol::Shape(i) => shape[i].clone(),
        _ => unreachable!("{symbol} is not a shape"),
    })
}

/// The operators if they are stable. With `adapt`, the gradient's degree rises until they are.
pub(crate) fn stabilise(operators: Operators, adapt: bool) -> Result<Operators, SpecError> {
    if operators.spaces.flux().is_some() {
        fourth_order::check_spaces(operators.spaces)?;
        return Ok(operators);
    }
    let kernel = kernel_dimension(&operators);
    if kernel == 1 {
        return Ok(operators);
    }
    let (reference, spaces) = (operators.reference, operators.spaces);
    let degrees = spaces.gradient().degree() + 1..=max_gradient_degree(reference.dimension);
    let raised = degrees.map(|j| spaces.with_gradient(spaces.gradient().with_degree(j)));
    match raised.map(|s| Operators::new(reference, s)).find(|o| kernel_dimension(o) == 1) {
        Some(stable) if adapt => Ok(stable),
        stable => {
            Err(remedy::unstable(&operators, kernel, stable.map(|o| o.spaces.gradient().degree())))
        }
    }
}

/// The largest dimension of a second-order element's local kernel, for c = 0.
pub(crate) fn kernel_dimension(operators: &Operators) -> usize {
    let Operators { reference, unknowns, spaces, .. } = operators;
    let mut conditions = operators.moments.clone();
    conditions.extend(operators.extras.as_ref().map(|extras| extras.moments.clone()));
    if spaces.is_stabilized() {
        conditions.extend((0..reference.faces.len()).map(|face| unknowns.trace_jump(face)));
    }
    let rank_at = |shape| rank(&conditions.iter().map(|rows| at(rows, shape)).collect::<Vec<_>>());
    shapes(reference).iter().map(|shape| unknowns.size - rank_at(shape)).max().unwrap_or(0)
}

/// The certificate of stable operators, if they converge.
pub(crate) fn certify(operators: &Operators) -> Result<Certificate, SpecError> {
    check_size(operators)?;
    check_integration_by_parts(operators);
    let patch = patch::test(operators);
    if patch.degree == 0 {
        return Err(remedy::inconsistent(operators));
    }
    let mut certificate = Certificate::BLANK;
    certificate.order = patch.degree;
    certificate.order_diagonal = patch.degree_diagonal;
    certificate.gradient_order = patch.gradient_degree;
    certificate.kernel_dimension = 1;
    certificate.divergence_in_interior = divergence_in_interior(operators);
    certificate.normal_in_trace = normal_in_trace(operators);
    // (grad_w Q_h u - grad u, q) = (u - Q_0 u, div q) - <u - Q_b u, q . n>.
    certificate.commutes = certificate.divergence_in_interior && certificate.normal_in_trace;
    certificate.shapes = match operators.reference.topology {
        Topology::Quadrilateral => {
            "the affine images of the shapes (a, b) = (0, 0), (1/2, 0) and (1/3, 1/2)"
        }
        _ if matches!(operators.spaces.gradient(), Space::ND(_)) => "every rectangle",
        _ if patch.sampled => {
            "every affine image of the reference cell; two of them for the last degree of an order"
        }
        _ => "every affine image of the reference cell",
    };
    if operators.spaces.flux().is_some() {
        certificate.kernel_dimension = fourth_order::kernel_dimension(operators);
        certificate.order = patch.degree.min(operators.spaces.interior().degree() - 1);
        certificate.order_diagonal = certificate.order;
    }
    Ok(certificate)
}

/// Refuses an element whose exact mass matrix would take the compiler many minutes to invert.
fn check_size(operators: &Operators) -> Result<(), SpecError> {
    /// Takes about two minutes without optimisation.
    const MOST_WORK: u128 = 1_000_000_000_000;
    let degree = operators.spaces.gradient().degree().max(operators.spaces.interior().degree());
    let size = operators.core.len().max(operators.unknowns.interior.len()) as u128;
    let bits = size * u128::from(degree) * operators.reference.bits as u128;
    if size.pow(3) * bits.pow(2) <= MOST_WORK {
        return Ok(());
    }
    let cell = operators.reference.topology;
    let (part, remedy) = match cell {
        Topology::Polygon => (Part::Cell, "coordinates with fewer digits, or a lower degree"),
        _ => (Part::Gradient, "a lower degree"),
    };
    let message =
        format!("the exact matrices of degree {degree} on this {cell} are too large to derive");
    Err(SpecError::new(part, format!("{message}; use {remedy}")))
}

/// The weak gradient of `{v0, v0}` must be `grad v0`. This ties the integrals over the cell to
/// those over its faces, and to their normals.
fn check_integration_by_parts(operators: &Operators) {
    let Operators { reference, unknowns, core, .. } = operators;
    let weak =
        unknowns.divergence_theorem(core, |face, on_face| unknowns.inner_trace(face, on_face));
    for (a, weak) in weak.iter().enumerate() {
        let strong = reference.cell.pair(core, &unknowns.interior.derivative(a));
        assert!(*weak == unknowns.widen(&strong, 0), "the weak gradient fails its identity");
    }
}

fn divergence_in_interior(operators: &Operators) -> bool {
    let inside = |functions: &Functions| functions.lie_in(operators.spaces.interior());
    (0..operators.reference.dimension).all(|a| inside(&operators.core.derivative(a)))
        && operators.extras.iter().all(|extras| inside(&extras.divergence))
}

fn normal_in_trace(operators: &Operators) -> bool {
    let inside = |functions: &Functions| functions.lie_in(operators.spaces.trace());
    operators.reference.faces.iter().all(|face| inside(&operators.core.substitute(&face.chart)))
        && operators.extras.iter().flat_map(|extras| &extras.fluxes).all(inside)
}
