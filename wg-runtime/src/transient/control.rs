//! Choosing the length of steps.
//!
//! A new length costs a new factorisation, so the old one is kept until a much longer one is allowed.

use crate::Time;

/// The span is crossed in at least this many steps.
const FEWEST_STEPS: f64 = 16.0;
/// A new length aims at this part of the longest that is allowed.
const SAFETY: f64 = 0.75;
/// The estimate is the error of a result of order 2. That of order 3, which is kept, has at most about
/// this part of it, summed over all steps.
const KEPT: f64 = 0.15;
const MOST_GROWTH: f64 = 10.0;
/// Once u has faded to this part of its variation so far, errors are measured against that part.
const FADED: f64 = 1e-4;

/// What a step found out about itself.
pub(super) struct Trial {
    pub(super) start: f64,
    pub(super) step: f64,
    /// The largest error in a cell's unknowns, by the estimate of order 2.
    pub(super) error: f64,
    /// The largest change in one of them.
    pub(super) change: f64,
    /// The least and the greatest u at the step's end.
    pub(super) range: (f64, f64),
    /// The part of its error that is expected to be left at the next reported time.
    pub(super) lasting: f64,
}

pub(super) struct StepControl {
    tolerance: f64,
    end: f64,
    longest: f64,
    /// The least factor by which a step grows.
    least_growth: f64,
    pub(super) wanted: f64,
    /// The least and the greatest u so far.
    range: (f64, f64),
    /// The end of a step that was rejected, and the variation of u that it foresaw.
    horizon: (f64, f64),
    /// The length and the relative error of the last try, if it was rejected.
    rejected: Option<(f64, f64)>,
}

impl StepControl {
    /// `is_refilled` says that the matrix changes with every solve, whatever the step.
    pub(super) fn new(time: &Time<'_>, range: (f64, f64), is_refilled: bool) -> Self {
        let least_growth = if is_refilled { 1.2 } else { 3.0 };
        let longest = time.max_step.min(time.end / FEWEST_STEPS);
        Self {
            tolerance: time.tolerance,
            end: time.end,
            longest,
            least_growth,
            wanted: longest,
            range,
            horizon: (0.0, 0.0),
            rejected: None,
        }
    }

    /// How much u varies now: over the mesh, or over the time so far at its present rate. That does
    /// not depend on where u has its zero.
    fn variation(&self, trial: &Trial) -> f64 {
        let (low, high) = trial.range;
        let so_far = high.max(self.range.1) - low.min(self.range.0);
        let now = (high - low).max(trial.change * (trial.start + trial.step) / trial.step);
        let rounding = 1e-11 * low.abs().max(high.abs()) / self.tolerance;
        now.min(so_far).max(FADED * so_far).max(rounding)
    }

    /// Whether to accept a step. It sets the length of the next try.
    pub(super) fn judge(&mut self, trial: &Trial) -> bool {
        let (step, end, variation) = (trial.step, trial.start + trial.step, self.variation(trial));
        // A solution that starts from rest has no size of its own yet.
        let foreseen = if trial.start < self.horizon.0 { self.horizon.1 } else { 0.0 };
        let allowed = self.tolerance * variation.max(foreseen);
        let error =
            if trial.error == 0.0 { 0.0 } else { KEPT * trial.lasting * trial.error / allowed };
        if error <= 1.0 {
            self.range = (self.range.0.min(trial.range.0), self.range.1.max(trial.range.1));
            self.rejected = None;
            let longer =
                (step * SAFETY / error.cbrt()).min(MOST_GROWTH * self.wanted).min(self.longest);
            let saved_steps = (self.end - end) * (self.wanted.recip() - longer.recip());
            if longer >= self.least_growth * self.wanted && saved_steps >= self.least_growth {
                self.wanted = longer;
            }
            return true;
        }
        if end > self.horizon.0 && variation.is_finite() {
            self.horizon = (end, variation);
        }
        // Just after a jump the error falls far more slowly than h^3.
        let measured = self.rejected.map(|(h, e)| (e / error).ln() / (h / step).ln());
        let order = measured.filter(|order| order.is_finite()).unwrap_or(3.0).clamp(0.5, 3.0);
        self.wanted = step * (SAFETY * error.powf(-1.0 / order)).max(1e-3);
        self.rejected = Some((step, error));
        false
    }

    /// After a step that could not be solved.
    pub(super) fn back_off(&mut self, step: f64) {
        (self.wanted, self.rejected) = (step / 4.0, None);
    }
}
