//! When a nonlinear iteration has converged, and what its changes say of how it is going.

use crate::{Error, Nonlinear, error::rounded};

/// The factors between which a pass reduces the error of its linear problem.
const REDUCTIONS: [f64; 2] = [1e-6, 1e-2];

pub(super) const WAVERING: &str = "the nonlinear iteration stopped with u still wavering, by up to 1% of its range, \
    as it does where K jumps in u; a ramp in place of the jump, or a finer mesh, helps";

/// When to stop iterating.
#[derive(Clone, Copy)]
pub(crate) struct Stopping {
    pub(super) tolerance: f64,
    pub(super) max_iterations: usize,
    /// A K that jumps in u may leave no fixed point. If the changes have stalled below this, that is
    /// taken for the cause.
    wavering: f64,
    /// Whether that is within what the user asked for.
    pub(super) is_wavering_harmless: bool,
}

impl Stopping {
    /// The user's settings, with defaults for the others.
    fn new(given: &Nonlinear<'_>, tolerance: f64, max_iterations: usize) -> Result<Self, Error> {
        let tolerance = given.tolerance.unwrap_or(tolerance);
        let invalid = |what, value, required: &str| {
            Err(Error::InvalidSetting { what, value: rounded(value), required: required.into() })
        };
        match given.max_iterations.unwrap_or(max_iterations) {
            _ if !(tolerance > 0.0 && tolerance < 1.0) => {
                invalid("nonlinear tolerance", tolerance, "between 0 and 1")
            }
            0 => invalid("limit on nonlinear iterations", 0.0, "at least 1"),
            max_iterations => {
                Ok(Self { tolerance, max_iterations, wavering: 0.0, is_wavering_harmless: false })
            }
        }
    }

    pub(crate) fn steady(given: &Nonlinear<'_>) -> Result<Self, Error> {
        let wavering = if given.tolerance.is_none() { 1e-2 } else { 0.0 };
        Ok(Self { wavering, ..Self::new(given, 1e-10, 100)? })
    }

    /// For steps that are held to this tolerance. A shorter one is cheaper than many iterations.
    pub(crate) fn in_steps(given: &Nonlinear<'_>, tolerance: f64) -> Result<Self, Error> {
        let wavering = if given.tolerance.is_none() { 10.0 * tolerance } else { 0.0 };
        Ok(Self { wavering, is_wavering_harmless: true, ..Self::new(given, 1e-2 * tolerance, 30)? })
    }

    /// `in_cells` is the part of the last change that is in cells. Only that lasts beyond a step.
    pub(super) fn is_wavering(&self, changes: &Changes, in_cells: f64) -> bool {
        match self.is_wavering_harmless {
            true => changes.have_stalled(3) && in_cells * changes.last() <= self.wavering,
            false => changes.have_stalled(12) && changes.last() <= self.wavering,
        }
    }
}

/// The changes in u so far, relative to its range.
#[derive(Default)]
pub(super) struct Changes(pub(super) Vec<f64>);

impl Changes {
    pub(super) fn last(&self) -> f64 {
        self.0.last().copied().unwrap_or(f64::NAN)
    }

    /// Whether the last `count` have not halved the least one before them.
    pub(super) fn have_stalled(&self, count: usize) -> bool {
        let (earlier, recent) = self.0.split_at(self.0.len().saturating_sub(count));
        let least = |changes: &[f64]| changes.iter().copied().fold(f64::INFINITY, f64::min);
        least(recent) > 0.5 * least(earlier)
    }

    /// Whether they are small and falling, so that a step is unlikely to overshoot.
    pub(super) fn are_settling(&self) -> bool {
        matches!(self.0[..], [.., before, last] if last < 1e-2 && last < 0.5 * before)
    }

    /// The faster they fall, the more a pass gains from an accurate solve (Eisenstat and Walker).
    pub(super) fn reduction(&self) -> f64 {
        let [least, most] = REDUCTIONS;
        match self.0[..] {
            [.., before, last] => (last / before).powi(2).min(most).max(least),
            _ => most,
        }
    }

    pub(super) fn failure(&self, obstacle: Option<Error>) -> Error {
        let (iterations, change) = (self.0.len(), self.last());
        let least = self.0.iter().copied().fold(f64::INFINITY, f64::min);
        let cause = match obstacle {
            Some(error) => format!("longer steps lead to a u for which {error}"),
            None if self.have_stalled(3) => {
                "there may be no solution; otherwise try another first guess, or ramps in place of jumps in u"
                    .into()
            }
            None => "it is still falling, so raise max_iterations".into(),
        };
        let detail = format!(
            "after {iterations} iterations u changes by {change:.1e} of its range, and the least change was {least:.1e}; {cause}"
        );
        Error::NotConverged { iterations, change, detail }
    }
}
