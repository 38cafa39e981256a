//! The potential p of one cell whose gradient fits the flux: it minimises `|q^ + G grad p|` in the
//! inner product of G^-1.
//!
//! On a simplex that is a small linear system. On a box with a diagonal G, products of the
//! eigenfunctions of one axis make the system diagonal. Any other G is replaced by such a one, and the
//! flux by that of the same gradient, so the fit is still exact wherever the flux has a potential.

use nalgebra::Vector3;
use wg_kernel::Lanes;
use wg_spec::Space;

use super::{metric::Metric, tables::CellTables};
use crate::{
    numerics::{
        basis::{Basis, exponents},
        batched::{Batched, vectorised},
        dense::{Matrix, gram, inner, product, singular_values},
        elimination::{eliminate, substitute},
        lagrange::Lagrange,
        polynomials::Polynomials,
        quadrature::Rule,
        square::{Square, set_vector, vector},
        table::Table,
        tabulated::Tabulated,
    },
    space::Variant,
};

/// p is found in functions of which the first is 1, and the others have the mean 0.
pub(super) struct Fit {
    /// From the modes of q^ to `-(q^, grad v)`, for each function v.
    load: Table,
    /// From the entries of G to `(G grad v, grad w)`. On a box that is from diagonal to diagonal.
    stiffness: Table,
    /// From the coefficients to the values at the nodes.
    nodal: Table,
}

impl Fit {
    pub(super) fn new(lagrange: &Lagrange, variant: &Variant, flux_space: Space) -> Self {
        match variant.topology.is_simplex() {
            true => Self::on_simplex(lagrange, variant, flux_space),
            false => Self::on_box(lagrange, flux_space),
        }
    }

    /// The matrix leaves out the constant, and has only its lower triangle.
    fn on_simplex(lagrange: &Lagrange, variant: &Variant, flux_space: Space) -> Self {
        let (d, n, m) = (lagrange.dimension, lagrange.len(), lagrange.degree as u32);
        let (basis, rule) =
            (variant.plain(Space::P(m)), lagrange.rule(2 * m.max(flux_space.degree())));
        let axes: Vec<Vector3<f64>> = (0..d).map(|a| Vector3::ith(a, 1.0)).collect();
        let slopes = basis.derivatives(&rule.points, &axes);
        let against =
            |a: usize, other: &Matrix| inner(slopes[a].as_ref(), &rule.weights, other.as_ref());

        let modes = variant.plain(flux_space).values(&rule.points);
        let (loads, count): (Vec<Matrix>, _) =
            ((0..d).map(|a| against(a, &modes)).collect(), modes.ncols());
        let load = Matrix::from_fn(n, d * count, |i, j| -loads[j / count][(i, j % count)]);
        let parts: Vec<Matrix> = (0..d * d).map(|ab| against(ab / d, &slopes[ab % d])).collect();
        let entry =
            |ij: usize, ab: usize| match ([ij % (n - 1) + 1, ij / (n - 1) + 1], [ab / d, ab % d]) {
                ([i, j], [a, b]) if i < j || a < b => 0.0,
                ([i, j], [a, b]) if a == b => parts[ab][(i, j)],
                ([i, j], _) => parts[ab][(i, j)] + parts[ab][(j, i)],
            };
        Self {
            load: Table::new(&load),
            stiffness: Table::new(&Matrix::from_fn((n - 1) * (n - 1), d * d, entry)),
            nodal: Table::new(&basis.values(&lagrange.points)),
        }
    }

    fn on_box(lagrange: &Lagrange, flux_space: Space) -> Self {
        let (d, m) = (lagrange.dimension, lagrange.degree);
        let legendre = |k: u32| Basis::new(Polynomials::Legendre, 1, exponents(Space::P(k), 1));
        let (basis, rule) =
            (legendre(m as u32), Rule::cube(1, 2 * flux_space.degree().max(m as u32)));
        let scale = |i: usize| (2.0 * i as f64 + 1.0).sqrt();
        let slopes = basis.derivatives(&rule.points, &[Vector3::x()]).remove(0);
        let stiffness = gram(slopes.as_ref(), &rule.weights);
        let scaled = |i: usize, j: usize| scale(i + 1) * stiffness[(i + 1, j + 1)] * scale(j + 1);
        let (vectors, eigenvalues, _) = singular_values(Matrix::from_fn(m, m, scaled).as_ref());
        let functions = Matrix::from_fn(m + 1, m + 1, |i, j| match i.min(j) {
            0 => f64::from(i == j),
            _ => scale(i) * vectors[(i - 1, j - 1)],
        });

        let modes = Tabulated::new(&legendre(flux_space.degree()), rule.clone());
        let [values, slopes] = [basis.values(&rule.points), slopes].map(|plain| {
            modes
                .moments(modes.values.ncols(), product(plain.as_ref(), functions.as_ref()).as_ref())
        });
        let (indices, powers) = (&lagrange.indices, exponents(flux_space, d));
        let load = |i: usize, j: usize| {
            let (a, mode) = (j / powers.len(), powers[j % powers.len()]);
            let factor = |b: usize| {
                (if a == b { &slopes } else { &values })[(mode[b] as usize, indices[i][b])]
            };
            -(0..d).map(factor).product::<f64>()
        };
        let eigenvalue =
            |i: usize, a: usize| indices[i][a].checked_sub(1).map_or(0.0, |j| eigenvalues[j]);
        let line = product(basis.values(&lagrange.points[..=m]).as_ref(), functions.as_ref());
        Self {
            load: Table::new(&Matrix::from_fn(indices.len(), d * powers.len(), load)),
            stiffness: Table::new(&Matrix::from_fn(indices.len(), d, eigenvalue)),
            nodal: Table::tensor(&vec![&line; d]),
        }
    }
}

/// p at the nodes, with this mean over the reference cell.
pub(super) fn potential<const D: usize>(
    tables: &CellTables,
    metric: &Metric<D>,
    flux: &[Lanes],
    mean: Lanes,
) -> Vec<Lanes> {
    let (Fit { load, stiffness, nodal }, g) = (&tables.fit, &metric.mean);
    let mut p;
    if tables.topology.is_simplex() {
        p = match metric.is_constant() {
            true => load.apply(flux),
            false => load.apply(&conducted(tables, metric, flux, g)),
        };
        let mut a = Batched::from_entries(p.len() - 1, stiffness.apply(g.0.as_flattened()));
        // A function whose pivot is lost to rounding gets 0.
        let least = g.trace() * 1e-15;
        eliminate(&mut a, p.len() - 1, |_, pivot| {
            pivot.if_above(least, pivot.recip(), Lanes::ZERO)
        });
        substitute(&a, &mut p[1..]);
    } else {
        let diagonal = Square::from_fn(|a, b| if a == b { g.0[a][a] } else { Lanes::ZERO });
        p = load.apply(&conducted(tables, metric, flux, &diagonal));
        let pivots = stiffness.apply(&g.diagonal());
        vectorised!(p.iter_mut().zip(&pivots).skip(1).for_each(|(p, &pivot)| *p /= pivot));
    }
    p[0] = mean;
    nodal.apply(&p)
}

/// The modes of `H G^-1 q^`.
fn conducted<const D: usize>(
    tables: &CellTables,
    metric: &Metric<D>,
    flux: &[Lanes],
    h: &Square<D>,
) -> Vec<Lanes> {
    let samples = (!metric.is_constant()).then(|| tables.samples(metric.degree));
    let mut fields = samples.map_or_else(|| flux.to_vec(), |at| at.modes.apply_to_each(D, flux));
    vectorised!({
        let inverse = metric.mean.inverse();
        for i in 0..fields.len() / D {
            let resistivity = match samples {
                Some(samples) => metric.at((i, samples.rule), &inverse).1,
                None => inverse,
            };
            let gradient = resistivity.times(&vector(&fields, i));
            set_vector(&mut fields, i, h.times(&gradient));
        }
    });
    match samples {
        Some(samples) => samples.projection(tables).apply_to_each(D, &fields),
        None => fields,
    }
}
