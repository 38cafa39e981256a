//! Solving a problem file, and writing what was asked for.

use std::{path::PathBuf, sync::Arc};

use wgfem::{Mesh, Team};

use super::{
    Log, Progress, Solved, adapt,
    bound::{Bound, Work},
    pipeline::{self, Clock},
    writer::{Outputs, Writer},
};
use crate::{
    failure::{Failure, Result},
    output::{Output, check_distinct},
    plot::{self, Style},
    problem::{Case, MeshRecipe, ProblemFile},
    report::Report,
    samples::{self, Track},
};

/// A solve of a problem file, and the files that it is to write.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Solve {
    output: Option<PathBuf>,
    plot: Option<PathBuf>,
    csv: Option<PathBuf>,
    matrix: Option<PathBuf>,
    probe: Vec<String>,
    line: Vec<String>,
    skips_estimate: bool,
    team: Team,
}

impl Solve {
    /// A solve that writes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Writes the solution for ParaView: a .vtu or a .pvtu file or, over time, a .pvd with its VTU files.
    pub fn output(self, path: impl Into<PathBuf>) -> Self {
        Self { output: Some(path.into()), ..self }
    }

    /// Draws the solution, and any probes and wells over time, as PNG or SVG.
    pub fn plot(self, path: impl Into<PathBuf>) -> Self {
        Self { plot: Some(path.into()), ..self }
    }

    /// Writes the probes, the lines and the wells.
    pub fn csv(self, path: impl Into<PathBuf>) -> Self {
        Self { csv: Some(path.into()), ..self }
    }

    /// Writes the matrix of the face unknowns, in Matrix Market format.
    pub fn matrix(self, path: impl Into<PathBuf>) -> Self {
        Self { matrix: Some(path.into()), ..self }
    }

    /// Adds a probe, such as `0.5,0.5`.
    pub fn probe(mut self, at: impl Into<String>) -> Self {
        self.probe.push(at.into());
        self
    }

    /// Adds a line to sample along, such as `0,0:1,1:50`.
    pub fn line(mut self, ends: impl Into<String>) -> Self {
        self.line.push(ends.into());
        self
    }

    /// Whether to estimate the error of a steady second-order solution. By default it is.
    pub fn estimate(self, estimate: bool) -> Self {
        Self { skips_estimate: !estimate, ..self }
    }

    /// Shares the solve among a team, all of whose processes run it, and get the same report.
    pub fn on(self, team: &Team) -> Self {
        Self { team: team.clone(), ..self }
    }

    /// Solves the problem and writes the files.
    pub fn run(&self, file: &ProblemFile, progress: &mut dyn Progress) -> Result<Report> {
        self.team.together(|| Ok(solve(self, file, false, progress)?.0))
    }

    /// The same, keeping the solutions.
    pub fn keep(&self, file: &ProblemFile, progress: &mut dyn Progress) -> Result<Solved> {
        let (report, bound) = self.team.together(|| solve(self, file, true, progress))?;
        Ok(Solved::new(bound, report, !self.skips_estimate))
    }
}

fn solve(
    options: &Solve,
    file: &ProblemFile,
    keeps: bool,
    progress: &mut dyn Progress,
) -> Result<(Report, Bound)> {
    let mut log = Log::new(progress);
    let mut clock = Clock::start();
    let output = |option, path: &Option<PathBuf>, extensions| {
        path.as_ref().map(|path| Output::new(option, path, extensions)).transpose()
    };
    let outputs = Outputs {
        solution: output("--output", &options.output, &["vtu", "pvtu", "pvd"][..])?,
        plot: output("--plot", &options.plot, plot::EXTENSIONS)?,
        csv: output("--csv", &options.csv, &[])?,
        matrix: output("--matrix", &options.matrix, &[])?,
        // For kept solutions it can wait, unless a file is to show it.
        estimate: !options.skips_estimate
            && (!keeps || options.output.is_some() || options.plot.is_some()),
    };

    if !options.team.is_alone() {
        refuse_when_shared(options, file)?;
    }

    log.stage("making the mesh");
    let mut first = bind(file, &options.team, keeps, (&mut clock, &mut log))?;
    let (report, last) = first.with_dependent_mut(|ground, Work { case, kept }| {
        let style = Style::read(file.root().get("plot"), &mut case.formulas, case.mesh)?;
        let tracks = tracks(options, file, case)?;
        let settings = case.adapt()?;
        if settings.is_some() && options.skips_estimate {
            let remedy = "drop the option, or leave the table out with --set adapt=";
            let message = format!("--no-estimate: [adapt] needs the estimate; {remedy}");
            return Err(Failure::input(message));
        }

        let mut writer = Writer::new(case, file.title(), style, tracks, outputs)?;
        check_distinct(writer.outputs(), file, case.mesh)?;
        if let Some(settings) = settings {
            return adapt::run((ground, case, kept), (settings, clock), writer, &mut log);
        }
        let report = pipeline::run((case, kept), clock, &mut writer, &mut log)?;
        Ok((report.with_files(writer.finish()?), None))
    })?;
    Ok((report.with_warnings(log.into_warnings()), last.unwrap_or(first)))
}

/// Makes the mesh, or this process's part of it, and the case on that.
fn bind(
    file: &ProblemFile,
    team: &Team,
    keeps: bool,
    (clock, log): (&mut Clock, &mut Log<'_>),
) -> Result<Bound> {
    let recipe = || file.mesh_recipe().map(MeshRecipe::for_solving);
    let mut on = |mesh: Arc<Mesh>| {
        clock.mesh_is_ready();
        // They may explain why a name is missing.
        log.warn(mesh.warnings());
        Bound::of(file, mesh, keeps)
    };
    if team.is_alone() {
        return on(recipe()?.build()?);
    }
    let partition = file.partition()?;
    let bound = on(recipe()?.build_on(team, &partition)?)?;
    // How far wells reach depends on K, which is known only now.
    let partition = partition
        .surroundings(bound.with_dependent(|_, work| work.case.problem.surroundings_of_wells()));
    if !partition.exceeds(&bound.mesh()) || recipe()?.is_in_parts(team) {
        return Ok(bound);
    }
    drop(bound);
    on(recipe()?.build_on(team, &partition)?)
}

/// Refuses what needs the whole mesh in one process.
fn refuse_when_shared(options: &Solve, file: &ProblemFile) -> Result<()> {
    if let Some(table) = file.root().get("adapt") {
        let remedy = "run without it, or leave the table out with --set adapt=";
        return Err(table
            .key_place
            .fail(format!("[adapt]: adaptivity does not run under mpirun; {remedy}")));
    }
    let refusals = [
        (
            &options.plot,
            "--plot does not run under mpirun; write a .pvtu with --output, for ParaView",
        ),
        (
            &options.matrix,
            "--matrix does not run under mpirun; PETSc's -ksp_view_mat writes the matrix",
        ),
    ];
    refusals
        .into_iter()
        .find(|own| own.0.is_some())
        .map_or(Ok(()), |own| Err(Failure::input(own.1)))
}

/// The probes and the lines of the file, then those of the command line.
fn tracks(options: &Solve, file: &ProblemFile, case: &mut Case<'_>) -> Result<Vec<Track>> {
    let mut tracks = Vec::new();
    for (kind, texts) in [("probe", &options.probe), ("line", &options.line)] {
        let extra = texts
            .iter()
            .map(|text| samples::from_option(kind, text))
            .collect::<Result<Vec<_>>>()?;
        for (index, table) in file.root().all(kind).iter().chain(&extra).enumerate() {
            tracks.push(Track::read(table, index, &mut case.formulas, case.mesh)?);
        }
    }
    match options.csv {
        None => tracks.retain(Track::is_probe),
        Some(_) if tracks.is_empty() && !case.has_wells() => {
            let message =
                "--csv has nothing to write; add --probe or --line, or [[probe]] or [[line]]";
            return Err(Failure::input(message));
        }
        Some(_) => {}
    }
    Ok(tracks)
}
