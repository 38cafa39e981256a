//! A transient problem, step by step.

use std::{fmt, sync::Arc, time::Instant};

use wg_solve::{LinearSolver, SolveReport};

use super::{
    control::{StepControl, Trial},
    schedule::{Landing, even_step, stops},
    storage::{Capacity, Finished, Stage},
    tableau::{RUNNING, STARTING},
};
use crate::{
    Error, Problem, Scheme, Solution, Time, Uses,
    assembly::Statement,
    data::Requirement,
    numerics::parallel::combination,
    sequence::{Sequence, Solved, Stopping, project},
    solution::Moment,
    space::Unknowns,
};

/// The shortest step, relative to the time that it leads to. One this short is taken whatever its
/// error, as it may span a jump that nobody named, but only a few times in a row.
const SHORTEST: f64 = 1e-12;
const MOST_FORCED: usize = 8;
/// A step that cannot be solved is shortened this many times in a row.
const MOST_FAILURES: usize = 12;

impl<'a> Problem<'a> {
    /// Solves `S du/dt - div(K grad u) + c u = f` through time, by an L-stable method of order 3.
    ///
    /// ```
    /// # use wg_runtime::*;
    /// # fn cool(problem: Problem<'_>, scheme: Scheme) -> Result<(), Error> {
    /// # let solver = wg_solve::Solver::auto();
    /// for solution in problem.evolve(scheme, &solver, Time::until(60.0).initial(100.0))? {
    ///     let solution = solution?;
    ///     println!("{} {:?}", solution.time(), solution.value([0.5, 0.5, 0.0]));
    /// }
    /// # Ok(()) }
    /// ```
    pub fn evolve<'s>(
        &self,
        scheme: impl Into<Scheme>,
        solver: &'s dyn LinearSolver,
        time: Time<'a>,
    ) -> Result<Evolution<'a, 's>, Error> {
        self.mesh.team().together(|| Evolution::new(self, scheme.into(), solver, time))
    }
}

/// The solution at t = 0 and after each step. It ends after the last step, or after an error.
pub struct Evolution<'a, 's> {
    sequence: Sequence<'a, 's>,
    capacity: Capacity<'a>,
    stopping: Stopping,
    fixed_step: Option<f64>,
    control: StepControl,
    /// Those still to come, the last first.
    stops: Vec<Landing>,
    /// The solution at t = 0, until it has been given.
    initial: Option<Solution<'a>>,
    time: f64,
    u: Arc<Unknowns>,
    steps: usize,
    /// The length of the last try.
    step: f64,
    /// None at the start and after a jump.
    last: Option<LastStep>,
    /// The time of that start or jump.
    restart: f64,
    forced: usize,
}

struct LastStep {
    length: f64,
    start: Arc<Unknowns>,
    increment: Vec<f64>,
}

/// A step that has been solved, and may yet be rejected.
struct Step<'a> {
    solved: Solved<'a>,
    increment: Vec<f64>,
    /// The cells' unknowns after the first two stages.
    stages: [Arc<Unknowns>; 2],
    has_steady_data: bool,
}

impl<'a, 's> Evolution<'a, 's> {
    fn new(
        problem: &Problem<'a>,
        scheme: Scheme,
        solver: &'s dyn LinearSolver,
        time: Time<'a>,
    ) -> Result<Self, Error> {
        time.check()?;
        let start = Instant::now();
        let statement = Statement::new(problem, scheme)?;
        let space = statement.space.clone();
        if space.is_fourth_order() {
            return Err(Error::not_at_fourth_order("time steps"));
        }
        let capacity = Capacity::new(
            space.clone(),
            problem.storage.bind(problem.mesh, Requirement::non_negative("storage"))?,
        )?;
        let is_refilled = statement.matrix_uses().changes() || capacity.uses().changes();
        let mut sequence = Sequence::new(statement, capacity.uses(), solver);
        sequence.timings.assembly += start.elapsed();
        let (u, steady) = match &time.initial {
            Some(u) => (Arc::new(project(&space, u, "initial value")?), None),
            None => sequence
                .solve_steady(&problem.nonlinear)
                .map(|solved| (solved.u.clone(), Some(solved)))?,
        };
        let mut evolution = Self {
            stopping: match time.step {
                Some(_) => Stopping::steady(&problem.nonlinear)?,
                None => Stopping::in_steps(&problem.nonlinear, time.tolerance)?,
            },
            control: StepControl::new(&time, space.range(&u), is_refilled),
            sequence,
            capacity,
            fixed_step: time.step,
            stops: stops(&time),
            initial: None,
            time: 0.0,
            u,
            steps: 0,
            step: 0.0,
            last: None,
            restart: 0.0,
            forced: 0,
        };
        evolution.sequence.solves = match time.step {
            _ if is_refilled => 1,
            Some(step) => 3 * (time.end / step).ceil() as usize,
            None => 24,
        };
        let is_given = steady.is_none();
        let solved = steady.map_or_else(|| evolution.given_state(), Ok)?;
        let moment = Moment { is_given, ..evolution.moment(time.report.contains(&0.0)) };
        Ok(Self { initial: Some(Solution::new(solved, moment)), ..evolution })
    }

    /// The initial values, with the first step's operator and a load that they solve in the cells.
    fn given_state(&mut self) -> Result<Solved<'a>, Error> {
        let step = self.next_step().0;
        let start = self.capacity.start(&self.sequence, &self.u, step)?;
        let stage = Stage { start: &start, known: start.sum([0.0; 4], None, &[]) };
        // Data may be undefined at t = 0 itself.
        let state = self.sequence.state(SHORTEST * step, &self.u)?;
        let mut linear = self.sequence.linearise(&state, Some(&stage))?;
        linear.model.fit_load(&mut linear.load, &self.u);
        Ok(linear.solved_by(self.u.clone(), SolveReport::new("none", 0, 0.0)))
    }

    fn moment(&self, is_reported: bool) -> Moment {
        let Self { time, steps, sequence, .. } = self;
        Moment {
            time: *time,
            steps: *steps,
            is_reported,
            ..Moment::steady(sequence.iterations, sequence.timings)
        }
    }

    /// The length of the next try, and the stop that it lands on.
    fn next_step(&mut self) -> (f64, Option<Landing>) {
        let stop = self.stops[self.stops.len() - 1];
        let span = stop.time - self.time;
        let step = even_step(span, self.fixed_step.unwrap_or(self.control.wanted));
        // Rounding must not cost a factorisation.
        if (step - self.step).abs() > 1e-9 * step {
            self.step = step;
        }
        (self.step, (span < 1.5 * step).then_some(stop))
    }

    fn try_step(&mut self, step: f64, stop: Option<Landing>) -> Result<Step<'a>, Error> {
        let (tableau, start) = (
            if self.last.is_some() { &RUNNING } else { &STARTING },
            self.capacity.start(&self.sequence, &self.u, step)?,
        );
        let weights = tableau.in_gains(self.last.as_ref().map_or(0.0, |last| step / last.length));
        let (mut stages, last) =
            (Vec::<Finished>::new(), self.last.as_ref().map(|last| &last.increment[..]));
        for (c, weights) in tableau.c.into_iter().zip(weights) {
            let known = start.sum(weights, last, &stages);
            let time = stop
                .filter(|_| c == 1.0)
                .map_or(self.time + c * step, |stop| stop.approached(step));
            let (stage, guess) = (
                Stage { start: &start, known },
                stages.last().map_or(&self.u, |stage| &stage.solved.u),
            );
            // An iteration gains from a guess on the line through the last two solutions.
            let predicted = match (&stages[..], &self.last) {
                _ if !self.is_nonlinear() => None,
                ([], Some(last)) => Some((-c * step / last.length, &last.start)),
                ([first], _) => Some((c / tableau.c[0], &first.solved.u)),
                _ => None,
            };
            let predicted = predicted.map(|(part, other)| {
                Arc::new(Unknowns::combination(&[(1.0 - part, &self.u), (part, other)]))
            });
            let solved = match predicted
                .map(|guess| self.sequence.solve(time, Some(&stage), &guess, self.stopping))
            {
                Some(outcome) if !outcome.as_ref().is_err_and(Error::is_invalid_value) => outcome?,
                _ => self.sequence.solve(time, Some(&stage), guess, self.stopping)?,
            };
            stages.push(start.finish(&self.sequence, solved)?);
        }
        let increment = combination(&start.sum(weights[3], last, &stages));
        let solved = stages.pop().expect("a step has stages").solved;
        let has_steady_data = stages[0].solved.load.checksum == solved.load.checksum;
        let stages = [0, 1].map(|i| stages[i].solved.u.clone());
        Ok(Step { solved, increment, stages, has_steady_data })
    }

    fn trial(&self, step: f64, taken: &Step<'a>) -> Trial {
        let (Step { solved, stages: [first, second], .. }, space) =
            (taken, taken.solved.model.space());
        let [a, b, c] = if self.last.is_some() { RUNNING.error } else { STARTING.error };
        let mut errors = combination(&[
            (a, &first.cells),
            (b, &second.cells),
            (c, &solved.u.cells),
            (-(a + b + c), &self.u.cells),
        ]);
        // Where nothing is stored, the initial values mean nothing.
        let stores = |cell: usize| {
            solved
                .model
                .absorption
                .storage
                .get(cell * space.interior_size)
                .is_some_and(|&s| s > 0.0)
        };
        if self.last.is_none() {
            let cells = errors.chunks_mut(space.interior_size).enumerate();
            cells.filter(|(cell, _)| !stores(*cell)).for_each(|(_, errors)| errors.fill(0.0));
        }
        // Under steady data, errors soon after a jump are in modes that die out long before a report.
        let report =
            self.stops.iter().rev().find(|stop| stop.is_reported).unwrap_or(&self.stops[0]).time;
        let age = (self.time + step - self.restart) / (report - self.restart);
        Trial {
            start: self.time,
            step,
            error: space.largest(&errors),
            change: space.largest(&combination(&[(1.0, &solved.u.cells), (-1.0, &self.u.cells)])),
            range: space.range(&solved.u),
            lasting: if taken.has_steady_data { age.min(1.0).sqrt() } else { 1.0 },
        }
    }

    fn advance(&mut self) -> Result<Solution<'a>, Error> {
        let (team, mut failures) = (self.sequence.statement.space.mesh.team(), 0);
        loop {
            let (step, stop) = self.next_step();
            let shortest = SHORTEST
                * if self.time > 0.0 { self.time } else { self.stops[self.stops.len() - 1].time };
            let taken = match team.together(|| self.try_step(step, stop)) {
                Ok(taken) => taken,
                Err(error)
                    if self.may_retry(&error) && failures < MOST_FAILURES && step > shortest =>
                {
                    failures += 1;
                    self.control.back_off(step);
                    continue;
                }
                Err(error) => return Err(error),
            };
            let is_accurate =
                self.fixed_step.is_some() || self.control.judge(&self.trial(step, &taken));
            self.control.wanted = self.control.wanted.max(shortest / 2.0);
            if !is_accurate && step > shortest {
                continue;
            }
            self.forced = if is_accurate { 0 } else { self.forced + 1 };
            if self.forced > MOST_FORCED {
                return Err(Error::StepTooShort { step });
            }
            self.time = stop.map_or(self.time + step, |stop| stop.time);
            let start = std::mem::replace(&mut self.u, taken.solved.u.clone());
            self.last = Some(LastStep { length: step, start, increment: taken.increment });
            self.steps += 1;
            if !is_accurate || stop.is_some_and(|stop| stop.is_jump) {
                (self.last, self.restart) = (None, self.time);
            }
            self.stops.truncate(self.stops.len() - usize::from(stop.is_some()));
            return Ok(Solution::new(
                taken.solved,
                self.moment(stop.is_some_and(|stop| stop.is_reported)),
            ));
        }
    }

    fn is_nonlinear(&self) -> bool {
        (self.sequence.statement.uses() | self.capacity.uses()).any(Uses::SOLUTION)
    }

    /// Whether a shorter step may succeed where this one failed.
    fn may_retry(&self, error: &Error) -> bool {
        self.fixed_step.is_none() && self.is_nonlinear() && !error.is_out_of_memory()
    }
}

impl<'a> Iterator for Evolution<'a, '_> {
    type Item = Result<Solution<'a>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.initial.is_some() || self.stops.is_empty() {
            return self.initial.take().map(Ok);
        }
        Some(self.advance().map_err(|cause| {
            self.stops.clear();
            Error::Stopped { time: self.time, steps: self.steps, cause: Box::new(cause) }
        }))
    }
}

impl fmt::Debug for Evolution<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Evolution")
            .field("time", &self.time)
            .field("steps", &self.steps)
            .finish_non_exhaustive()
    }
}
