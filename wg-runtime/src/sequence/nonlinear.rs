//! The iteration for data that depend on u.
//!
//! Each pass solves a symmetric linear problem: K is taken at the last iterate, and reactions,
//! sources, storage and exchanges are replaced by their tangents there. `Mixing` speeds that up,
//! and a line search keeps it from overshooting.

use std::sync::Arc;

use super::{Past, Sequence, Solved, line_search::search, mixing::Mixing};
use crate::{Error, Nonlinear, Uses, data::State, error::rounded, space::Unknowns};

/// The factors between which a pass reduces the error of its linear problem.
const REDUCTIONS: [f64; 2] = [1e-6, 1e-2];
/// A change that stops falling is taken for rounding, if it is this small beside u.
const ROUNDING: f64 = 1e-8;
/// What led to a step that had to be cut to less than this is no guide to the next.
const SHORT: f64 = 0.3;

/// When to stop iterating.
#[derive(Clone, Copy)]
pub(crate) struct Stopping {
    tolerance: f64,
    max_iterations: usize,
}

impl Stopping {
    /// The user's settings, with defaults for the others.
    pub(crate) fn new(
        given: &Nonlinear<'_>,
        tolerance: f64,
        max_iterations: usize,
    ) -> Result<Self, Error> {
        let tolerance = given.tolerance.unwrap_or(tolerance);
        let invalid = |what, value, required: &str| {
            Err(Error::InvalidSetting { what, value: rounded(value), required: required.into() })
        };
        match given.max_iterations.unwrap_or(max_iterations) {
            _ if !(tolerance > 0.0 && tolerance < 1.0) => {
                invalid("nonlinear tolerance", tolerance, "between 0 and 1")
            }
            0 => invalid("limit on nonlinear iterations", 0.0, "at least 1"),
            max_iterations => Ok(Self { tolerance, max_iterations }),
        }
    }

    pub(crate) fn steady(given: &Nonlinear<'_>) -> Result<Self, Error> {
        Self::new(given, 1e-10, 100)
    }
}

/// The changes in u so far, relative to its range.
#[derive(Default)]
struct Changes(Vec<f64>);

impl Changes {
    /// Whether the last three have not halved the least one before them.
    fn have_stalled(&self) -> bool {
        let (earlier, recent) = self.0.split_at(self.0.len().saturating_sub(3));
        let least = |changes: &[f64]| changes.iter().copied().fold(f64::INFINITY, f64::min);
        least(recent) > 0.5 * least(earlier)
    }

    /// Whether they are small and falling, so that a step is unlikely to overshoot.
    fn are_settling(&self) -> bool {
        matches!(self.0[..], [.., before, last] if last < 1e-2 && last < 0.5 * before)
    }

    /// The faster they fall, the more a pass gains from an accurate solve (Eisenstat and Walker).
    fn reduction(&self) -> f64 {
        let [least, most] = REDUCTIONS;
        match self.0[..] {
            [.., before, last] => (last / before).powi(2).min(most).max(least),
            _ => most,
        }
    }

    fn failure(&self, obstacle: Option<Error>) -> Error {
        let (iterations, change) = (self.0.len(), self.0.last().copied().unwrap_or(f64::NAN));
        let least = self.0.iter().copied().fold(f64::INFINITY, f64::min);
        let cause = match obstacle {
            Some(error) => format!("longer steps lead to a u for which {error}"),
            None if self.have_stalled() => {
                "there may be no solution; otherwise try another first guess, or smoother data"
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

impl<'a> Sequence<'a, '_> {
    /// The solution at one time, of the steady problem or of a time step's stage.
    pub(crate) fn solve(
        &mut self,
        time: f64,
        past: Option<&dyn Past<'a>>,
        guess: &Arc<Unknowns>,
        stopping: Stopping,
    ) -> Result<Solved<'a>, Error> {
        if self.statement.uses().any(Uses::SOLUTION) || past.is_some_and(Past::is_nonlinear) {
            return self.iterate(time, past, guess.clone(), stopping);
        }
        let linear = self.linearise(&State::uniform(time, 0.0), past)?;
        let (u, report) = self.solve_linear(&linear, guess, None)?;
        Ok(linear.solved_by(Arc::new(u), report))
    }

    fn iterate(
        &mut self,
        time: f64,
        past: Option<&dyn Past<'a>>,
        mut x: Arc<Unknowns>,
        stopping: Stopping,
    ) -> Result<Solved<'a>, Error> {
        let space = self.statement.space.clone();
        let (mut mixing, mut changes, mut obstacle) = (Mixing::default(), Changes::default(), None);
        let mut linear = self.linearise(&self.state(time, &x)?, past)?;
        while changes.0.len() < stopping.max_iterations {
            let u = match self.solve_linear(&linear, &x, Some(changes.reduction())) {
                Ok((u, _)) => u,
                Err(error) if changes.0.is_empty() => return Err(error),
                Err(error) => return Err(changes.failure(Some(error))),
            };
            self.iterations += 1;
            let mut f = Unknowns::combination(&[(1.0, &u), (-1.0, &x)]);
            let ((low, high), change) = (space.range(&u), f.largest());
            let size = low.abs().max(high.abs());
            changes.0.push(change / (high - low).max(1e-4 * size).max(f64::MIN_POSITIVE));
            let is_rounding = change <= ROUNDING * size;
            if changes.0[changes.0.len() - 1] <= stopping.tolerance
                || is_rounding && changes.have_stalled()
            {
                // Flows balance as well as the last linear problem is solved.
                let (u, report) = self.solve_linear(&linear, &u, None)?;
                return Ok(linear.solved_by(Arc::new(u), report));
            }
            if changes.0.len() == 1 {
                x = Arc::new(linear.conformed(&x));
                f = Unknowns::combination(&[(1.0, &u), (-1.0, &x)]);
            }
            drop(u);

            // A residual tests functions that are 0 where values are given.
            let is_searched = !is_rounding
                && !changes.are_settling()
                && !self.statement.boundary.given_uses().any(Uses::SOLUTION);
            let slope_along = |d: &Unknowns| is_searched.then(|| linear.residual(&x, d));
            let mixed = mixing.direction(&f).map(|d| (slope_along(&d), d));
            let (slope, d) = match mixed {
                Some((Some(0.0..), _)) | None => (slope_along(&f), f.clone()),
                Some(descent) => descent,
            };
            drop(linear);
            let slope = slope.filter(|slope| *slope < 0.0);
            let found = search(slope, |t| {
                let next = Arc::new(Unknowns::combination(&[(1.0, &x), (t, &d)]));
                let linear = self.state(time, &next).and_then(|state| self.linearise(&state, past));
                let linear = linear.map_err(|error| obstacle = Some(error))?;
                let slope = slope.map_or(0.0, |_| linear.residual(&next, &d));
                Ok::<_, ()>(((next, linear), slope))
            });
            let Ok((t, (next, next_linear))) = found else { break };
            match t < SHORT {
                true => mixing = Mixing::default(),
                false => mixing.took(Unknowns::combination(&[(t, &d)]), f),
            }
            obstacle = obstacle.filter(|_| t < 1.0);
            (x, linear) = (next, next_linear);
        }
        Err(changes.failure(obstacle))
    }
}
