//! What every solver implements, ours or a user's.

use crate::prepared::Leftovers;
use crate::{LinearSystem, SolveError};

/// A way to solve symmetric positive definite systems. Implement it, with [`Inverse`], to plug in
/// a solver of your own.
pub trait LinearSolver: Sync {
    /// Does the work that all right-hand sides share, such as a factorisation.
    ///
    /// # Errors
    /// If the solver cannot handle `system`.
    fn prepare(&self, system: &LinearSystem) -> Result<Box<dyn Inverse>, SolveError>;

    /// Like [`prepare`](Self::prepare), for the next of a sequence of systems: `system` has the
    /// pattern and hints of the one that `earlier` was prepared for, and other values. A solver
    /// may reuse what it likes of `earlier`. By default it reuses nothing.
    ///
    /// # Errors
    /// If the solver cannot handle `system`.
    fn prepare_after(
        &self,
        system: &LinearSystem,
        earlier: Box<dyn Inverse>,
    ) -> Result<Box<dyn Inverse>, SolveError> {
        drop(earlier);
        self.prepare(system)
    }

    /// Whether it can solve a system that several processes share.
    #[doc(hidden)]
    fn is_distributed(&self) -> bool {
        false
    }
}

/// A prepared solver for one matrix A.
pub trait Inverse: Send + Sync {
    /// Solves A `x` = `rhs`. What `x` holds on entry is ignored.
    ///
    /// # Errors
    /// If no solution was found. `x` is then unspecified.
    fn solve(&self, rhs: &[f64], x: &mut [f64]) -> Result<SolveReport, SolveError>;

    /// Solves A `x` = `rhs`, starting from the guess in `x`.
    ///
    /// Without a `reduction` the result is as accurate as that of [`solve`](Self::solve). With
    /// one, between 0 and 1, the solver may stop once the error of the guess has fallen by that
    /// factor. By default the guess is ignored.
    ///
    /// # Errors
    /// If no solution was found. `x` is then unspecified.
    fn improve(
        &self,
        rhs: &[f64],
        x: &mut [f64],
        reduction: Option<f64>,
    ) -> Result<SolveReport, SolveError> {
        let _ = reduction;
        self.solve(rhs, x)
    }

    /// What the built-in solvers reuse of their own work. No other can name the type.
    #[doc(hidden)]
    fn into_leftovers(self: Box<Self>) -> Option<Leftovers> {
        None
    }
}

/// How a solve went.
#[derive(Clone, Debug, PartialEq)]
pub struct SolveReport {
    name: String,
    iterations: usize,
    residual: f64,
    warnings: Vec<String>,
}

impl SolveReport {
    /// A report without warnings.
    pub fn new(name: impl Into<String>, iterations: usize, residual: f64) -> Self {
        Self { name: name.into(), iterations, residual, warnings: Vec::new() }
    }

    /// Adds something that the user should know.
    #[must_use]
    pub fn with_warning(mut self, warning: impl Into<String>) -> Self {
        self.warnings.push(warning.into());
        self
    }

    /// The method that gave the solution: `"cholesky"` or `"multigrid"` for the built-in ones.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of iterations, 0 for a direct method.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The relative size of b - A x, computed afresh from the final x. The built-in solvers give
    /// ‖D^-½ (b - A x)‖ / (‖D^-½ b‖ + ‖D^½ x‖), where D is the diagonal of A. In
    /// [`Inverse::improve`], a factor that has passed this check mostly repeats its last figure.
    pub fn residual(&self) -> f64 {
        self.residual
    }

    /// What the user should know, such as a change of method.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
