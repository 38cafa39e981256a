//! Solutions, and what can be computed from them.

mod audit;
mod balance;
mod budget;
mod cell;
mod errors;
mod estimate;
mod extremes;
mod flows;
mod islands;
mod norms;
mod output;
mod probes;
mod recovery;
mod samples;
mod summary;
mod timings;
mod wells;

use std::{
    fmt,
    sync::{Arc, OnceLock},
    time::Instant,
};

use audit::Audit;
pub(crate) use balance::Balance;
pub use budget::Budget;
pub use cell::CellSolution;
pub use errors::Exact;
pub use estimate::Estimate;
pub use norms::{Errors, Norm};
use recovery::Recovery;
pub use summary::Summary;
pub use timings::Timings;
pub use wells::WellState;
use wg_mesh::{CellId, Mesh, Point};
use wg_solve::SolveReport;

use crate::{
    assembly::{Load, Model},
    batch::Batch,
    data::Coefficient,
    sequence::Solved,
    space::Unknowns,
    wells::Feed,
};

/// A solved problem, or a transient one at one time.
///
/// On a mesh in parts, `cell`, `values_in`, `fluxes_in`, `face_flux` and `means` answer for the cells that
/// this process holds. Other results are those of the whole mesh, and every process must ask for them.
pub struct Solution<'a> {
    model: Arc<Model<'a>>,
    source: Coefficient<'a, f64>,
    feed: Feed,
    u: Arc<Unknowns>,
    report: SolveReport,
    moment: Moment,
    /// Kept until the audit, which most time steps never have.
    load: Option<Load>,
    audit: OnceLock<Audit>,
    recovery: OnceLock<Option<Recovery>>,
}

/// Where a solution stands in its run.
pub(crate) struct Moment {
    pub(crate) time: f64,
    pub(crate) steps: usize,
    pub(crate) is_reported: bool,
    /// Whether u was given as an initial value, and so solves nothing.
    pub(crate) is_given: bool,
    pub(crate) iterations: usize,
    pub(crate) timings: Timings,
}

impl Moment {
    pub(crate) fn steady(iterations: usize, timings: Timings) -> Self {
        Self { time: 0.0, steps: 0, is_reported: true, is_given: false, iterations, timings }
    }
}

impl<'a> Solution<'a> {
    pub(crate) fn new(solved: Solved<'a>, moment: Moment) -> Self {
        let Solved { model, source, load, u, report } = solved;
        let (source, feed, load) = (source.f.clone(), load.wells.clone(), Some(load));
        let solution = Self {
            model,
            source,
            feed,
            u,
            report,
            moment,
            load,
            audit: OnceLock::new(),
            recovery: OnceLock::new(),
        };
        // It takes all processes, and later only some may ask for a face's flux.
        if solution.mesh().is_part() {
            solution.audit();
        }
        solution
    }

    /// A steady solution, audited at once. `solved` may be for u less a datum. `start` is when the
    /// work began that `moment` does not count yet.
    pub(crate) fn steady(solved: Solved<'a>, datum: f64, moment: Moment, start: Instant) -> Self {
        let mut solution = Self::new(solved, moment);
        solution.audit();
        solution.load = None;
        let (model, u) = (&solution.model, Arc::make_mut(&mut solution.u));
        if datum != 0.0 {
            model.space().shift(u, datum);
            model.equation.wells.lower(&mut solution.feed, -datum);
        }
        model.floating.centre(model.space(), u);
        solution.moment.timings.solve += start.elapsed();
        solution
    }

    pub(crate) fn model(&self) -> &Model<'a> {
        &self.model
    }

    pub(crate) fn coefficients(&self) -> &Unknowns {
        &self.u
    }

    fn audit(&self) -> &Audit {
        // Not inside the lock: the work is parallel, and its thread may take a job that comes here.
        self.audit.get().unwrap_or_else(|| {
            let audit =
                Audit::new(self, self.load.as_ref().expect("the load is kept until the audit"));
            self.audit.get_or_init(|| audit)
        })
    }

    /// t, which is 0 for a steady solution.
    pub fn time(&self) -> f64 {
        self.moment.time
    }

    /// Whether the time is one of those that were asked for. A steady solution is reported.
    pub fn is_reported(&self) -> bool {
        self.moment.is_reported
    }

    /// The number of time steps that led to this solution.
    pub fn steps(&self) -> usize {
        self.moment.steps
    }

    /// The number of nonlinear iterations that led to it, over all those steps.
    pub fn nonlinear_iterations(&self) -> usize {
        self.moment.iterations
    }

    /// The mesh.
    pub fn mesh(&self) -> &'a Mesh {
        self.model.space().mesh
    }

    /// The value at a point, lifted if the method has a lifting. None outside the mesh. See
    /// [`probes`](Self::probes) for many points, and for those that cells share.
    pub fn value(&self, point: Point) -> Option<f64> {
        self.values(&[point])[0]
    }

    /// The flux `-K grad u` at a point. None outside the mesh.
    pub fn flux(&self, point: Point) -> Option<Point> {
        Some(self.probes(&[point])[0]?.1)
    }

    /// The continuous gradient that polynomial preserving recovery gives. None outside the mesh,
    /// and for methods other than `stabilized`.
    pub fn recovered_gradient(&self, point: Point) -> Option<Point> {
        let (recovery, mesh) = (self.recovery()?, self.mesh());
        let cell = mesh.cells_at(point).into_iter().find(|&cell| mesh.owns(cell));
        mesh.of_first(cell, |cell| {
            let batch = Batch::of_cell(self.model.space(), cell);
            cell::vector(&recovery.gradients(&batch, &batch.nodes_at(&[&[point]])), 0, 0)
        })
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
        self.model.condensed.unknowns
    }

    /// The number of cells whose matrix came from a generated kernel.
    pub fn generated_cells(&self) -> usize {
        let is_generated = |&cell: &CellId| self.model.space().kernel(cell).generated().is_some();
        self.mesh().team().count(self.mesh().own_cells().filter(is_generated).count())
    }

    /// The number of cells whose matrix came from a run-time kernel.
    pub fn runtime_cells(&self) -> usize {
        self.mesh().total_cell_count() - self.generated_cells()
    }

    /// How the last linear solve went.
    pub fn solver(&self) -> &SolveReport {
        &self.report
    }

    /// How long the stages took.
    pub fn timings(&self) -> Timings {
        self.moment.timings
    }

    /// What the user should know about this solution. The mesh has warnings of its own.
    pub fn warnings(&self) -> &[String] {
        &self.audit().warnings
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
