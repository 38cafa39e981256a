//! A built-in solver that was prepared for its own matrix, and what it leaves to the next.

use std::sync::Arc;

use crate::auto::WithFallback;
use crate::cholesky::{Cholesky, Factor, Groundwork};
use crate::conjugate_gradients::ConjugateGradients;
use crate::costs::Experience;
use crate::iteration::Start;
use crate::stale::{Heirloom, Preconditioner};
use crate::{BlockMatrix, Inverse, LinearSystem, SolveError, SolveReport};

pub(crate) enum Engine {
    Cholesky(Cholesky),
    Multigrid(ConjugateGradients),
    Either(Box<WithFallback>),
}

pub(crate) struct Prepared {
    pub(crate) matrix: Arc<BlockMatrix>,
    pub(crate) engine: Engine,
    pub(crate) experience: Experience,
}

/// What the solver for one matrix leaves to that for the next.
pub struct Leftovers {
    pub(crate) matrix: Arc<BlockMatrix>,
    pub(crate) heirloom: Option<Heirloom>,
    pub(crate) experience: Experience,
}

/// Factorises, in the memory of an earlier matrix's `factor` if there is one.
pub(crate) fn factorise(
    system: &LinearSystem,
    experience: &mut Experience,
    factor: Option<Factor>,
) -> Result<Cholesky, SolveError> {
    let groundwork = match factor {
        Some(factor) => Groundwork::Factor(factor),
        None => Groundwork::Structure(experience.structure(system)?),
    };
    Cholesky::new(&system.matrix, groundwork)
}

impl Prepared {
    pub(crate) fn run(
        &self,
        rhs: &[f64],
        x: &mut [f64],
        start: Start,
    ) -> Result<SolveReport, SolveError> {
        match &self.engine {
            Engine::Cholesky(cholesky) => cholesky.solve(rhs, x, start),
            Engine::Multigrid(iteration) => iteration.solve(rhs, x, start, &mut |_| false),
            Engine::Either(either) => either.solve(rhs, x, start),
        }
    }

    pub(crate) fn leftovers(self) -> Leftovers {
        let Self { matrix, engine, mut experience } = self;
        let heirloom = match engine {
            Engine::Cholesky(cholesky) => {
                let (factor, scaling) = cholesky.into_parts();
                Heirloom::new(Preconditioner::Factor(factor), scaling)
            }
            Engine::Multigrid(iteration) => {
                experience.learn_from(&iteration);
                let (multigrid, scaling) = iteration.into_parts();
                Heirloom::new(Preconditioner::Multigrid(multigrid), scaling)
            }
            Engine::Either(either) => {
                let (engine, experience) = either.settle();
                return Self { matrix, engine, experience }.leftovers();
            }
        };
        experience.matrices += 1;
        Leftovers { matrix, heirloom: Some(heirloom), experience }
    }
}

impl Inverse for Prepared {
    fn solve(&self, rhs: &[f64], x: &mut [f64]) -> Result<SolveReport, SolveError> {
        self.run(rhs, x, Start::Zero)
    }

    fn improve(
        &self,
        rhs: &[f64],
        x: &mut [f64],
        reduction: Option<f64>,
    ) -> Result<SolveReport, SolveError> {
        self.run(rhs, x, Start::guess(reduction)?)
    }

    fn into_leftovers(self: Box<Self>) -> Option<Leftovers> {
        Some(self.leftovers())
    }
}
