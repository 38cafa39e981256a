//! The built-in solvers, and their settings.

use crate::cholesky::Factor;
use crate::conjugate_gradients::ConjugateGradients;
use crate::costs::Experience;
use crate::distributed::Distributed;
use crate::error::require;
use crate::iteration::Limits;
use crate::prepared::{Engine, Prepared, factorise};
use crate::stale::{self, Preconditioner};
use crate::{Inverse, LinearSolver, LinearSystem, SolveError, auto};

/// The built-in solvers.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Solver {
    pub(crate) method: Choice,
    tolerance: Option<f64>,
    max_iterations: Option<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Choice {
    #[default]
    Auto,
    Cholesky,
    Multigrid,
}

impl Solver {
    /// Whichever method is expected to be faster, with Cholesky to fall back on if multigrid
    /// stalls. This is the default.
    pub fn auto() -> Self {
        Self::default()
    }

    /// Sparse Cholesky factorisation.
    pub fn cholesky() -> Self {
        Self { method: Choice::Cholesky, ..Self::default() }
    }

    /// Conjugate gradients preconditioned by multigrid, for second-order equations.
    pub fn multigrid() -> Self {
        Self { method: Choice::Multigrid, ..Self::default() }
    }

    /// Sets the factor, between 0 and 1, by which multigrid reduces the error in the energy norm.
    /// The default is 1e-12, or 1e-14 if the block size exceeds the dimension, as it does for
    /// face functions of degree 2 and more. Cholesky ignores it.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Sets the number of iterations after which multigrid gives up. The default is 2000.
    /// [`auto`](Self::auto) gives up sooner if factorising promises to be faster.
    #[must_use]
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations: Some(max_iterations), ..self }
    }
}

impl LinearSolver for Solver {
    fn prepare(&self, system: &LinearSystem) -> Result<Box<dyn Inverse>, SolveError> {
        self.check(system)?;
        Ok(match &system.distribution {
            Some(rows) => Box::new(Distributed::new(self, system, rows.clone())?),
            None => Box::new(self.prepare_afresh(system, Experience::new(system), None)?),
        })
    }

    /// Keeps the order and the memory of a factor. While the values change little, it keeps the
    /// earlier factor or hierarchy itself, to precondition an iteration on the new matrix. A matrix
    /// that is not positive definite may then show only in a solve.
    fn prepare_after(
        &self,
        system: &LinearSystem,
        earlier: Box<dyn Inverse>,
    ) -> Result<Box<dyn Inverse>, SolveError> {
        self.check(system)?;
        match earlier.into_leftovers().filter(|left| left.matrix.has_pattern_of(&system.matrix)) {
            Some(leftovers) => stale::follow(self, system, leftovers),
            None => self.prepare(system),
        }
    }

    fn is_distributed(&self) -> bool {
        true
    }
}

/// The default limit on iterations.
const MAX_ITERATIONS: usize = 2000;

impl Solver {
    fn check(&self, system: &LinearSystem) -> Result<(), SolveError> {
        system.check_hints()?;
        if let Some(tolerance) = self.tolerance {
            require(tolerance > 0.0 && tolerance < 1.0, || {
                format!("the tolerance is {tolerance}, but must lie between 0 and 1")
            })?;
        }
        require(self.max_iterations != Some(0), || "the iteration limit is 0".into())?;
        match self.method {
            Choice::Multigrid if !system.second_order => Err(SolveError::NotSecondOrder),
            _ => Ok(()),
        }
    }

    pub(crate) fn limits(&self, system: &LinearSystem) -> Limits {
        // Blocks larger than those of linear face functions mean discretisation errors that may
        // be close to rounding.
        let is_high_order = system.matrix.block_size() > system.dimension;
        let tolerance = self.tolerance.unwrap_or(if is_high_order { 1e-14 } else { 1e-12 });
        let max_iterations = self.max_iterations.unwrap_or(MAX_ITERATIONS);
        Limits { tolerance: tolerance.max(f64::EPSILON), max_iterations }
    }

    /// Whether this solver could itself have made a preconditioner of this kind.
    pub(crate) fn may_use(&self, preconditioner: &Preconditioner, system: &LinearSystem) -> bool {
        match preconditioner {
            Preconditioner::Factor(_) => self.method != Choice::Multigrid,
            Preconditioner::Multigrid(_) => self.method != Choice::Cholesky && system.second_order,
        }
    }

    /// Makes a factor or a hierarchy for this very matrix. `factor` is that of an earlier one.
    pub(crate) fn prepare_afresh(
        &self,
        system: &LinearSystem,
        mut experience: Experience,
        factor: Option<Factor>,
    ) -> Result<Prepared, SolveError> {
        let limits = self.limits(system);
        let engine = match self.method {
            Choice::Cholesky => Engine::Cholesky(factorise(system, &mut experience, factor)?),
            Choice::Multigrid => Engine::Multigrid(ConjugateGradients::new(system, limits)?),
            Choice::Auto => auto::choose(system, limits, &mut experience, factor)?,
        };
        Ok(Prepared { matrix: system.matrix.clone(), engine, experience })
    }
}
