//! Factorisations of a batch's matrices. No lane can branch, so each deals with a bad pivot by the
//! number that it takes for its inverse.

use wg_kernel::Lanes;

use super::batched::{Batched, dot, gram, product, vectorised};

/// Eliminates the first unknowns of a symmetric A, in its lower triangle. With A = L D L', column p
/// then holds 1/d_p and, below it, column p of L. The other columns hold the Schur complement.
/// `invert` gives 1/d_p from p and d_p.
#[inline(always)]
pub(crate) fn eliminate(
    a: &mut Batched,
    count: usize,
    mut invert: impl FnMut(usize, Lanes) -> Lanes,
) {
    let (n, entries) = (a.nrows(), a.entries_mut());
    vectorised!(for p in 0..count {
        let (column, later) = entries[p * n..].split_at_mut(n);
        column[p] = invert(p, column[p]);
        for (j, target) in (p + 1..n).zip(later.chunks_exact_mut(n)) {
            let multiplier = column[j] * column[p];
            target[j..].iter_mut().zip(&column[j..]).for_each(|(y, &x)| *y -= multiplier * x);
            column[j] = multiplier;
        }
    })
}

/// x <- A^-1 x, from what `eliminate` has left of the whole of A.
pub(crate) fn substitute(factor: &Batched, x: &mut [Lanes]) {
    vectorised!({
        for p in 0..x.len() {
            let (column, value) = (factor.col_as_slice(p), x[p]);
            x[p + 1..].iter_mut().zip(&column[p + 1..]).for_each(|(x, &l)| *x -= l * value);
            x[p] *= column[p];
        }
        for p in (0..x.len()).rev() {
            let later = dot(&factor.col_as_slice(p)[p + 1..], &x[p + 1..]);
            x[p] -= later;
        }
    })
}

/// The lower triangular T with T M T' = I, for a Gram matrix M. Pivots that rounding has made too
/// small are raised.
pub(crate) fn inverse_factor(mass: &Batched) -> Batched {
    let (n, mut factor) = (mass.nrows(), mass.clone());
    eliminate(&mut factor, n, |p, pivot| (mass[(p, p)] * 1e-15).max(pivot).recip());
    let mut t = Batched::identity(n);
    vectorised!({
        let roots: Vec<Lanes> = (0..n).map(|p| factor[(p, p)].sqrt()).collect();
        for j in 0..n {
            let column = t.col_as_slice_mut(j);
            for p in j..n {
                let (x, below) = (column[p], &factor.col_as_slice(p)[p + 1..]);
                column[p + 1..].iter_mut().zip(below).for_each(|(y, &l)| *y -= l * x);
                column[p] *= roots[p];
            }
        }
    });
    t
}

/// M^-1 B, for a Gram matrix M.
pub(crate) fn solve(mass: &Batched, b: &Batched) -> Batched {
    let t = inverse_factor(mass);
    product(t.transpose(), product(t.as_ref(), b.as_ref()).as_ref())
}

/// `inverse_factor`, to full accuracy. That loses the digits of M's condition number, so where it
/// is large the factor is refined from the functions' values and weights, which `tabulate` gives.
pub(crate) fn orthonormalizer(
    mass: &Batched,
    tabulate: impl FnOnce() -> (Batched, Vec<Lanes>),
) -> Batched {
    const HARMLESS_GROWTH: f64 = 1e4;
    let (mut t, mut growth) = bounded_inverse_factor(mass);
    if growth <= HARMLESS_GROWTH {
        return t;
    }
    let (values, weights) = tabulate();
    for _ in 0..4 {
        let correction;
        (correction, growth) = bounded_inverse_factor(&gram(
            product(values.as_ref(), t.transpose()).as_ref(),
            &weights,
        ));
        t = product(correction.as_ref(), t.as_ref());
        if growth <= HARMLESS_GROWTH {
            break;
        }
    }
    t
}

/// `inverse_factor` and its growth. Where rounding may have made M indefinite, its diagonal is
/// raised first, and T is only a step towards the factor.
fn bounded_inverse_factor(mass: &Batched) -> (Batched, f64) {
    const SHIFT: f64 = 1e-10;
    let t = inverse_factor(mass);
    let growth = growth(mass, &t);
    if growth * SHIFT <= 1.0 {
        return (t, growth);
    }
    let mut shifted = mass.clone();
    (0..mass.nrows()).for_each(|i| shifted[(i, i)] *= Lanes::splat(1.0 + SHIFT));
    (inverse_factor(&shifted), f64::INFINITY)
}

/// The largest sum of the squared norms of the terms in an orthonormal function.
fn growth(mass: &Batched, t: &Batched) -> f64 {
    let of_row = |i: usize| (0..=i).map(|j| t[(i, j)] * t[(i, j)] * mass[(j, j)]).sum::<Lanes>();
    (0..t.nrows()).flat_map(|i| of_row(i).0).map(f64::abs).max_by(f64::total_cmp).unwrap_or(1.0)
}

/// T with each row scaled to a unit diagonal: each function minus its projection onto earlier ones.
pub(crate) fn monic(t: &Batched) -> Batched {
    Batched::from_fn(t.nrows(), t.ncols(), |i, j| t[(i, j)] / t[(i, i)])
}

/// The x that minimises |A x - b|, from [A b], by modified Gram-Schmidt. A column that depends on
/// earlier ones gets 0.
pub(crate) fn least_squares(mut columns: Batched) -> Batched {
    const RANK_TOLERANCE: f64 = 1e-10;
    let (rows, n) = (columns.nrows(), columns.ncols() - 1);
    let (mut r, entries) = (Batched::zeros(n, n + 1), columns.entries_mut());
    vectorised!({
        let squares = entries.chunks_exact(rows).take(n).map(|a| dot(a, a));
        let least = squares.fold(Lanes::ZERO, Lanes::max) * RANK_TOLERANCE.powi(2);
        for p in 0..n {
            let (a, later) = entries[p * rows..].split_at_mut(rows);
            let square = dot(a, a);
            let inverse = square.if_above(least, square.recip(), Lanes::ZERO);
            for (j, other) in (p + 1..).zip(later.chunks_exact_mut(rows)) {
                let share = dot(a, other) * inverse;
                other.iter_mut().zip(&*a).for_each(|(y, &x)| *y -= share * x);
                r[(p, j)] = share;
            }
        }
    });
    let mut x = Batched::zeros(n, 1);
    for p in (0..n).rev() {
        x[(p, 0)] = r[(p, n)] - (p + 1..n).map(|j| r[(p, j)] * x[(j, 0)]).sum::<Lanes>();
    }
    x
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn monomials_orthonormalise_to_legendre_polynomials() {
        // On [0, 1] the mass matrix is Hilbert's, and the leading coefficient of degree n is
        // sqrt(2 n + 1) C(2 n, n).
        let (weights, points) = fenris_quadrature::univariate::gauss(12);
        let power = |i: usize, j: usize| ((points[i][0] + 1.0) / 2.0).powi(j as i32).into();
        let table = || {
            (Batched::from_fn(12, 11, power), weights.iter().map(|w| (w / 2.0).into()).collect())
        };
        let t = orthonormalizer(
            &Batched::from_fn(11, 11, |i, j| (1.0 / (i + j + 1) as f64).into()),
            table,
        );
        assert!((t[(10, 10)].0[2] / (21f64.sqrt() * 184_756.0) - 1.0).abs() < 1e-9);
    }

    #[test]
    fn a_line_is_fitted_beside_a_dependent_column() {
        // The line through (0, 6), (1, 0) and (2, 0) is 5 - 3 x.
        let columns = [[1.0, 1.0, 1.0], [2.0, 2.0, 2.0], [0.0, 1.0, 2.0], [6.0, 0.0, 0.0]];
        let x = least_squares(Batched::from_fn(3, 4, |i, j| columns[j][i].into()));
        assert_eq!(x.lane(1).col_as_slice(0), [5.0, 0.0, -3.0]);
    }
}
