//! From a case to its report: solve for each source, iterate, or step through time.

use std::time::{Duration, Instant};

use wgfem::{Estimate, Factorized, Solution, System};

use super::Log;
use crate::{
    failure::{Failure, Result},
    layout::{counted, rounded},
    problem::{Case, Schedule},
    report::{Accuracy, Outcome, Report},
};

/// What a command does with the results, besides reporting them.
pub trait Observer {
    /// Whether the error of a steady solution is to be estimated.
    fn wants_estimate(&self) -> bool {
        false
    }

    fn assembled(&mut self, _: &System<'_>, _: &mut Log<'_>) -> Result<()> {
        Ok(())
    }

    /// Takes the solution of a steady problem.
    fn solved(
        &mut self,
        _source: usize,
        _: (&Solution<'_>, Option<&Estimate>),
        _: &mut Outcome,
        _: &mut Log<'_>,
    ) -> Result<()> {
        Ok(())
    }

    /// Takes the start and each step of a transient problem. Reported times have an outcome.
    fn stepped(&mut self, _: &Solution<'_>, _: Option<&mut Outcome>) -> Result<()> {
        Ok(())
    }

    /// Takes the last step once more.
    fn ended(&mut self, _: &Solution<'_>, _: &mut Log<'_>) -> Result<()> {
        Ok(())
    }
}

impl Observer for () {}

/// What a run leaves to a caller who wants more than its report.
pub struct Kept<'m> {
    pub is_wanted: bool,
    /// One for each source, or for each reported time.
    pub solutions: Vec<Solution<'m>>,
    /// That of a steady linear problem.
    pub factorized: Option<Factorized<'m>>,
}

impl<'m> Kept<'m> {
    /// It stays empty unless it `is_wanted`.
    pub fn new(is_wanted: bool) -> Self {
        Self { is_wanted, solutions: Vec::new(), factorized: None }
    }

    fn add(&mut self, solution: Solution<'m>) {
        self.solutions.extend(self.is_wanted.then_some(solution));
    }
}

/// Times a run. Error norms, estimates, summaries and output do not count.
pub struct Clock {
    start: Instant,
    mesh: Duration,
    excluded: Duration,
}

impl Clock {
    pub fn start() -> Self {
        Self { start: Instant::now(), mesh: Duration::ZERO, excluded: Duration::ZERO }
    }

    pub fn mesh_is_ready(&mut self) {
        self.mesh = self.start.elapsed();
    }

    fn excluding<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.excluded += start.elapsed();
        result
    }
}

pub fn run<'m>(
    (case, kept): (&Case<'m>, &mut Kept<'m>),
    clock: Clock,
    observer: &mut impl Observer,
    log: &mut Log<'_>,
) -> Result<Report> {
    log.warn(case.warnings());
    let mut run = Run { case, kept, clock, observer, log };
    let mut report = match &case.schedule {
        Some(schedule) => run.evolve(schedule)?,
        None if case.problem.is_nonlinear() => run.iterate()?,
        None => run.solve_for_sources()?,
    };
    report.seconds.mesh = run.clock.mesh;
    report.seconds.total = run.clock.start.elapsed().saturating_sub(run.clock.excluded);
    Ok(report)
}

struct Run<'a, 'm, 'l> {
    case: &'a Case<'m>,
    kept: &'a mut Kept<'m>,
    clock: Clock,
    observer: &'a mut dyn Observer,
    log: &'a mut Log<'l>,
}

impl<'m> Run<'_, 'm, '_> {
    fn solve_for_sources(&mut self) -> Result<Report> {
        let (case, count) = (self.case, self.case.sources.len());
        let explain = |error| case.explain(error);
        self.log.stage(format!("assembling {}", counted(case.mesh.total_cell_count(), "cell")));
        let system = case.problem.assemble(case.scheme.clone()).map_err(explain)?;
        self.clock.excluding(|| self.observer.assembled(&system, self.log))?;

        let solving = format!("solving for {}", counted(system.unknowns(), "unknown"));
        self.log.stage(&solving);
        let factorized = system.factorize_for(&case.solver, count).map_err(explain)?;
        let solution = factorized.solve().map_err(explain)?;
        if count <= 1 && !self.kept.is_wanted {
            // The estimate takes the memory that the solver has had.
            drop(factorized);
            return self.steady_report(solution);
        }
        let mut report = self.steady_report(solution)?;
        for (index, source) in case.sources.iter().enumerate().skip(1) {
            self.log.round("source", index, count);
            self.log.stage(&solving);
            // Every solution's own timings include the factorisation, which is to count once.
            let start = Instant::now();
            let solution = factorized.solve_with_source(source.clone()).map_err(explain)?;
            report.seconds.solve += start.elapsed().saturating_sub(solution.timings().load());
            report.seconds.load += solution.timings().load();
            report.outcomes.push(self.steady_outcome(index, solution)?);
        }
        self.kept.factorized = self.kept.is_wanted.then_some(factorized);
        Ok(report)
    }

    fn iterate(&mut self) -> Result<Report> {
        let case = self.case;
        self.log.stage(format!("iterating on {}", counted(case.mesh.total_cell_count(), "cell")));
        let solution = case.problem.solve_with(case.scheme.clone(), &case.solver);
        self.steady_report(solution.map_err(|error| case.explain(error))?)
    }

    fn evolve(&mut self, schedule: &Schedule) -> Result<Report> {
        let case = self.case;
        let explain = |error| case.explain(error);
        self.log.stage(format!("assembling {}", counted(case.mesh.total_cell_count(), "cell")));
        let evolution = case.problem.evolve(case.scheme.clone(), &case.solver, schedule.time());
        let (mut outcomes, end) = (Vec::new(), rounded(schedule.end, 6));
        for solution in evolution.map_err(explain)? {
            let solution = solution.map_err(explain)?;
            let (time, steps) = (rounded(solution.time(), 6), counted(solution.steps(), "step"));
            self.log.stage(format!("t = {time} of {end}, after {steps}"));
            let mut outcome =
                solution.is_reported().then(|| self.outcome(&solution)).transpose()?;
            let written =
                self.clock.excluding(|| self.observer.stepped(&solution, outcome.as_mut()));
            written.map_err(|failure| failure.noting(format!("the run reached t = {time}")))?;
            outcomes.extend(outcome);
            if outcomes.len() == schedule.reports.len() {
                self.clock.excluding(|| self.observer.ended(&solution, self.log))?;
                let mut report = self.report(&solution)?;
                report.outcomes = outcomes;
                self.kept.add(solution);
                return Ok(report);
            }
            if solution.is_reported() {
                self.kept.add(solution);
            }
        }
        Err(Failure::run(format!("the steps missed a reported time before t = {end}")))
    }

    fn outcome(&mut self, solution: &Solution<'_>) -> Result<Outcome> {
        self.log.warn(solution.warnings());
        self.clock.excluding(|| Outcome::new(self.case, solution))
    }

    fn steady_outcome(&mut self, source: usize, solution: Solution<'m>) -> Result<Outcome> {
        let mut outcome = self.outcome(&solution)?;
        let mut estimate = None;
        if self.observer.wants_estimate() && self.case.has_estimate() {
            self.log.stage("estimating the error");
            // A solve stands without its estimate, so the report only says why there is none.
            let found = self.clock.excluding(|| solution.estimate());
            outcome.accuracy = Some(Accuracy::new(found.as_ref()));
            estimate = found.ok();
        }
        let solved = (&solution, estimate.as_ref());
        self.clock.excluding(|| self.observer.solved(source, solved, &mut outcome, self.log))?;
        self.kept.add(solution);
        Ok(outcome)
    }

    fn steady_report(&mut self, solution: Solution<'m>) -> Result<Report> {
        let mut report = self.report(&solution)?;
        report.outcomes.push(self.steady_outcome(0, solution)?);
        Ok(report)
    }

    /// A report with the errors and the seconds of a solution, but no outcomes.
    fn report(&mut self, solution: &Solution<'_>) -> Result<Report> {
        let (mut report, timings) = (Report::new(self.case, solution), solution.timings());
        report.seconds.assembly = timings.assembly();
        report.seconds.load = timings.load();
        report.seconds.solve = timings.solve();
        if let Some(exact) = &self.case.exact {
            self.log.stage("measuring errors");
            let errors = self.clock.excluding(|| solution.errors(exact));
            let errors = errors.map_err(|error| self.case.explain(error))?;
            let expected = errors
                .iter()
                .filter_map(|(norm, _)| Some((norm.name(), solution.expected_order(norm)?)));
            report.expected_orders = expected.collect();
            report.errors = errors.iter().map(|(norm, error)| (norm.name(), error)).collect();
        }
        Ok(report)
    }
}
