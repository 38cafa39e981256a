//! What the solvers cost.
//!
//! Costs are counted, never timed, so that the same input always takes the same path. Their unit is
//! one multiplication in a sparse sweep.

use std::sync::Arc;

use crate::cholesky::Structure;
use crate::conjugate_gradients::ConjugateGradients;
use crate::{BlockMatrix, LinearSystem, SolveError};

/// The cost of ordering a factorisation, for each block of the matrix.
const ORDERING: f64 = 120.0;
/// The cost of each entry of a factor, in assembling the fronts.
const FACTOR_ENTRY: f64 = 9.0;
/// The cost of each entry of a factor, in touching fresh memory.
const FRESH_ENTRY: f64 = 4.0;
/// The cost of each entry of a factor, in both passes of a substitution.
const SUBSTITUTION_ENTRY: f64 = 1.0;
/// The cost of a multiplication in a dense front.
const DENSE_PRODUCT: f64 = 0.04;
/// Setting up multigrid costs as much as this many iterations.
const SET_UP: f64 = 20.0;

pub(crate) fn ordering(matrix: &BlockMatrix) -> f64 {
    ORDERING * matrix.columns().len() as f64
}

/// The cost of a product with the matrix, and of the vector operations that go with it.
pub(crate) fn product(matrix: &BlockMatrix) -> f64 {
    (matrix.values().len() + 8 * matrix.size()) as f64
}

/// The size of a Cholesky factor.
#[derive(Clone, Copy)]
pub(crate) struct FactorCosts {
    pub(crate) entries: f64,
    products: f64,
}

impl FactorCosts {
    pub(crate) fn of(structure: &Structure) -> Self {
        Self { entries: structure.entries() as f64, products: structure.work() }
    }

    /// A low estimate, from the size of the matrix alone.
    pub(crate) fn hoped_for(system: &LinearSystem) -> Self {
        let rows = system.matrix.block_rows().max(1) as f64;
        // The factor's entries for each of the matrix's grow like log n in 2D, and like n^⅓ in 3D.
        let fill = if system.dimension == 2 { rows.log2() } else { rows.cbrt() } / 5.0;
        let entries = fill * system.matrix.values().len() as f64;
        Self { entries, products: entries.powf(1.5) / 70.0 }
    }

    /// Factorising in the memory of an earlier factor.
    pub(crate) fn renewal(self) -> f64 {
        FACTOR_ENTRY * self.entries + DENSE_PRODUCT * self.products
    }

    /// What a first factorisation costs beyond a renewal.
    pub(crate) fn allocation(self) -> f64 {
        FRESH_ENTRY * self.entries
    }

    pub(crate) fn substitution(self) -> f64 {
        SUBSTITUTION_ENTRY * self.entries
    }
}

/// How multigrid fares on a matrix.
#[derive(Clone, Copy)]
pub(crate) struct MultigridCosts {
    /// The cost of one iteration.
    pub(crate) iteration: f64,
    /// The iterations in a solve.
    pub(crate) iterations: f64,
    /// The logarithm of the factor by which an iteration reduces the error.
    pub(crate) rate: f64,
}

impl MultigridCosts {
    /// The figures for ordinary meshes and coefficients.
    fn usual(system: &LinearSystem) -> Self {
        let (iterations, rate) = if system.dimension == 2 { (14.0, 1.7) } else { (22.0, 1.0) };
        Self { iteration: 2.0 * product(&system.matrix), iterations, rate }
    }

    pub(crate) fn set_up(self) -> f64 {
        SET_UP * self.iteration
    }

    /// One solve. Its first and last residuals cost about two iterations more.
    pub(crate) fn solve(self) -> f64 {
        (self.iterations + 2.0) * self.iteration
    }
}

/// What a sequence of systems with one pattern has shown so far.
#[derive(Clone)]
pub(crate) struct Experience {
    /// How many matrices have had a factor or a hierarchy of their own.
    pub(crate) matrices: usize,
    pub(crate) structure: Option<Arc<Structure>>,
    pub(crate) multigrid: MultigridCosts,
}

impl Experience {
    pub(crate) fn new(system: &LinearSystem) -> Self {
        Self { matrices: 0, structure: None, multigrid: MultigridCosts::usual(system) }
    }

    /// The structure of the factor, which is found at most once.
    pub(crate) fn structure(
        &mut self,
        system: &LinearSystem,
    ) -> Result<Arc<Structure>, SolveError> {
        let structure = match self.structure.take() {
            Some(known) => known,
            None => Arc::new(Structure::new(&system.matrix, system.positions())?),
        };
        Ok(self.structure.insert(structure).clone())
    }

    /// Notes how an iteration has fared.
    pub(crate) fn learn_from(&mut self, iteration: &ConjugateGradients) {
        let (tally, costs) = (iteration.tally(), &mut self.multigrid);
        costs.iteration = iteration.work() as f64;
        if tally.iterations > 0 {
            costs.iterations = tally.iterations as f64 / tally.solves as f64;
            costs.rate = tally.gain / tally.iterations as f64;
        }
    }
}
