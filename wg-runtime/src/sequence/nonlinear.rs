//! The iteration for data that depend on u.
//!
//! Each pass solves a symmetric linear problem: K is taken at the last iterate, and reactions,
//! sources, storage and exchanges are replaced by their tangents there. `Mixing` speeds that up,
//! and a line search keeps it from overshooting.

use std::sync::Arc;

use super::{
    Past, Sequence, Solved,
    line_search::search,
    linear::Linearised,
    mixing::Mixing,
    stopping::{Changes, Stopping, WAVERING},
};
use crate::{
    Error, Uses,
    data::State,
    numerics::parallel::largest,
    space::{Discretization, Unknowns},
};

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
                return Iteration::new(self, time, past).run(guess.clone(), stopping);
            }
            let linear = self.linearise(&State::uniform(time, 0.0), past)?;
            let (u, report) = self.solve_linear(&linear, guess, None)?;
            Ok(linear.solved_by(Arc::new(u), report))
        })
    }
}

struct Iteration<'i, 'a, 's> {
    sequence: &'i mut Sequence<'a, 's>,
    space: Arc<Discretization<'a>>,
    time: f64,
    past: Option<&'i dyn Past<'a>>,
    /// Whether K depends on u, and whether c or f does.
    is_picard: bool,
    has_sinks: bool,
    changes: Changes,
    mixing: Mixing,
    /// Whether a pass has driven u from positive to negative values.
    has_crossed: bool,
    /// What has kept the last step short.
    obstacle: Option<Error>,
}

/// The solution of the problem that is linearised about an iterate x.
struct Pass {
    u: Unknowns,
    /// u - x.
    f: Unknowns,
    /// The least value of u, and the largest size.
    low: f64,
    size: f64,
    /// The largest entry of f, and the part of that which is in cells.
    change: f64,
    in_cells: f64,
}

impl Pass {
    fn is_rounding(&self) -> bool {
        self.change <= ROUNDING * self.size
    }
}

impl<'i, 'a, 's> Iteration<'i, 'a, 's> {
    fn new(sequence: &'i mut Sequence<'a, 's>, time: f64, past: Option<&'i dyn Past<'a>>) -> Self {
        let statement = &sequence.statement;
        Self {
            space: statement.space.clone(),
            is_picard: statement.conductivity.uses().any(Uses::SOLUTION),
            has_sinks: statement.has_nonlinear_reaction(),
            sequence,
            time,
            past,
            changes: Changes::default(),
            mixing: Mixing::default(),
            has_crossed: false,
            obstacle: None,
        }
    }

    fn run(mut self, mut x: Arc<Unknowns>, stopping: Stopping) -> Result<Solved<'a>, Error> {
        let (mut linear, mut is_conformed) = (self.linearise(&x, false)?, false);
        while self.changes.0.len() < stopping.max_iterations {
            let mut pass = self.pass(&linear, &x)?;
            let has_converged = self.changes.last() <= stopping.tolerance
                || pass.is_rounding() && self.changes.have_stalled(3);
            let wavers = self.is_picard
                && !self.has_sinks
                && stopping.is_wavering(&self.changes, pass.in_cells);
            if has_converged || wavers {
                // Flows balance as well as the last linear problem is solved.
                let (u, mut report) = self.sequence.solve_linear(&linear, &pass.u, None)?;
                if !(has_converged || stopping.is_wavering_harmless) {
                    report = report.with_warning(WAVERING);
                }
                return Ok(linear.solved_by(Arc::new(u), report));
            }
            if self.first_crosses_zero(&x, &pass) {
                (self.has_crossed, self.mixing) = (true, Mixing::default());
                linear = self.linearise(&x, true)?;
                continue;
            }
            if !std::mem::replace(&mut is_conformed, true) {
                x = Arc::new(linear.conformed(&x));
                pass.f = Unknowns::combination(&[(1.0, &pass.u), (-1.0, &x)]);
            }
            let Some(next) = self.step(&x, linear, pass) else { break };
            (x, linear) = next;
        }
        Err(self.changes.failure(self.obstacle))
    }

    fn linearise(
        &mut self,
        x: &Arc<Unknowns>,
        takes_chords: bool,
    ) -> Result<Linearised<'a>, Error> {
        let state = State { takes_chords, ..self.sequence.state(self.time, x)? };
        self.sequence.linearise(&state, self.past)
    }

    /// Solves roughly, and notes the change.
    fn pass(&mut self, linear: &Linearised<'a>, x: &Unknowns) -> Result<Pass, Error> {
        let (space, changes) = (&self.space, &mut self.changes);
        let solve = || self.sequence.solve_linear(linear, x, Some(changes.reduction()));
        let u = match space.team().together(solve) {
            Ok((u, _)) => u,
            Err(error) if changes.0.is_empty() => return Err(error),
            Err(error) => return Err(changes.failure(Some(error))),
        };
        self.sequence.iterations += 1;
        let f = Unknowns::combination(&[(1.0, &u), (-1.0, x)]);
        let [in_cells, on_faces] = [&f.cells, &f.faces].map(|part| space.largest(part));
        let ((low, high), change) = (space.range(&u), largest(&[in_cells, on_faces]));
        let size = low.abs().max(high.abs());
        changes.0.push(change / (high - low).max(1e-4 * size).max(f64::MIN_POSITIVE));
        Ok(Pass { u, f, low, size, change, in_cells: in_cells / change })
    }

    /// A sink such as u / (k + u) has a pole just below 0, which its tangent would jump over.
    fn first_crosses_zero(&self, x: &Unknowns, pass: &Pass) -> bool {
        let is_negative = |u: f64| u < -1e-6 * pass.size;
        let was_positive =
            || matches!(self.space.range(x), (low, high) if !is_negative(low) && high > 0.0);
        self.has_sinks && !self.has_crossed && is_negative(pass.low) && was_positive()
    }

    /// The next iterate, with its linear problem. None if no step leads to valid data.
    fn step(
        &mut self,
        x: &Unknowns,
        linear: Linearised<'a>,
        pass: Pass,
    ) -> Option<(Arc<Unknowns>, Linearised<'a>)> {
        // A residual tests functions that are 0 where values are given.
        let is_searched = !pass.is_rounding()
            && !self.changes.are_settling()
            && !self.sequence.statement.boundary.given_uses().any(Uses::SOLUTION);
        let (Pass { u, f, .. }, space) = (pass, self.space.clone());
        drop(u);
        let slope_along = |d: &Unknowns| is_searched.then(|| linear.residual(x, d));
        let mixed = self.mixing.direction(&space, &f, self.is_picard).map(|d| (slope_along(&d), d));
        let (slope, d) = match mixed {
            Some((Some(0.0..), _)) | None => (slope_along(&f), f.clone()),
            Some(descent) => descent,
        };
        drop(linear);
        let slope = slope.filter(|slope| *slope < 0.0);
        let takes_chords = self.has_crossed && self.changes.last() > NEWTONS_REACH;
        let found = search(slope, |t| {
            let next = Arc::new(Unknowns::combination(&[(1.0, x), (t, &d)]));
            let linear = space.team().together(|| self.linearise(&next, takes_chords));
            let linear = linear.map_err(|error| self.obstacle = Some(error))?;
            let slope = slope.map_or(0.0, |_| linear.residual(&next, &d));
            Ok::<_, ()>(((next, linear), slope))
        });
        let (t, next) = found.ok()?;
        match t < SHORT {
            true => self.mixing = Mixing::default(),
            false => self.mixing.took(Unknowns::combination(&[(t, &d)]), f),
        }
        self.obstacle.take_if(|_| t >= 1.0);
        Some(next)
    }
}
