//! The solve's pipeline: assemble, factorise, load, solve, recover.

use std::{
    fmt,
    sync::Arc,
    time::{Duration, Instant},
};

use wg_solve::{BlockMatrix, Inverse, LinearSolver, SolveReport, Solver};

use crate::{
    Error, Field, Problem, Scheme, Solution, Timings, Uses,
    assembly::{CellMatrices, Load, Model, SourceLoad, Statement},
    data::{Coefficient, Requirement, State},
    numerics::parallel::zeros,
    sequence::{Sequence, Solved},
    solution::Moment,
    space::Unknowns,
    wells::{Border, Drive},
};

impl<'a> Problem<'a> {
    /// Assembles the linear system of a [`Scheme`] or of a declared element. A
    /// [nonlinear](Self::is_nonlinear) problem has none.
    pub fn assemble(&self, scheme: impl Into<Scheme>) -> Result<System<'a>, Error> {
        let start = Instant::now();
        let model = self.mesh.team().together(|| {
            let statement = Statement::new(self, scheme.into())?;
            refuse_nonlinear(statement.uses())?;
            Model::linear(statement)
        })?;
        Ok(System { model: Arc::new(model), assembly: start.elapsed() })
    }

    /// Solves the steady problem, with the solver chosen automatically.
    pub fn solve(&self, scheme: impl Into<Scheme>) -> Result<Solution<'a>, Error> {
        self.solve_with(scheme, &Solver::auto())
    }

    /// Solves the steady problem, by iteration if it is nonlinear.
    pub fn solve_with(
        &self,
        scheme: impl Into<Scheme>,
        solver: &dyn LinearSolver,
    ) -> Result<Solution<'a>, Error> {
        if !self.is_nonlinear() {
            return self.assemble(scheme)?.factorize(solver)?.solve();
        }
        let start = Instant::now();
        self.mesh.team().together(|| {
            let statement = Statement::new(self, scheme.into())?;
            let mut sequence = Sequence::new(statement, Uses::NOTHING, solver);
            sequence.timings.assembly += start.elapsed();
            let solved = sequence.solve_steady(&self.nonlinear)?;
            let moment = Moment::steady(sequence.iterations, sequence.timings);
            Ok(Solution::steady(solved, 0.0, moment, Instant::now()))
        })
    }
}

fn refuse_nonlinear(uses: Uses) -> Result<(), Error> {
    let reason = "data that depend on u give no one linear system; solve the problem as a whole";
    if uses.any(Uses::SOLUTION) {
        Err(Error::InvalidCombination { reason: reason.into() })
    } else {
        Ok(())
    }
}

/// An assembled problem: a symmetric positive definite system for the unknowns of its free faces.
#[derive(Clone)]
pub struct System<'a> {
    pub(crate) model: Arc<Model<'a>>,
    assembly: Duration,
}

impl<'a> System<'a> {
    /// The number of free face unknowns.
    pub fn unknowns(&self) -> usize {
        self.model.condensed.unknowns
    }

    /// The matrix, with one block row for each free face. On a piece of the mesh with a pure
    /// Neumann problem, one diagonal entry is doubled to make it definite. On a mesh in parts it has
    /// the faces that this process holds, and only the rows of its own are whole.
    pub fn matrix(&self) -> &BlockMatrix {
        &self.model.condensed.matrix
    }

    /// The right-hand side that belongs to [`matrix`](Self::matrix).
    pub fn right_hand_side(&self) -> Result<Vec<f64>, Error> {
        let (model, state) = (&self.model, State::uniform(0.0, 0.0));
        let (load, given) = model.space().team().together(|| {
            model.load(
                &SourceLoad::new(model.space(), &model.statement.source, &state)?,
                &state,
                None,
            )
        })?;
        if model.equation.wells.screens() > 0 {
            let reason = "a screen with a radius and a rate adds an unknown that the matrix lacks; give it a value, or solve the problem as a whole";
            return Err(Error::InvalidCombination { reason: reason.into() });
        }
        Ok(self.condense(&load, &given))
    }

    fn condense(&self, load: &Load, given: &Unknowns) -> Vec<f64> {
        let mut rhs = self.model.condensed.right_hand_side(&load.moments, &given.faces);
        Drive::new(&self.model, &load.wells, None).add_to_right_hand_side(&mut rhs);
        rhs
    }

    /// Prepares a solver, ours or your own, for the matrix.
    pub fn factorize(&self, solver: &dyn LinearSolver) -> Result<Factorized<'a>, Error> {
        self.factorize_for(solver, 1)
    }

    /// The same, telling the solver how many sources will be solved for.
    pub fn factorize_for(
        &self,
        solver: &dyn LinearSolver,
        sources: usize,
    ) -> Result<Factorized<'a>, Error> {
        let (model, start) = (&self.model, Instant::now());
        model.space().team().together(|| {
            let inverse =
                model.condensed.prepare(solver, sources + model.equation.wells.screens())?;
            let border = Border::new(model, &*inverse, Border::default())?;
            Ok(Factorized { system: self.clone(), inverse, border, setup: start.elapsed() })
        })
    }
}

/// A system with its solver prepared, to be solved for any number of sources.
pub struct Factorized<'a> {
    system: System<'a>,
    inverse: Box<dyn Inverse>,
    border: Border,
    setup: Duration,
}

impl<'a> Factorized<'a> {
    /// Solves the problem as it was stated.
    pub fn solve(&self) -> Result<Solution<'a>, Error> {
        self.model().space().team().together(|| self.solve_for(&self.model().statement.source))
    }

    /// Solves the problem with another source, which holds in every region.
    pub fn solve_with_source(&self, f: impl Into<Field<'a>>) -> Result<Solution<'a>, Error> {
        let mesh = self.system.model.space().mesh;
        mesh.team().together(|| {
            let f = Coefficient::new(mesh, &f.into(), Requirement::finite("source"))?;
            refuse_nonlinear(f.uses())?;
            self.solve_for(&f)
        })
    }

    fn solve_for(&self, f: &Coefficient<'a, f64>) -> Result<Solution<'a>, Error> {
        let (model, state, start) =
            (self.system.model.clone(), State::uniform(0.0, 0.0), Instant::now());
        let mut source = SourceLoad::new(model.space(), f, &state)?;
        let (mut load, mut u) = model.load(&source, &state, None)?;
        source.forget_moments();
        let datum = model.remove_datum(&mut load, &mut u);
        let rhs = self.right_hand_side(&load, &u);
        let timings =
            Timings { assembly: self.system.assembly, load: start.elapsed(), solve: self.setup };

        let start = Instant::now();
        let report = self.complete(&rhs, &load, &mut u)?;
        let solved = Solved { model, source: Arc::new(source), load, u: Arc::new(u), report };
        Ok(Solution::steady(solved, datum, Moment::steady(0, timings), start))
    }

    pub(crate) fn model(&self) -> &Model<'a> {
        &self.system.model
    }

    pub(crate) fn right_hand_side(&self, load: &Load, given: &Unknowns) -> Vec<f64> {
        self.system.condense(load, given)
    }

    /// Completes u, which holds what is given.
    pub(crate) fn complete(
        &self,
        rhs: &[f64],
        load: &Load,
        u: &mut Unknowns,
    ) -> Result<SolveReport, Error> {
        let (model, mut x) = (self.model(), zeros(rhs.len()));
        let report = self.border.longest(self.inverse.solve(rhs, &mut x)?);
        Drive::new(model, &load.wells, None).recover(&self.border, x, load, u);
        if !report.warnings().is_empty() {
            model.polish(&*self.inverse, &load.moments, u)?;
        }
        Ok(report)
    }
}

/// For benchmarks: a function that runs only the kernels of a problem, from the mesh's vertices to
/// condensed matrices.
#[doc(hidden)]
pub fn kernel_run<'a>(
    problem: &Problem<'a>,
    scheme: Scheme,
) -> Result<impl Fn() -> Result<(), Error> + use<'a>, Error> {
    let statement = Statement::new(problem, scheme)?;
    let (equation, space) = (statement.equation(&State::uniform(0.0, 0.0), None)?, statement.space);
    Ok(move || {
        CellMatrices::of_equation(&space, &equation)
            .map(|factors| drop(std::hint::black_box(factors)))
    })
}

impl fmt::Debug for System<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("System").field("unknowns", &self.unknowns()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Factorized<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Factorized").field("system", &self.system).finish_non_exhaustive()
    }
}
