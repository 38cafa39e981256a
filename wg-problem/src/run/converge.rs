//! Solving a problem file on finer and finer meshes, or with shorter and shorter steps.

use std::path::PathBuf;

use wgfem::mesh::MAX_CELLS;

use super::{
    Log, Progress,
    differences::Snapshot,
    pipeline::{self, Clock, Kept},
};
use crate::{
    failure::{Failure, Result},
    output::{Output, check_distinct},
    plot,
    problem::{Case, ProblemFile, Schedule, keeps_its_shapes},
    report::{Level, Study},
};

/// The order of the scheme in time.
const TIME_ORDER: f64 = 3.0;
/// The steps of the first level, for a study in time of a file that gives no `step`.
const FIRST_STEPS: f64 = 16.0;
/// Rounding is felt below this tolerance of the steps.
const LEAST_TOLERANCE: f64 = 1e-10;

/// What a study makes finer from level to level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refinement {
    /// The mesh.
    Space,
    /// The time step. Each level is compared with the next, and not with an exact solution.
    Time,
    /// The mesh, and the time step or its tolerance.
    Both,
}

/// A study of how the errors fall on finer and finer meshes, or with shorter and shorter steps.
#[derive(Clone, Debug)]
#[must_use]
pub struct Converge {
    levels: u32,
    refinement: Option<Refinement>,
    plot: Option<PathBuf>,
}

impl Converge {
    /// A study of this many levels, from 1 to 20.
    pub fn new(levels: u32) -> Self {
        Self { levels, refinement: None, plot: None }
    }

    /// Chooses what to refine. By default that is the mesh if there is an exact solution, and time
    /// if the problem is transient.
    pub fn refine(self, refinement: Refinement) -> Self {
        Self { refinement: Some(refinement), ..self }
    }

    /// Draws the errors on logarithmic axes, as PNG or SVG.
    pub fn plot(self, path: impl Into<PathBuf>) -> Self {
        Self { plot: Some(path.into()), ..self }
    }

    /// Solves on every level.
    pub fn run(&self, file: &ProblemFile, progress: &mut dyn Progress) -> Result<Study> {
        if !(1..=20).contains(&self.levels) {
            return Err(Failure::input(format!("a study has 1 to 20 levels, not {}", self.levels)));
        }
        file.refuse_adapt("converge")?;
        let output = |path: &PathBuf| Output::new("--plot", path, plot::EXTENSIONS);
        let (plot, mut log) = (self.plot.as_ref().map(output).transpose()?, Log::new(progress));
        let refinement = choose(self.refinement, file)?;
        let levels = match refinement {
            Refinement::Time => shorten_steps(file, self.levels, plot.as_ref(), &mut log)?,
            _ => refine_meshes(file, self.levels, refinement, plot.as_ref(), &mut log)?,
        };
        let study = Study::new(file.title(), refinement, levels, log.into_warnings());
        if let Some(output) = &plot {
            plot::save(&study.plot(), output)?;
        }
        Ok(study)
    }
}

fn choose(asked: Option<Refinement>, file: &ProblemFile) -> Result<Refinement> {
    let [is_transient, is_known] = ["time", "exact"].map(|key| file.root().get(key).is_some());
    let lacking = "errors need an [exact] table with a `solution`, and the file has none";
    match (asked, is_transient, is_known) {
        (Some(Refinement::Time | Refinement::Both), false, _) => {
            Err(Failure::input("--refine: the problem has no [time] to refine"))
        }
        (Some(Refinement::Time), ..) | (None, true, false) => Ok(Refinement::Time),
        (_, true, false) => Err(Failure::input(format!("{lacking}; --refine time does without"))),
        (_, false, false) => Err(Failure::input(lacking)),
        (Some(asked), ..) => Ok(asked),
        (None, true, true) => Ok(Refinement::Both),
        (None, false, true) => Ok(Refinement::Space),
    }
}

/// The schedule of a case, for a study. Errors are measured at the end, and landing on other times
/// would shorten the steps unevenly.
fn schedule_of<'a>(case: &'a mut Case<'_>) -> Option<&'a mut Schedule> {
    let schedule = case.schedule.as_mut()?;
    schedule.reports = vec![schedule.end];
    schedule.step = schedule.step.map(|step| step.min(schedule.end));
    Some(schedule)
}

/// Halves the step on one mesh. The error in space cancels in the difference of two solutions.
fn shorten_steps(
    file: &ProblemFile,
    count: u32,
    plot: Option<&Output>,
    log: &mut Log<'_>,
) -> Result<Vec<Level>> {
    log.stage("making the mesh");
    let recipe = file.mesh_recipe()?.for_solving();
    let mesh = recipe.build()?;
    let mut case = Case::new(file, &mesh, None)?;
    check_distinct(plot, file, &mesh)?;
    case.exact = None;
    let (mut levels, mut coarser) = (Vec::<Level>::new(), Snapshot::default());
    for level in 0..=count as usize {
        log.round("run", level, count as usize + 1);
        if let Some(schedule) = schedule_of(&mut case) {
            let step = schedule.step.unwrap_or(schedule.end / FIRST_STEPS);
            schedule.step = Some(if level == 0 { step } else { step / 2.0 });
        }
        let mut finer = Snapshot::default();
        let report =
            pipeline::run((&case, &mut Kept::new(false)), Clock::start(), &mut finer, log)?;
        if let Some(Level { report, .. }) = levels.last_mut() {
            report.errors = coarser.differences(&finer, &mesh);
            report.expected_orders =
                report.errors.iter().map(|norm| (norm.0, TIME_ORDER)).collect();
        }
        levels.push(Level { counts: recipe.counts(0), report });
        coarser = finer;
    }
    levels.pop();
    Ok(levels)
}

/// Keeps the error in time in step with that in space, after the `coarser` levels.
fn keep_pace(schedule: &mut Schedule, coarser: &[Level]) {
    let Some(first) = coarser.first() else { return };
    let order = first.report.expected_orders.iter().map(|norm| norm.1).fold(2.0, f64::max);
    let tighter = schedule.tolerance * 0.5_f64.powf((order + 1.0) * coarser.len() as f64);
    schedule.tolerance = tighter.max(LEAST_TOLERANCE.min(schedule.tolerance));
    schedule.step = schedule.step.map(|step| step * 0.5_f64.powi(coarser.len() as i32));
}

fn refine_meshes(
    file: &ProblemFile,
    count: u32,
    refinement: Refinement,
    plot: Option<&Output>,
    log: &mut Log<'_>,
) -> Result<Vec<Level>> {
    let recipe = file.mesh_recipe()?.for_solving();
    let mut clock = Clock::start();
    log.stage("making the mesh");
    let mut mesh = recipe.unmatched(0)?;
    let finest = mesh.cell_count() as f64 * 2f64.powi(mesh.dimension() as i32 * (count as i32 - 1));
    if finest > MAX_CELLS as f64 {
        return Err(Failure::input(format!(
            "--levels {count} ends at {finest:.1e} cells, more than the limit of {MAX_CELLS}"
        )));
    }
    let (mut levels, mut family) = (Vec::new(), None);
    for level in 0..count {
        log.round("level", level as usize, count as usize);
        let matched = file.matched(&mesh)?;
        clock.mesh_is_ready();
        let mut case = Case::new(file, matched.as_ref().unwrap_or(&mesh), family)?;
        let mut highest_order = f64::INFINITY;
        if let Some(schedule) = schedule_of(&mut case).filter(|_| refinement == Refinement::Both) {
            keep_pace(schedule, &levels);
            highest_order = schedule.step.map_or(highest_order, |_| TIME_ORDER);
        }
        check_distinct(plot, file, &mesh)?;
        // Refinement can change the kinds of cell, but a study is of one method.
        family = case.method.family();
        // Cell data belong to the first mesh, and only refinement keeps track of its cells.
        let regenerates = recipe.counts(0).is_some() && case.formulas.columns.is_empty();
        if level + 1 < count && (regenerates || level > 0 || keeps_its_shapes(&mesh)) {
            let cells = mesh.cell_count() << (mesh.dimension() as u32 * (count - 1 - level));
            case.problem.check_memory_for(case.scheme.clone(), cells)?;
        }
        let mut report = pipeline::run((&case, &mut Kept::new(false)), clock, &mut (), log)?;
        report.expected_orders.iter_mut().for_each(|norm| norm.1 = norm.1.min(highest_order));
        levels.push(Level { counts: recipe.counts(level), report });
        drop(case);
        clock = Clock::start();
        if level + 1 < count {
            log.stage("making the next mesh");
            mesh = if regenerates {
                recipe.unmatched(level + 1)?
            } else {
                mesh.refine().map_err(Failure::input)?
            };
        }
    }
    Ok(levels)
}
