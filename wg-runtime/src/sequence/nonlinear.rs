//! The iteration for data that depend on u.
//!
//! Each pass solves a symmetric linear problem: K is taken at the last iterate, and reactions,
//! sources, storage and exchanges are replaced by their tangents there. `Mixing` speeds that up.

use std::sync::Arc;

use super::{Past, Sequence, Solved, mixing::Mixing};
use crate::{
    Error, Nonlinear, Uses,
    data::State,
    error::rounded,
    numerics::parallel::{combination, largest},
    space::Unknowns,
};

/// By how much each pass reduces the error of its linear problem.
const REDUCTION: f64 = 1e-2;
/// A change that stops falling is taken for rounding, if it is this small beside u.
const ROUNDING: f64 = 1e-8;
/// How often a step is shortened because the data are not valid at its end.
const MOST_RETREATS: usize = 40;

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
        let joined = |u: &Unknowns| [&u.cells[..], &u.faces].concat();
        let parted = |mut cells: Vec<f64>| {
            let faces = cells.split_off(space.mesh.cell_count() * space.interior_size);
            Arc::new(Unknowns { cells, faces })
        };
        let (mut mixing, mut changes, mut retreats, mut obstacle) =
            (Mixing::new(), Changes::default(), 0, None);
        while changes.0.len() < stopping.max_iterations && retreats < MOST_RETREATS {
            let pass = self.state(time, &x).and_then(|state| {
                let linear = self.linearise(&state, past)?;
                self.solve_linear(&linear, &x, Some(REDUCTION)).map(|(u, _)| (linear, u))
            });
            let (linear, u) = match pass {
                Ok(pass) => pass,
                Err(error @ Error::OutOfMemory { .. }) => return Err(error),
                Err(error) => {
                    let Some(shorter) = mixing.retreat() else { return Err(error) };
                    (x, retreats, obstacle) = (parted(shorter), retreats + 1, Some(error));
                    continue;
                }
            };
            self.iterations += 1;
            let (x_joined, u_joined, (low, high)) = (joined(&x), joined(&u), space.range(&u));
            let (change, size) = (
                largest(&combination(&[(1.0, &u_joined), (-1.0, &x_joined)])),
                low.abs().max(high.abs()),
            );
            changes.0.push(change / (high - low).max(1e-4 * size).max(f64::MIN_POSITIVE));
            let is_rounding = change <= ROUNDING * size && changes.have_stalled();
            if changes.0[changes.0.len() - 1] <= stopping.tolerance || is_rounding {
                // Flows balance as well as the last linear problem is solved.
                let (u, report) = self.solve_linear(&linear, &u, None)?;
                return Ok(linear.solved_by(Arc::new(u), report));
            }
            x = parted(mixing.next(x_joined, &u_joined));
        }
        Err(changes.failure(obstacle))
    }
}
