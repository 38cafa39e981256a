//! Solutions, and what can be computed from them.

mod balance;
mod cell;
mod errors;
mod norms;
mod output;
mod recovery;
mod samples;
mod timings;

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

pub(crate) use balance::Balance;
pub use cell::CellSolution;
pub use errors::Exact;
pub use norms::{Errors, Norm};
use recovery::Recovery;
pub use timings::Timings;
use wg_mesh::{CellId, Mesh, Point};
use wg_solve::SolveReport;

use crate::{assembly::Model, batch::Batch, data::Coefficient, space::Unknowns};

/// A solved problem.
pub struct Solution<'a> {
    model: Arc<Model<'a>>,
    source: Coefficient<'a, f64>,
    u: Unknowns,
    outcome: Outcome,
    recovery: OnceLock<Option<Recovery>>,
}

/// What a solve found beside the solution itself.
pub(crate) struct Outcome {
    pub(crate) balance: Balance,
    pub(crate) report: SolveReport,
    pub(crate) timings: Timings,
    pub(crate) warnings: Vec<String>,
}

impl<'a> Solution<'a> {
    pub(crate) fn new(
        model: Arc<Model<'a>>,
        source: Coefficient<'a, f64>,
        u: Unknowns,
        outcome: Outcome,
    ) -> Self {
        Self { model, source, u, outcome, recovery: OnceLock::new() }
    }

    /// The mesh.
    pub fn mesh(&self) -> &'a Mesh {
        self.model.space().mesh
    }

    /// The value at a point, lifted if the method has a lifting. None outside the mesh.
    pub fn value(&self, point: Point) -> Option<f64> {
        Some(self.cell(self.mesh().locate(point)?).value(point))
    }

    /// The flux `-K grad u` at a point. None outside the mesh.
    pub fn flux(&self, point: Point) -> Option<Point> {
        Some(self.cell(self.mesh().locate(point)?).flux(point))
    }

    /// The continuous gradient that polynomial preserving recovery gives. None outside the mesh,
    /// and for methods other than `stabilized`.
    pub fn recovered_gradient(&self, point: Point) -> Option<Point> {
        let (recovery, cell) = (self.recovery()?, self.mesh().locate(point)?);
        let batch = Batch::of_cell(self.model.space(), cell);
        Some(cell::vector(&recovery.gradients(&batch, &batch.nodes_at(&[&[point]])), 0, 0))
    }

    fn recovery(&self) -> Option<&Recovery> {
        // Not inside the lock: the work is parallel, and its thread may take a job that comes here.
        if self.recovery.get().is_none() {
            let _ = self.recovery.set(Recovery::new(self.model.space(), &self.u));
        }
        self.recovery.get()?.as_ref()
    }

    /// The solution on one cell. For many points, [`values_in`](Self::values_in) and
    /// [`fluxes_in`](Self::fluxes_in) are faster.
    ///
    /// # Panics
    /// If the cell is not one of the mesh's.
    pub fn cell(&self, cell: CellId) -> CellSolution<'_> {
        CellSolution::new(&self.model, &self.u, cell)
    }

    /// The number of free face unknowns.
    pub fn unknowns(&self) -> usize {
        self.model.condensed.matrix.size()
    }

    /// The number of cells whose matrix came from a generated kernel.
    pub fn generated_cells(&self) -> usize {
        self.mesh()
            .cells()
            .filter(|&cell| self.model.space().kernel(cell).generated().is_some())
            .count()
    }

    /// The number of cells whose matrix came from a run-time kernel.
    pub fn runtime_cells(&self) -> usize {
        self.mesh().cell_count() - self.generated_cells()
    }

    /// How the linear solve went.
    pub fn solver(&self) -> &SolveReport {
        &self.outcome.report
    }

    /// How long the stages took.
    pub fn timings(&self) -> Timings {
        self.outcome.timings
    }

    /// What the user should know about this solution. The mesh has warnings of its own.
    pub fn warnings(&self) -> &[String] {
        &self.outcome.warnings
    }
}

impl fmt::Debug for Solution<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solution")
            .field("unknowns", &self.unknowns())
            .field("solver", self.solver())
            .finish_non_exhaustive()
    }
}
