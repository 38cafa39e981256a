//! Which polynomials the lifting recovers.

use super::{at, shapes};
use crate::{
    algebra::{Matrix, rank},
    derive::Operators,
};

/// The largest m such that lifting Q_h p gives p, for every p in P_m.
///
/// The lifting misses the polynomials whose Q_h has no weak gradient and no interior part. If there
/// are some, it still recovers those that are orthogonal to them.
pub(crate) fn recovered_degree(operators: &Operators, lifting: Option<u32>) -> u32 {
    let (reference, interior) = (operators.reference, operators.spaces.interior());
    let Some(degree) = lifting else { return interior.degree() };
    let lifted = operators.lifted(lifting);
    let sees_all = shapes(reference).iter().all(|shape| {
        let (seen, _) = operators.seen_by_lifting(&lifted, |matrix| at(matrix, shape));
        rank(std::slice::from_ref(&seen)) == seen.columns()
    });
    if sees_all || !reference.is_affine() {
        return if sees_all { degree } else { interior.degree() };
    }
    let reached = operators.lifting(&lifted).transpose();
    let is_recovered = |&m: &u32| {
        let count = interior.exponents_with(Some(m), reference.dimension).len();
        let added = count - operators.unknowns.interior.len();
        rank(&[reached.clone(), Matrix::selection(0..added, reached.columns())]) == reached.rows()
    };
    (interior.degree() + 1..degree).take_while(is_recovered).last().unwrap_or(interior.degree())
}
