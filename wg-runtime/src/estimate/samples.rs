//! Fluxes and potentials at the points of one rule on the reference cell.

use std::sync::OnceLock;

use nalgebra::{Vector2, Vector3};
use wg_kernel::Lanes;
use wg_spec::Space;

use super::tables::CellTables;
use crate::{
    batch::Frames,
    numerics::{
        basis::{Basis, exponents},
        dense::{Matrix, pseudoinverse},
        lagrange::Lagrange,
        polynomials::Polynomials,
        quadrature::Rule,
        table::Table,
        tabulated::Tabulated,
    },
};

pub(super) struct Samples {
    pub(super) rule: &'static Rule,
    pub(super) gradient: Gradient,
    /// From one component's modes.
    pub(super) modes: Table,
    value: OnceLock<Table>,
    projection: OnceLock<Table>,
    divergence: OnceLock<Table>,
    fits: [OnceLock<Table>; 3],
}

/// From the values at the nodes to the gradient at the points of a rule.
pub(super) struct Gradient(Vec<Table>);

impl Gradient {
    pub(super) fn new(lagrange: &Lagrange, rule: &Rule) -> Self {
        Self((0..lagrange.dimension).map(|a| lagrange.table(&rule.points, Some(a))).collect())
    }

    /// One component after another.
    pub(super) fn apply(&self, values: &[Lanes]) -> Vec<Lanes> {
        let mut components = self.0[0].room(self.0.len());
        self.0.iter().for_each(|table| table.append(values, &mut components));
        components
    }
}

impl Samples {
    pub(super) fn new(tables: &CellTables, degree: u32) -> Self {
        let rule = tables.lagrange.rule(degree);
        Self {
            rule,
            gradient: Gradient::new(&tables.lagrange, rule),
            modes: Table::new(&tables.modes.values(&rule.points)),
            value: OnceLock::new(),
            projection: OnceLock::new(),
            divergence: OnceLock::new(),
            fits: Default::default(),
        }
    }

    /// From the values at the nodes.
    pub(super) fn value(&self, tables: &CellTables) -> &Table {
        self.value.get_or_init(|| tables.lagrange.table(&self.rule.points, None))
    }

    /// From one component at the points to its modes.
    pub(super) fn projection(&self, tables: &CellTables) -> &Table {
        self.projection.get_or_init(|| {
            let table = Tabulated::new(&tables.modes, self.rule.clone());
            Table::new(
                &table.project(tables.modes.len(), Matrix::identity(self.rule.len()).as_ref()),
            )
        })
    }

    /// From the modes of a flux.
    pub(super) fn divergence(&self, tables: &CellTables) -> &Table {
        self.divergence.get_or_init(|| {
            let (d, n) = (tables.lagrange.dimension, tables.modes.len());
            let axes: Vec<Vector3<f64>> = (0..d).map(|a| Vector3::ith(a, 1.0)).collect();
            let slopes = tables.modes.derivatives(&self.rule.points, &axes);
            Table::new(&Matrix::from_fn(self.rule.len(), d * n, |i, j| slopes[j / n][(i, j % n)]))
        })
    }

    /// From a function at the points to its fit of degree 2 or less, there and at the `corners`.
    pub(super) fn fit(&self, tables: &CellTables, degree: u32) -> &Table {
        self.fits[degree as usize].get_or_init(|| {
            let d = tables.lagrange.dimension;
            let basis = Basis::new(Polynomials::Legendre, d, exponents(Space::P(degree), d));
            let all = [self.rule.points.clone(), corners(tables)].concat();
            Table::chained(
                &pseudoinverse(basis.values(&self.rule.points).as_ref()),
                &basis.values(&all),
            )
        })
    }
}

/// Points just inside the vertices. Any plane through a cell passes between two of them, unless it
/// is a face but for rounding.
pub(super) fn corners(tables: &CellTables) -> Vec<Vector3<f64>> {
    const INSET: f64 = 1e-4;
    let vertices = tables.topology.vertices().iter().map(|x| Vector3::from(x.map(f64::from)));
    let centre = vertices.clone().sum::<Vector3<f64>>() / vertices.len() as f64;
    vertices.map(|x| x.lerp(&centre, INSET)).collect()
}

/// Where points of the reference cell are. On a quadrilateral they are given by (s, t).
pub(super) fn physical(frames: &Frames, points: &[Vector3<f64>]) -> Vec<Vector3<Lanes>> {
    let bent = |x: &Vector3<f64>| {
        let (shape, product) = (&frames.shape, x.x * x.y);
        Vector3::new(shape.x * product + x.x, shape.y * product + x.y, x.z.into())
    };
    frames.physical(&points.iter().map(bent).collect::<Vec<_>>())
}

/// `det DF = 1 + a t + b s`, which is 1 unless the cell is a quadrilateral of the shape (a, b).
#[inline(always)]
pub(super) fn stretch(shape: &Vector2<Lanes>, st: &Vector3<f64>) -> Lanes {
    shape.x * st.y + shape.y * st.x + 1.0
}
