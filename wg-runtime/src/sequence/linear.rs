//! One linear solve after another, each reusing what it can of the last.

use std::{sync::Arc, time::Instant};

use wg_solve::{Inverse, LinearSolver, LinearSystem, SolveReport};

use super::approximation::{Charts, state};
use crate::{
    Error, Timings, Uses,
    assembly::{Load, Model, SourceLoad, Statement, Storage},
    data::State,
    numerics::parallel::zeros,
    space::Unknowns,
    wells::{Border, Drive},
};

/// A factor that has served more solves than those of one step is likely to serve many.
const SUBSTITUTIONS: usize = 3;

/// What the past adds to a stage of a time step.
pub(crate) trait Past<'a> {
    fn is_nonlinear(&self) -> bool;

    /// The storage in the form, and what goes with it in the cells' loads.
    fn terms(&self, state: &State<'a>) -> Result<(Storage<'a>, Vec<f64>), Error>;
}

/// A linear problem that is ready to be solved.
pub(crate) struct Linearised<'a> {
    pub(crate) model: Arc<Model<'a>>,
    pub(crate) source: Arc<SourceLoad<'a>>,
    pub(crate) load: Load,
    given: Unknowns,
}

/// The same with its solution.
pub(crate) struct Solved<'a> {
    pub(crate) model: Arc<Model<'a>>,
    pub(crate) source: Arc<SourceLoad<'a>>,
    pub(crate) load: Load,
    pub(crate) u: Arc<Unknowns>,
    pub(crate) report: SolveReport,
}

impl<'a> Linearised<'a> {
    /// u, with the values and the jumps that conditions give.
    pub(super) fn conformed(&self, u: &Unknowns) -> Unknowns {
        let mut conformed = Unknowns { cells: u.cells.clone(), faces: self.given.faces.clone() };
        self.model.condensed.spread(&self.model.condensed.restrict(u), &mut conformed);
        conformed
    }

    pub(super) fn residual(&self, u: &Unknowns, v: &Unknowns) -> f64 {
        self.model.residual(&self.load, u, v)
    }

    pub(crate) fn solved_by(self, u: Arc<Unknowns>, report: SolveReport) -> Solved<'a> {
        Solved { model: self.model, source: self.source, load: self.load, u, report }
    }
}

pub(crate) struct Sequence<'a, 's> {
    pub(crate) statement: Arc<Statement<'a>>,
    solver: &'s dyn LinearSolver,
    /// How many solves are expected with the next matrix.
    pub(crate) solves: usize,
    model: Option<Arc<Model<'a>>>,
    /// The last system that was solved, with its solver.
    prepared: Option<(LinearSystem, Box<dyn Inverse>)>,
    border: Border,
    /// How many solves it has made by substitution alone.
    substitutions: usize,
    source: Option<Arc<SourceLoad<'a>>>,
    charts: Option<Arc<Charts>>,
    /// The time spent so far.
    pub(crate) timings: Timings,
    /// The nonlinear iterations so far.
    pub(crate) iterations: usize,
}

impl<'a, 's> Sequence<'a, 's> {
    /// `storage` is what S depends on.
    pub(crate) fn new(
        statement: Statement<'a>,
        storage: Uses,
        solver: &'s dyn LinearSolver,
    ) -> Self {
        let in_cells = storage
            | statement.conductivity.uses()
            | statement.reaction.uses()
            | statement.source.uses();
        Self {
            charts: in_cells.any(Uses::SOLUTION).then(|| Arc::new(Charts::new(&statement.space))),
            statement: Arc::new(statement),
            solver,
            solves: 1,
            model: None,
            prepared: None,
            border: Border::default(),
            substitutions: 0,
            source: None,
            timings: Timings::default(),
            iterations: 0,
        }
    }

    pub(crate) fn state(&self, time: f64, u: &Arc<Unknowns>) -> Result<State<'a>, Error> {
        let conducts = self.statement.conductivity.uses().any(Uses::SOLUTION);
        state(&self.statement.space, (time, u), self.charts.as_ref(), conducts)
    }

    pub(crate) fn linearise(
        &mut self,
        state: &State<'a>,
        past: Option<&dyn Past<'a>>,
    ) -> Result<Linearised<'a>, Error> {
        wg_interrupt::checkpoint();
        let (statement, start) = (&self.statement, Instant::now());
        let (storage, past) = past.map(|past| past.terms(state)).transpose()?.unzip();
        let source = match &self.source {
            Some(source) if !statement.source.uses().changes() => source.clone(),
            _ => Arc::new(SourceLoad::new(&statement.space, &statement.source, state)?),
        };
        let assembling = Instant::now();
        let model = match &self.model {
            Some(model) if model.serves(storage.as_ref()) => model.clone(),
            earlier => Arc::new(Model::new(statement.clone(), state, storage, earlier.as_deref())?),
        };
        let assembly = assembling.elapsed();
        (self.model, self.source) = (Some(model.clone()), Some(source.clone()));
        let (load, given) = model.load(&source, state, past)?;
        self.timings.assembly += assembly;
        self.timings.load += start.elapsed() - assembly;
        Ok(Linearised { model, source, load, given })
    }

    /// Solves from a guess, whose error need fall only by the `reduction`, if one is given.
    pub(crate) fn solve_linear(
        &mut self,
        linear: &Linearised<'a>,
        guess: &Unknowns,
        reduction: Option<f64>,
    ) -> Result<(Unknowns, SolveReport), Error> {
        let (Linearised { model, load, given, .. }, start) = (linear, Instant::now());
        let condensed = &model.condensed;
        let is_prepared = self
            .prepared
            .as_ref()
            .is_some_and(|(system, _)| Arc::ptr_eq(system.matrix(), &condensed.matrix));
        let solves = self.solves + model.equation.wells.screens();
        let (system, inverse) = match self.prepared.take() {
            Some(prepared) if is_prepared => prepared,
            Some((system, earlier)) => {
                let system =
                    system.with_matrix(condensed.matrix.clone()).with_right_hand_sides(solves);
                self.solver.prepare_after(&system, earlier).map(|inverse| (system, inverse))?
            }
            None => {
                let system = condensed.system(self.solver, solves)?;
                self.solver.prepare(&system).map(|inverse| (system, inverse))?
            }
        };
        if !is_prepared {
            self.substitutions = 0;
            self.border = Border::new(model, &*inverse, std::mem::take(&mut self.border))?;
        }
        let (_, inverse) = self.prepared.insert((system, inverse));
        if self.substitutions > SUBSTITUTIONS {
            condensed.expect_many_loads();
        }
        let mut rhs = condensed.right_hand_side(&load.moments, &given.faces);
        let wells = Drive::new(model, &load.wells, Some(guess));
        wells.add_to_right_hand_side(&mut rhs);
        let mut x =
            if self.substitutions > 0 { zeros(rhs.len()) } else { condensed.restrict(guess) };
        // A guess on a floating piece is off by a constant, which is no measure of its error.
        let report =
            inverse.improve(&rhs, &mut x, reduction.filter(|_| model.floating.is_empty()))?;
        let is_direct = report.name() == "cholesky" && report.iterations() == 0;
        self.substitutions = if is_direct { self.substitutions + 1 } else { 0 };
        let mut u = Unknowns { cells: zeros(given.cells.len()), faces: given.faces.clone() };
        wells.recover(&self.border, x, load, &mut u);
        model.floating.centre(model.space(), &mut u);
        self.timings.solve += start.elapsed();
        Ok((u, report))
    }
}
