//! The solve's pipeline: assemble, factorise, load, solve, recover.

use std::{
    fmt,
    sync::Arc,
    time::{Duration, Instant},
};

use wg_solve::{BlockMatrix, Inverse, LinearSolver, Solver};

use crate::{
    Error, Field, Problem, Scheme, Solution, Timings,
    assembly::{CellMatrices, Equation, Model},
    data::{Coefficient, Requirement},
    solution::{Balance, Outcome},
    space::Discretization,
};

impl<'a> Problem<'a> {
    /// Assembles the linear system of a [`Scheme`] or of a declared element.
    pub fn assemble(&self, scheme: impl Into<Scheme>) -> Result<System<'a>, Error> {
        System::new(self, scheme.into())
    }

    /// Assembles and solves, with the solver chosen automatically.
    pub fn solve(&self, scheme: impl Into<Scheme>) -> Result<Solution<'a>, Error> {
        self.assemble(scheme)?.factorize(&Solver::auto())?.solve()
    }
}

/// An assembled problem: a symmetric positive definite system for the unknowns of its free faces.
#[derive(Clone)]
pub struct System<'a> {
    model: Arc<Model<'a>>,
    source: Coefficient<'a, f64>,
    assembly: Duration,
}

impl<'a> System<'a> {
    fn new(problem: &Problem<'a>, scheme: Scheme) -> Result<Self, Error> {
        let start = Instant::now();
        let source = problem.source.bind(problem.mesh, Requirement::finite("source"))?;
        let model = Arc::new(Model::new(problem, scheme)?);
        Ok(Self { model, source, assembly: start.elapsed() })
    }

    /// The number of free face unknowns.
    pub fn unknowns(&self) -> usize {
        self.matrix().size()
    }

    /// The matrix, with one block row for each free face. On a piece of the mesh with a pure
    /// Neumann problem, one diagonal entry is doubled to make it definite.
    pub fn matrix(&self) -> &BlockMatrix {
        &self.model.condensed.matrix
    }

    /// The right-hand side that belongs to [`matrix`](Self::matrix).
    pub fn right_hand_side(&self) -> Result<Vec<f64>, Error> {
        let (load, given) = self.model.load(&self.source, &mut vec![])?;
        Ok(self.model.condensed.right_hand_side(&load, &given.faces))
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
        let start = Instant::now();
        let inverse = self.model.condensed.prepare(solver, sources)?;
        Ok(Factorized { system: self.clone(), inverse, setup: start.elapsed() })
    }
}

/// A system with its solver prepared, to be solved for any number of sources.
pub struct Factorized<'a> {
    system: System<'a>,
    inverse: Box<dyn Inverse>,
    setup: Duration,
}

impl<'a> Factorized<'a> {
    /// Solves the problem as it was stated.
    pub fn solve(&self) -> Result<Solution<'a>, Error> {
        self.solve_for(self.system.source.clone())
    }

    /// Solves the problem with another source, which holds in every region.
    pub fn solve_with_source(&self, f: impl Into<Field<'a>>) -> Result<Solution<'a>, Error> {
        let mesh = self.system.model.space().mesh;
        self.solve_for(Coefficient::new(mesh, &f.into(), Requirement::finite("source"))?)
    }

    fn solve_for(&self, source: Coefficient<'a, f64>) -> Result<Solution<'a>, Error> {
        let (model, start) = (&self.system.model, Instant::now());
        let mut warnings = model.warnings.clone();
        let (mut load, mut u) = model.load(&source, &mut warnings)?;
        let datum = model.remove_datum(&mut load, &mut u);
        let rhs = model.condensed.right_hand_side(&load, &u.faces);
        let loaded = start.elapsed();

        let report = model.condensed.solve(&*self.inverse, &rhs, &load, &mut u)?;
        let balance = Balance::new(model, &load, &u);
        model.restore_datum(datum, &mut u);
        warnings.extend_from_slice(report.warnings());
        warnings.extend(balance.warning(model));
        let timings =
            Timings::new(self.system.assembly, loaded, self.setup + start.elapsed() - loaded);
        Ok(Solution::new(model.clone(), source, u, Outcome { balance, report, timings, warnings }))
    }
}

/// For benchmarks: a function that runs only the kernels of a problem, from the mesh's vertices to
/// condensed matrices.
#[doc(hidden)]
pub fn kernel_run<'a>(
    problem: &Problem<'a>,
    scheme: Scheme,
) -> Result<impl Fn() -> Result<(), Error> + use<'a>, Error> {
    let space = Discretization::new(problem.mesh, scheme)?;
    let equation = Equation::new(problem, &space, &mut vec![])?;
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
