//! The field that makes a flux conservative, with a continuous normal component.
//!
//! Every scheme has an outflow lambda on each side, in the space of the traces, on which the two cells
//! of a face agree. The correction delta is the least field on the reference cell for which
//! `sigma = q_h + delta` has the normal component lambda, and the divergence `Q_0 (f - c u0)` that the
//! cell's own equations give.

use nalgebra::Vector3;
use wg_spec::Space;

use super::tables::SideTables;
use crate::{
    geometry::Patch,
    numerics::{
        basis::exponents,
        dense::{Matrix, add_scaled, inner, least_squares, product, weighted},
        table::Table,
        tabulated::Tabulated,
    },
    space::Variant,
};

/// The map to delta's modes from those of q_h, followed by the moments of lambda.
pub(super) fn correction(
    variant: &Variant,
    flux_space: Space,
    cell: &Patch,
    sides: &[SideTables],
) -> Table {
    let (d, basis) = (cell.dimension, variant.plain(flux_space));
    let inside = Tabulated::new(&basis, cell.rule(2 * flux_space.degree()));
    let (n, b, points) = (basis.len(), sides[0].trace.values.ncols(), sides[0].modes.nrows());
    let (rows, columns) = (n + sides.len() * points, d * n + sides.len() * b);
    // The rows are the moments of div delta, and then delta . n at the points of each side.
    let (mut conditions, mut wanted) = (Matrix::zeros(rows, d * n), Matrix::zeros(rows, columns));

    let axes: Vec<Vector3<f64>> = (0..d).map(|a| Vector3::ith(a, 1.0)).collect();
    for (a, slopes) in basis.derivatives(&inside.rule.points, &axes).iter().enumerate() {
        let moments = inside.moments(n, slopes.as_ref());
        add_scaled(conditions.submatrix_mut(0, a * n, n, n), 1.0, moments.as_ref());
    }
    let interior = exponents(variant.spaces.interior(), d);
    let is_interior = exponents(flux_space, d).iter().map(|mode| interior.contains(mode));
    let (kept, dropped): (Vec<f64>, Vec<f64>) =
        is_interior.map(|is| (f64::from(is), f64::from(!is))).unzip();
    let beyond = weighted(&dropped, conditions.subrows(0, n));
    add_scaled(wanted.submatrix_mut(0, 0, n, d * n), -1.0, beyond.as_ref());

    for (i, SideTables { trace, modes, normal }) in sides.iter().enumerate() {
        let norms = trace.norms();
        let lambda = Matrix::from_fn(points, b, |p, l| trace.values[(p, l)] / norms[l]);
        let gap = |normal: &Matrix| {
            let mut gap = Matrix::zeros(points, columns);
            add_scaled(gap.subcols_mut(0, d * n), -1.0, normal.as_ref());
            add_scaled(gap.subcols_mut(d * n + i * b, b), 1.0, lambda.as_ref());
            gap
        };
        add_scaled(conditions.subrows_mut(n + i * points, points), 1.0, normal.as_ref());
        add_scaled(wanted.subrows_mut(n + i * points, points), 1.0, gap(normal).as_ref());
        // (div delta, v0) is <lambda - q_h . n, v0> for the reduced gradient, and otherwise
        // <lambda - Q_b q_h . n, v0>.
        let gap = match variant.spaces.is_reduced() {
            true => gap(normal),
            false => {
                gap(&product(trace.values.as_ref(), trace.project(b, normal.as_ref()).as_ref()))
            }
        };
        let moments = inner(modes.as_ref(), &trace.rule.weights, gap.as_ref());
        add_scaled(wanted.subrows_mut(0, n), 1.0, weighted(&kept, moments.as_ref()).as_ref());
    }

    let scales: Vec<f64> = inside.norms().iter().map(|norm| norm.sqrt().recip()).collect();
    let scales = scales.repeat(d);
    let orthonormal = weighted(&scales, conditions.transpose());
    Table::new(&weighted(&scales, least_squares(orthonormal.transpose(), wanted.as_ref()).as_ref()))
}
