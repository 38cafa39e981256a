//! Solving on finer and finer meshes. Only the last solution is written.

use std::{ops::ControlFlow, path::PathBuf, time::Instant};

use wgfem::{Adapt, Adapter, Estimate, Solution, Stop, mesh::Refined};

use super::{
    Log, Progress,
    bound::{Bound, Ground, Work},
    pipeline::{self, Clock, Kept, Observer},
    writer::Writer,
};
use crate::{
    failure::{Failure, Result},
    layout::counted,
    problem::Case,
    report::{Accuracy, Adaptation, Outcome, Report},
};

/// Runs the loop from the `first` case, whose `writer` this is. Gives the last case too, unless that
/// is the first.
pub fn run<'m>(
    (ground, first, kept): (&Ground, &Case<'m>, &mut Kept<'m>),
    (settings, clock): (Adapt, Clock),
    writer: Writer<'_>,
    log: &mut Log<'_>,
) -> Result<(Report, Option<Bound>)> {
    log.warn(first.mesh.warnings().iter().chain(&first.formulas.warnings));
    let adapter = Adapter::new(settings)?;
    let mut rounds = Rounds { adapter, history: Adaptation::default(), writer: &writer };
    let mut refined = match rounds.solve((first, kept), None, clock, log)? {
        ControlFlow::Continue(next) => next,
        ControlFlow::Break(report) => return Ok((report, None)),
    };
    *kept = Kept::new(kept.is_wanted);
    loop {
        let clock = Clock::start();
        let mut bound = Bound::refined((ground, first), refined, kept.is_wanted)?;
        let next = bound.with_dependent_mut(|ground, Work { case, kept }| {
            rounds.solve((case, kept), ground.refined.as_ref(), clock, log)
        });
        refined = match next? {
            ControlFlow::Continue(next) => next,
            ControlFlow::Break(report) => return Ok((report, Some(bound))),
        };
    }
}

struct Rounds<'w> {
    adapter: Adapter,
    history: Adaptation,
    writer: &'w Writer<'w>,
}

impl Rounds<'_> {
    /// Solves on one mesh. Gives the next, or else the report of the whole run.
    fn solve<'m>(
        &mut self,
        (case, kept): (&Case<'m>, &mut Kept<'m>),
        refined: Option<&Refined>,
        mut clock: Clock,
        log: &mut Log<'_>,
    ) -> Result<ControlFlow<Report, Refined>> {
        let Self { adapter, history, writer } = self;
        let round = history.heading();
        log.open_round(&round);
        clock.mesh_is_ready();
        let mut step =
            Step { case, adapter, history, refined, writer, files: Vec::new(), next: None };
        // What is wrong with a mesh that is not the last is of no interest.
        let mut quiet = Quiet(log);
        let mut own_log = Log::new(&mut quiet);
        let report = pipeline::run((case, kept), clock, &mut step, &mut own_log);
        let (warnings, Step { files, next, .. }) = (own_log.into_warnings(), step);
        let noting = |failure: Failure| match refined {
            Some(_) => failure.noting(format!("this was on {round}")),
            None => failure,
        };
        let report = report.map_err(noting)?;
        history.complete(&report);
        Ok(match next.expect("a steady solve has a solution") {
            ControlFlow::Continue(next) => ControlFlow::Continue(next.after(refined)),
            ControlFlow::Break(stop) => {
                log.warn(warnings);
                ControlFlow::Break(report.with_adaptation(history.clone(), stop).with_files(files))
            }
        })
    }
}

/// What follows the solve on one mesh.
struct Step<'s> {
    case: &'s Case<'s>,
    adapter: &'s mut Adapter,
    history: &'s mut Adaptation,
    refined: Option<&'s Refined>,
    writer: &'s Writer<'s>,
    files: Vec<PathBuf>,
    next: Option<ControlFlow<Stop, Refined>>,
}

impl Observer for Step<'_> {
    fn solved(
        &mut self,
        source: usize,
        (solution, _): (&Solution<'_>, Option<&Estimate>),
        outcome: &mut Outcome,
        log: &mut Log<'_>,
    ) -> Result<()> {
        // Unlike the pipeline's, this estimate is timed, and the run cannot do without it.
        log.stage("estimating the error");
        let (start, case) = (Instant::now(), self.case);
        let estimate = solution.estimate().map_err(|error| case.explain(error))?;
        let estimating = start.elapsed();
        log.stage(format!("refining {}", counted(case.mesh.cell_count(), "cell")));
        let start = Instant::now();
        let next = self.adapter.step(solution, &estimate)?;
        self.history.add(solution, &estimate, [estimating, start.elapsed()]);
        if let ControlFlow::Break(stop) = next {
            log.warn(self.adapter.warning(stop, solution, &estimate));
            let mut writer = self.writer.for_case(case, self.refined);
            if writer.wants_matrix() {
                let system = case.problem.assemble(case.scheme.clone());
                writer.assembled(&system.map_err(|error| case.explain(error))?, log)?;
            }
            writer.show(self.history.clone());
            outcome.accuracy = Some(Accuracy::new(Ok(&estimate)));
            writer.solved(source, (solution, Some(&estimate)), outcome, log)?;
            self.files = writer.finish()?;
        }
        self.next = Some(next);
        Ok(())
    }
}

/// Passes on what is being done, but no warnings.
struct Quiet<'q, 'l>(&'q mut Log<'l>);

impl Progress for Quiet<'_, '_> {
    fn stage(&mut self, activity: &str) {
        self.0.stage(activity);
    }
}
