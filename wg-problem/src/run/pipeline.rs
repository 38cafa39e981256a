//! From a case to its report: assemble, factorise, and solve for each source.

use std::time::{Duration, Instant};

use wgfem::{Solution, System};

use super::Log;
use crate::{
    failure::Result,
    layout::counted,
    problem::Case,
    report::{Outcome, Report},
};

/// What a command does with the results, besides reporting them.
pub trait Observer {
    fn assembled(&mut self, _: &System<'_>, _: &mut Log<'_>) -> Result<()> {
        Ok(())
    }

    fn solved(
        &mut self,
        _source: usize,
        _: &Solution<'_>,
        _: &mut Outcome,
        _: &mut Log<'_>,
    ) -> Result<()> {
        Ok(())
    }
}

impl Observer for () {}

/// Times a run. Error norms and output do not count.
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

pub fn run(
    case: &Case<'_>,
    mut clock: Clock,
    observer: &mut impl Observer,
    log: &mut Log<'_>,
) -> Result<Report> {
    let explain = |error| case.explain(error);
    let count = case.sources.len();
    log.warn(case.mesh.warnings().iter().chain(&case.formulas.warnings));

    log.stage(format!("assembling {}", counted(case.mesh.cell_count(), "cell")));
    let system = case.problem.assemble(case.scheme.clone()).map_err(explain)?;
    clock.excluding(|| observer.assembled(&system, log))?;

    let solving = format!("solving for {}", counted(system.unknowns(), "unknown"));
    log.stage(&solving);
    let factorized = system.factorize_for(&case.solver, count).map_err(explain)?;
    let mut solution = factorized.solve().map_err(explain)?;
    let mut report = Report::new(case, &solution);
    report.seconds.assembly = solution.timings().assembly();
    report.seconds.solve = solution.timings().solve();

    if let Some(exact) = &case.exact {
        log.stage("measuring errors");
        let errors = clock.excluding(|| solution.errors(exact)).map_err(explain)?;
        let expected = errors
            .iter()
            .filter_map(|(norm, _)| Some((norm.name(), solution.expected_order(norm)?)));
        report.expected_orders = expected.collect();
        report.errors = Some(errors);
    }
    for (index, source) in case.sources.iter().enumerate() {
        if index > 0 {
            log.round("source", index, count);
            log.stage(&solving);
            // Every solution's own timings include the factorisation, which is to count once.
            let start = Instant::now();
            solution = factorized.solve_with_source(source.clone()).map_err(explain)?;
            report.seconds.solve += start.elapsed().saturating_sub(solution.timings().load());
        }
        log.warn(solution.warnings());
        report.seconds.load += solution.timings().load();
        let mut outcome = Outcome::new(&solution)?;
        clock.excluding(|| observer.solved(index, &solution, &mut outcome, log))?;
        report.outcomes.push(outcome);
    }
    report.seconds.mesh = clock.mesh;
    report.seconds.total = clock.start.elapsed().saturating_sub(clock.excluded);
    Ok(report)
}
