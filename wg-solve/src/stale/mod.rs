//! Solving with the factor or the hierarchy of an earlier matrix, for as long as that pays.
//!
//! It preconditions conjugate gradients on the new matrix. It is replaced when what the iterations
//! have wasted, and are about to, would pay for a fresh one. That is at most about twice as costly
//! as knowing the whole sequence beforehand.

mod heirloom;
mod preconditioner;

use std::sync::{Arc, OnceLock};

pub(crate) use heirloom::Heirloom;
pub(crate) use preconditioner::Preconditioner;
use preconditioner::Prices;

use crate::costs::Experience;
use crate::iteration::{Drift, Iteration, Start, forecast};
use crate::locked::Locked;
use crate::prepared::{Leftovers, Prepared};
use crate::scaling::Scaling;
use crate::{Inverse, LinearSystem, SolveError, SolveReport, Solver};

/// Drift is only sampled, so nothing is kept whose condition number seems to have grown by more.
const LARGEST_SPREAD: f64 = 8.0;

/// ln(error / goal) in the easiest solve that is expected, a reduction by 100.
const SMALLEST_GAP: f64 = 4.6;

/// The tolerance with a stale factor, which stands in for a direct solve.
const FACTOR_TOLERANCE: f64 = 1e-14;

struct Stale {
    solver: Solver,
    system: LinearSystem,
    experience: Experience,
    iteration: Iteration,
    prices: Prices,
    heirloom: Locked<Option<Arc<Heirloom>>>,
    ledger: Locked<Ledger>,
    fresh: OnceLock<Prepared>,
}

#[derive(Clone, Copy)]
struct Ledger {
    /// The solves with this matrix.
    made: usize,
    /// What a fresh preconditioner would have saved in them, and what drift cost before.
    waste: f64,
    /// What drift has cost, with this matrix and before.
    by_drift: f64,
}

/// The solver for `system`, whose matrix has the pattern of the earlier one.
pub(crate) fn follow(
    solver: &Solver,
    system: &LinearSystem,
    Leftovers { matrix: previous, heirloom, experience }: Leftovers,
) -> Result<Box<dyn Inverse>, SolveError> {
    let Some(mut heirloom) = heirloom.filter(|kept| solver.may_use(&kept.preconditioner, system))
    else {
        return Ok(Box::new(solver.prepare_afresh(system, experience, None)?));
    };
    let (matrix, solves) = (system.matrix.clone(), system.right_hand_sides.max(1) as f64);
    let prices = Prices::new(&heirloom.preconditioner, &matrix, experience.multigrid);
    let waste = heirloom.waste;
    let may_pay = |drift: &Drift| {
        let each = prices.waste(SMALLEST_GAP, prices.iterations(SMALLEST_GAP, *drift));
        drift.spread() <= LARGEST_SPREAD && waste + solves * each < prices.refresh
    };
    let scaling = Scaling::new(&matrix)?;
    let drift = Some(heirloom.diagonal_drift(&scaling)).filter(may_pay).and_then(|rough| {
        let smooth = rayon::scope(|_| heirloom.smooth_drift(&previous, &matrix));
        (smooth.least > 0.0).then(|| rough.union(smooth)).filter(may_pay)
    });
    drop(previous);
    let Some(drift) = drift else {
        drop(scaling);
        return Ok(Box::new(solver.prepare_afresh(system, experience, heirloom.into_factor())?));
    };
    let mut limits = solver.limits(system);
    if let Preconditioner::Factor(_) = heirloom.preconditioner {
        limits.tolerance = FACTOR_TOLERANCE;
    }
    Ok(Box::new(Stale {
        solver: solver.clone(),
        system: system.clone(),
        experience,
        iteration: Iteration {
            name: heirloom.preconditioner.name(),
            matrix,
            scaling,
            limits,
            drift,
        },
        prices,
        heirloom: Locked::new(Some(Arc::new(heirloom))),
        ledger: Locked::new(Ledger { made: 0, waste, by_drift: waste }),
        fresh: OnceLock::new(),
    }))
}

impl Stale {
    fn run(&self, rhs: &[f64], x: &mut [f64], start: Start) -> Result<SolveReport, SolveError> {
        if let Some(heirloom) = self.heirloom.get() {
            match self.iterate(&heirloom.preconditioner, rhs, x, start) {
                Err(SolveError::NotConverged { .. } | SolveError::NotPositiveDefinite { .. }) => {}
                outcome => return outcome,
            }
        }
        if let Some(fresh) = self.fresh.get() {
            return fresh.run(rhs, x, start);
        }
        // Not inside `get_or_init`: a thread that waits there could steal another solve.
        let factor = self.heirloom.take().and_then(Arc::into_inner).and_then(Heirloom::into_factor);
        let fresh = self.solver.prepare_afresh(&self.system, self.experience.clone(), factor)?;
        self.fresh.get_or_init(|| fresh).run(rhs, x, start)
    }

    /// Gives up as soon as a fresh preconditioner seems cheaper.
    fn iterate(
        &self,
        preconditioner: &Preconditioner,
        rhs: &[f64],
        x: &mut [f64],
        start: Start,
    ) -> Result<SolveReport, SolveError> {
        let (Self { iteration, prices, .. }, Ledger { made, waste, .. }) =
            (self, self.ledger.get());
        let solves = self.system.right_hand_sides.saturating_sub(made).max(1) as f64;
        let mut first_gap = None;
        let mut is_too_dear = |gaps: &[f64]| {
            let done = gaps.len() - 1;
            first_gap.get_or_insert(gaps[0]);
            let to_come = match done {
                0 | 1 => prices.iterations(gaps[done], iteration.drift),
                _ => forecast(gaps),
            };
            let expected = waste + solves * prices.waste(gaps[0], done as f64 + to_come);
            // A solve that is under way is not given up for one last iteration.
            expected > prices.refresh && (done == 0 || to_come > 1.0)
        };
        let report = iteration.solve((rhs, x), start, &mut is_too_dear, |load, x, progress| {
            preconditioner.pass(&iteration.matrix, load, x, progress)
        })?;
        let (gap, iterations) = (first_gap.unwrap_or(0.0), report.iterations() as f64);
        self.ledger.update(|ledger| {
            ledger.made += 1;
            ledger.waste += prices.waste(gap, iterations);
            ledger.by_drift += prices.waste_by_drift(gap, iterations);
        });
        Ok(report)
    }
}

impl Inverse for Stale {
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
        if let Some(fresh) = self.fresh.into_inner() {
            return Some(fresh.leftovers());
        }
        let mut heirloom = self.heirloom.take().and_then(Arc::into_inner);
        if let Some(heirloom) = &mut heirloom {
            heirloom.waste = self.ledger.get().by_drift;
        }
        Some(Leftovers { matrix: self.system.matrix, heirloom, experience: self.experience })
    }
}
