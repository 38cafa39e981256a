//! Derivatives and products of the plain polynomials, in terms of themselves.

use std::sync::OnceLock;

use nalgebra::Vector3;
use wg_spec::Space;

use super::{
    basis::{Basis, DEGREES, exponents},
    batched::Batched,
    polynomials::Polynomials,
    quadrature::Rule,
    tabulated::Tabulated,
};

type ByDegree<T> = [OnceLock<T>; DEGREES];

/// For each axis, the coefficients of each polynomial's derivative, in columns.
pub(crate) fn derivatives(family: Polynomials, space: Space, d: usize) -> &'static [Batched] {
    static TABLES: [[ByDegree<Vec<Batched>>; 3]; 2] =
        [const { [const { [const { OnceLock::new() }; DEGREES] }; 3] }; 2];
    let (kind, rule): (usize, fn(usize, u32) -> &'static Rule) = match (family, space) {
        (Polynomials::Dubiner, _) => (0, Rule::simplex),
        (_, Space::Q(_)) => (1, Rule::cube),
        _ => (2, Rule::cube),
    };
    TABLES[d - 2][kind][space.degree() as usize].get_or_init(|| {
        let basis = Basis::new(family, d, exponents(space, d));
        let table = Tabulated::new(&basis, rule(d, 2 * space.degree()).clone());
        let axes: Vec<Vector3<f64>> = (0..d).map(|a| Vector3::ith(a, 1.0)).collect();
        let slopes = basis.derivatives(&table.rule.points, &axes);
        slopes.iter().map(|f| Batched::splat(&table.project(basis.len(), f.as_ref()))).collect()
    })
}

/// One term of the product of two polynomials.
pub(crate) struct Term {
    /// The two polynomials, the later one first.
    pub(crate) pair: [usize; 2],
    /// The degrees of the term's polynomial.
    pub(crate) degrees: [u32; 3],
    pub(crate) coefficient: f64,
}

/// The products of each two Legendre products of `P(degree)`, as sums of Legendre products.
pub(crate) fn legendre_products(degree: u32, d: usize) -> &'static [Term] {
    static TABLES: [ByDegree<Vec<Term>>; 2] = [const { [const { OnceLock::new() }; DEGREES] }; 2];
    TABLES[d - 2][degree as usize].get_or_init(|| {
        let (indices, mut terms) = (exponents(Space::P(degree), d), Vec::new());
        for (j, i) in (0..indices.len()).flat_map(|j| (j..indices.len()).map(move |i| (j, i))) {
            let along = |axis: usize| adams(indices[i][axis], indices[j][axis]);
            for (p, x) in along(0) {
                for (q, y) in along(1) {
                    let term =
                        |(r, z)| Term { pair: [i, j], degrees: [p, q, r], coefficient: x * y * z };
                    terms.extend(along(2).map(term));
                }
            }
        }
        terms
    })
}

/// Adams's formula: `P_p P_q` is the sum over i of `P_r` with r = p + q - 2 i, times
/// `A_(p-i) A_i A_(q-i) / A_(r+i) (2 r + 1) / (2 r + 2 i + 1)`, where `A_n = (2 n - 1)!! / n!`.
fn adams(p: u32, q: u32) -> impl Iterator<Item = (u32, f64)> {
    let a = |n: u32| (1..=n).map(|i| f64::from(2 * i - 1) / f64::from(i)).product::<f64>();
    (0..=p.min(q)).map(move |i| {
        let r = p + q - 2 * i;
        let share = f64::from(2 * r + 1) / f64::from(2 * (r + i) + 1);
        (r, a(p - i) * a(i) * a(q - i) / a(r + i) * share)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_square_of_the_second_legendre_polynomial_is_the_known_sum() {
        let known = [(4, 18.0 / 35.0), (2, 2.0 / 7.0), (0, 1.0 / 5.0)];
        assert_eq!(adams(2, 2).count(), known.len());
        for ((r, found), (degree, expected)) in adams(2, 2).zip(known) {
            assert!(r == degree && (found - expected).abs() < 1e-15);
        }
    }
}
