//! The solution on a batch of cells, and on one.

use std::{fmt, sync::OnceLock};

use wg_kernel::Lanes;
use wg_mesh::{CellId, Point};

use crate::{
    assembly::Model,
    batch::{Batch, Nodes},
    numerics::batched::{Batched, dot, product},
    space::Unknowns,
};

/// The polynomials of a solution on a batch's cells. Each is found when it is first needed.
pub(super) struct BatchSolution<'a> {
    model: &'a Model<'a>,
    pub(super) batch: Batch<'a>,
    pub(super) unknowns: Batched,
    lifted: OnceLock<Batched>,
    /// None if K cannot be evaluated, although assembly has accepted it at the very same points.
    flux: OnceLock<Option<Batched>>,
}

impl<'a> BatchSolution<'a> {
    pub(super) fn new(model: &'a Model<'a>, u: &Unknowns, batch: Batch<'a>) -> Self {
        let unknowns = batch.gather(u);
        Self { model, batch, unknowns, lifted: OnceLock::new(), flux: OnceLock::new() }
    }

    /// The values, lifted if the method has a lifting, as a column.
    pub(super) fn values(&self, nodes: &Nodes) -> Batched {
        let lifted = self.lifted.get_or_init(|| self.batch.element().lift(&self.unknowns));
        product(self.batch.lifted_values(nodes).as_ref(), lifted.as_ref())
    }

    /// Each component of the flux, as a column.
    pub(super) fn fluxes(&self, nodes: &Nodes) -> Vec<Batched> {
        match self.flux() {
            Some(flux) => self.batch.element().fields(nodes, flux),
            None => vec![unknown(nodes); self.batch.frames.dimension],
        }
    }

    /// The divergence of the flux, as a column.
    pub(super) fn divergences(&self, nodes: &Nodes) -> Batched {
        self.flux().map_or_else(|| unknown(nodes), |q| self.batch.element().divergence(nodes, q))
    }

    fn flux(&self) -> Option<&Batched> {
        let project = || {
            let k = self.batch.conductivity(&self.model.equation.conductivity).ok()?;
            Some(self.batch.element().flux(&k, &self.unknowns))
        };
        self.flux.get_or_init(project).as_ref()
    }
}

fn unknown(nodes: &Nodes) -> Batched {
    Batched::full(nodes.len(), 1, Lanes::splat(f64::NAN))
}

/// The vector at node i of one lane, from a column for each component.
pub(super) fn vector(components: &[Batched], i: usize, lane: usize) -> Point {
    [0, 1, 2].map(|axis| components.get(axis).map_or(0.0, |column| column.entries()[i].0[lane]))
}

/// The polynomials of a [`Solution`](crate::Solution) on one cell.
pub struct CellSolution<'a>(BatchSolution<'a>);

impl<'a> CellSolution<'a> {
    pub(super) fn new(model: &'a Model<'a>, u: &Unknowns, cell: CellId) -> Self {
        Self(BatchSolution::new(model, u, Batch::of_cell(model.space(), cell)))
    }

    /// The value at a point of the cell, lifted if the method has a lifting.
    pub fn value(&self, point: Point) -> f64 {
        self.0.values(&self.0.batch.nodes_at(&[&[point]]))[(0, 0)].0[0]
    }

    /// The flux at a point of the cell: the projection of `-K grad_w u` onto the weak gradient's
    /// space.
    pub fn flux(&self, point: Point) -> Point {
        vector(&self.0.fluxes(&self.0.batch.nodes_at(&[&[point]])), 0, 0)
    }

    /// The mean value over the cell.
    pub fn mean(&self) -> f64 {
        let mass = self.0.batch.element().mass();
        (dot(mass.col_as_slice(0), self.0.unknowns.entries()) / mass[(0, 0)]).0[0]
    }

    /// The polynomial degree of [`value`](Self::value).
    pub fn degree(&self) -> u32 {
        self.0.batch.variant().value_degree()
    }
}

impl fmt::Debug for CellSolution<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CellSolution")
            .field("cell", &self.0.batch.cells[0])
            .field("mean", &self.mean())
            .finish_non_exhaustive()
    }
}
