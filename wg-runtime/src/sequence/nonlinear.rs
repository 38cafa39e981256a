//! The iteration for data that depend on u.
//!
//! Each pass solves a symmetric linear problem: K is taken at the last iterate, and reactions,
//! sources, storage and exchanges are replaced by their tangents there. `Mixing` speeds that up,
//! and a line search keeps it from overshooting.

use std::sync::Arc;

use super::{
    Past, Sequence, Solved,
    line_search::search,
    mixing::Mixing,
    stopping::{Changes, Stopping, WAVERING},
};
use crate::{Error, Uses, data::State, numerics::parallel::largest, space::Unknowns};

/// A change that stops falling is taken for rounding, if it is this small beside u.
const ROUNDING: f64 = 1e-8;
/// What led to a step that had to be cut to less than this is no guide to the next.
const SHORT: f64 = 0.3;
/// Once changes are this small, tangents are safe.
const NEWTONS_REACH: f64 = 1e-3;

impl<'a> Sequence<'a, '_> {
    /// The solution at one time, of the steady problem or of a time step's stage.
    pub(crate) fn solve(
        &mut self,
        time: f64,
        past: Option<&dyn Past<'a>>,
        guess: &Arc<Unknowns>,
        stopping: Stopping,
    ) -> Result<Solved<'a>, Error> {
        self.statement.space.mesh.team().together(|| {
            if self.statement.uses().any(Uses::SOLUTION) || past.is_some_and(Past::is_nonlinear) {
                return self.iterate(time, past, guess.clone(), stopping);
            }
            let linear = self.linearise(&State::uniform(time, 0.0), past)?;
            let (u, report) = self.solve_linear(&linear, guess, None)?;
            Ok(linear.solved_by(Arc::new(u), report))
        })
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
        let has_sinks = self.statement.has_nonlinear_reaction();
        let is_picard = self.statement.conductivity.uses().any(Uses::SOLUTION);
        let (mut has_crossed, mut is_conformed) = (false, false);
        while changes.0.len() < stopping.max_iterations {
            let pass = || self.solve_linear(&linear, &x, Some(changes.reduction()));
            let u = match space.team().together(pass) {
                Ok((u, _)) => u,
                Err(error) if changes.0.is_empty() => return Err(error),
                Err(error) => return Err(changes.failure(Some(error))),
            };
            self.iterations += 1;
            let mut f = Unknowns::combination(&[(1.0, &u), (-1.0, &x)]);
            let [in_cells, on_faces] = [&f.cells, &f.faces].map(|part| space.largest(part));
            let ((low, high), change) = (space.range(&u), largest(&[in_cells, on_faces]));
            let size = low.abs().max(high.abs());
            changes.0.push(change / (high - low).max(1e-4 * size).max(f64::MIN_POSITIVE));
            let is_rounding = change <= ROUNDING * size;
            let has_converged =
                changes.last() <= stopping.tolerance || is_rounding && changes.have_stalled(3);
            let wavers =
                is_picard && !has_sinks && stopping.is_wavering(&changes, in_cells / change);
            if has_converged || wavers {
                // Flows balance as well as the last linear problem is solved.
                let (u, mut report) = self.solve_linear(&linear, &u, None)?;
                if !(has_converged || stopping.is_wavering_harmless) {
                    report = report.with_warning(WAVERING);
                }
                return Ok(linear.solved_by(Arc::new(u), report));
            }
            // A sink such as u / (k + u) has a pole just below 0, which its tangent would jump over.
            let is_negative = |u: f64| u < -1e-6 * size;
            let was_positive =
                || matches!(space.range(&x), (low, high) if !is_negative(low) && high > 0.0);
            if has_sinks && !has_crossed && is_negative(low) && was_positive() {
                (has_crossed, mixing) = (true, Mixing::default());
                linear =
                    self.linearise(&State { takes_chords: true, ..self.state(time, &x)? }, past)?;
                continue;
            }
            if !std::mem::replace(&mut is_conformed, true) {
                x = Arc::new(linear.conformed(&x));
                f = Unknowns::combination(&[(1.0, &u), (-1.0, &x)]);
            }
            drop(u);

            // A residual tests functions that are 0 where values are given.
            let is_searched = !is_rounding
                && !changes.are_settling()
                && !self.statement.boundary.given_uses().any(Uses::SOLUTION);
            let slope_along = |d: &Unknowns| is_searched.then(|| linear.residual(&x, d));
            let mixed = mixing.direction(&space, &f, is_picard).map(|d| (slope_along(&d), d));
            let (slope, d) = match mixed {
                Some((Some(0.0..), _)) | None => (slope_along(&f), f.clone()),
                Some(descent) => descent,
            };
            drop(linear);
            let slope = slope.filter(|slope| *slope < 0.0);
            let found = search(slope, |t| {
                let next = Arc::new(Unknowns::combination(&[(1.0, &x), (t, &d)]));
                let takes_chords = has_crossed && changes.last() > NEWTONS_REACH;
                let linearise =
                    || self.linearise(&State { takes_chords, ..self.state(time, &next)? }, past);
                let linear =
                    space.team().together(linearise).map_err(|error| obstacle = Some(error))?;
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
