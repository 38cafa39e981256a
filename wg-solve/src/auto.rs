//! The choice between Cholesky and multigrid, before a solve and during it.
//!
//! Costs are counted, never timed, so that the same input always takes the same path. Their unit is
//! one multiplication in a sparse sweep.

use std::sync::OnceLock;

use crate::cholesky::{Cholesky, Structure};
use crate::conjugate_gradients::ConjugateGradients;
use crate::{Inverse, LinearSystem, SolveError, SolveReport};

/// The cost of ordering a factorisation, for each block of the matrix.
const ORDERING: f64 = 120.0;
/// The cost of each entry of a factor: fresh memory, assembly of the fronts and a substitution.
const FACTOR_ENTRY: f64 = 14.0;
/// The cost of a multiplication in a dense front.
const DENSE_PRODUCT: f64 = 0.04;

/// A rate of convergence means little before this many iterations.
const FIRST_FORECAST: usize = 5;
/// A forecast is at most this many times the iterations so far, since plateaus often end.
const HORIZON: f64 = 10.0;

/// The solver that is expected to be faster. `iteration` sets up multigrid.
pub(crate) fn choose(
    system: &LinearSystem,
    iteration: impl Fn() -> Result<ConjugateGradients, SolveError>,
) -> Result<Box<dyn Inverse>, SolveError> {
    if !system.second_order {
        return Ok(Box::new(Cholesky::new(system)?));
    }
    if favours_cholesky(system) {
        return match Cholesky::new(system) {
            Err(SolveError::OutOfMemory { .. }) => Ok(Box::new(iteration()?)),
            cholesky => Ok(Box::new(cholesky?)),
        };
    }
    match iteration() {
        Ok(iteration) => Ok(Box::new(WithFallback {
            iteration,
            system: system.without_coarse_space(),
            factor_cost: OnceLock::new(),
            cholesky: OnceLock::new(),
        })),
        Err(fault @ SolveError::NotPositiveDefinite { .. }) => {
            Ok(Box::new(fall_back(system, None, fault)?))
        }
        Err(fault) => Err(fault),
    }
}

/// Whether factorising is expected to take less time than iterating at the usual rate.
fn favours_cholesky(system: &LinearSystem) -> bool {
    let (unknowns, solves) = (system.matrix.size() as f64, system.right_hand_sides.max(1) as f64);
    // For each unknown, a solve by multigrid takes a constant time, and a factorisation one that
    // grows like n^½ in 2D and like n in 3D.
    match system.dimension {
        2 => unknowns <= 100_000.0 * solves * solves,
        _ => unknowns <= 3000.0 + 10_000.0 * (solves - 1.0),
    }
}

/// The factorisation that replaces a failed iteration. If it does not fit in memory, `fault` stands.
fn fall_back(
    system: &LinearSystem,
    structure: Option<Structure>,
    fault: SolveError,
) -> Result<Cholesky, SolveError> {
    let cholesky = match structure {
        Some(structure) => Cholesky::with_structure(system, structure),
        None => Cholesky::new(system),
    };
    match cholesky {
        Err(SolveError::OutOfMemory { .. }) => Err(fault),
        cholesky => cholesky,
    }
}

/// Multigrid until it first fails or stalls, and Cholesky from then on.
struct WithFallback {
    iteration: ConjugateGradients,
    system: LinearSystem,
    /// The cost of factorising once the order is known. Infinite if the factor does not fit.
    factor_cost: OnceLock<f64>,
    cholesky: OnceLock<Cholesky>,
}

impl WithFallback {
    /// Whether factorising now is cheaper than iterating on. `gaps` holds ln(error / goal) before
    /// the first iteration and after each. Leaves the factor's `structure`, if it finds that.
    fn has_stalled(&self, gaps: &[f64], structure: &mut Option<Structure>) -> bool {
        let (system, done) = (&self.system, gaps.len() - 1);
        if done < FIRST_FORECAST {
            return false;
        }
        // After many iterations, expect at least half as many again. That bounds the loss when
        // every forecast is too hopeful.
        let to_come = forecast(gaps).clamp(0.5 * done as f64, HORIZON * done as f64);
        let solves = system.right_hand_sides.max(1) as f64;
        let iterating = to_come * solves * self.iteration.work() as f64;
        let factorising = match self.factor_cost.get() {
            Some(&cost) => cost,
            // Ordering is costly too, so wait until it may pay.
            None if iterating < hopeful_cost(system) => return false,
            None => {
                let found = Structure::new(&system.matrix, system.points());
                *structure = found.ok().filter(|found| found.check_memory().is_ok());
                *self.factor_cost.get_or_init(|| structure.as_ref().map_or(f64::INFINITY, cost))
            }
        };
        iterating > factorising
    }
}

/// A low estimate of the cost of ordering and factorising, from the size alone.
fn hopeful_cost(system: &LinearSystem) -> f64 {
    let matrix = &system.matrix;
    // The factor's entries for each of the matrix's: nearly constant in 2D, and like n^⅓ in 3D.
    let fill = if system.dimension == 2 { 4.0 } else { (matrix.block_rows() as f64).cbrt() / 5.0 };
    ORDERING * matrix.columns().len() as f64 + FACTOR_ENTRY * fill * matrix.values().len() as f64
}

/// The cost of a factorisation whose order is known.
fn cost(structure: &Structure) -> f64 {
    FACTOR_ENTRY * structure.entries() as f64 + DENSE_PRODUCT * structure.work()
}

/// The iterations that would close the last of the `gaps`, at the rate of their later half.
fn forecast(gaps: &[f64]) -> f64 {
    let (middle, last) = (gaps.len() / 2, gaps.len() - 1);
    let rate = (gaps[middle] - gaps[last]) / (last - middle) as f64;
    if rate > 0.0 { gaps[last] / rate } else { f64::INFINITY }
}

impl Inverse for WithFallback {
    fn solve(&self, rhs: &[f64], x: &mut [f64]) -> Result<SolveReport, SolveError> {
        if let Some(cholesky) = self.cholesky.get() {
            return cholesky.solve(rhs, x);
        }
        let (mut structure, mut gave_up) = (None, false);
        let outcome = self.iteration.solve_unless(rhs, x, |gaps| {
            gave_up = self.has_stalled(gaps, &mut structure);
            gave_up
        });
        match outcome {
            Err(
                fault @ (SolveError::NotConverged { .. } | SolveError::NotPositiveDefinite { .. }),
            ) => {
                // Not inside `get_or_init`: a thread that waits there could steal another solve.
                let cholesky = fall_back(&self.system, structure, fault)?;
                let report = self.cholesky.get_or_init(|| cholesky).solve(rhs, x)?;
                // Choosing the faster solver is this one's job, and no cause for a warning.
                if gave_up {
                    return Ok(report);
                }
                Ok(report.with_warning(
                    "multigrid did not converge, so the system was solved by Cholesky \
                     factorisation; choose the cholesky solver to save the time",
                ))
            }
            outcome => outcome,
        }
    }
}
