//! Solving a problem file, and writing what was asked for.

use std::path::PathBuf;

use wgfem::{Solution, System};

use super::{
    Log, Progress,
    pipeline::{self, Clock, Observer},
};
use crate::{
    failure::{Failure, Result},
    layout,
    output::{Output, check_distinct},
    plot::{self, Heading, Style},
    problem::{Case, ProblemFile},
    report::{Outcome, Report},
    samples::{self, Readings, Track},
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
}

impl Solve {
    /// A solve that writes nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Writes the solution for ParaView.
    pub fn output(self, path: impl Into<PathBuf>) -> Self {
        Self { output: Some(path.into()), ..self }
    }

    /// Draws the solution, as PNG or SVG.
    pub fn plot(self, path: impl Into<PathBuf>) -> Self {
        Self { plot: Some(path.into()), ..self }
    }

    /// Writes the probes and the lines.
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

    /// Solves the problem and writes the files.
    pub fn run(&self, file: &ProblemFile, progress: &mut dyn Progress) -> Result<Report> {
        let mut log = Log::new(progress);
        let report = solve(self, file, &mut log)?;
        Ok(report.with_warnings(log.into_warnings()))
    }
}

fn solve(options: &Solve, file: &ProblemFile, log: &mut Log<'_>) -> Result<Report> {
    let mut clock = Clock::start();
    let output = |option, path: &Option<PathBuf>, extensions| {
        path.as_ref().map(|path| Output::new(option, path, extensions)).transpose()
    };
    let vtu = output("--output", &options.output, &["vtu"][..])?;
    let plot = output("--plot", &options.plot, plot::EXTENSIONS)?;
    let csv = output("--csv", &options.csv, &[])?;
    let matrix = output("--matrix", &options.matrix, &[])?;

    log.stage("making the mesh");
    let mesh = file.mesh_recipe()?.for_solving().build(0)?;
    clock.mesh_is_ready();
    // They may explain why a name is missing.
    log.warn(mesh.warnings());
    let mut case = Case::new(file, &mesh, None)?;
    let style = Style::read(file.root().get("plot"), &mut case.formulas, &mesh)?;
    let tracks = tracks(options, file, &mut case)?;

    let count = case.sources.len();
    let for_sources = |output: Option<Output>| -> Vec<_> {
        output.iter().flat_map(|output| (0..count).map(|i| output.for_source(i, count))).collect()
    };
    let (vtus, plots) = (for_sources(vtu), for_sources(plot));
    let outputs = || vtus.iter().chain(&plots).chain(&csv).chain(&matrix);
    check_distinct(outputs(), file, &mesh)?;

    let mut writer = Writer {
        case: &case,
        title: file.title(),
        style,
        tracks,
        readings: Vec::new(),
        vtus: &vtus,
        plots: &plots,
        matrix: matrix.as_ref(),
    };
    let report = pipeline::run(&case, clock, &mut writer, log)?;
    if let Some(csv) = &csv {
        csv.write(|out| {
            samples::write_csv(out, &writer.tracks, &writer.readings, mesh.dimension())
        })?;
    }
    Ok(report.with_files(outputs().map(|output| output.path().into()).collect()))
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
        Some(_) if tracks.is_empty() => {
            let message =
                "--csv has nothing to write; add --probe or --line, or [[probe]] or [[line]]";
            return Err(Failure::input(message));
        }
        Some(_) => {}
    }
    Ok(tracks)
}

/// Writes each solution as it arrives, so that only one is held at a time.
struct Writer<'a> {
    case: &'a Case<'a>,
    title: String,
    style: Style,
    tracks: Vec<Track>,
    readings: Vec<Vec<Readings>>,
    vtus: &'a [Output],
    plots: &'a [Output],
    matrix: Option<&'a Output>,
}

impl Observer for Writer<'_> {
    fn assembled(&mut self, system: &System<'_>, log: &mut Log<'_>) -> Result<()> {
        let Some(output) = self.matrix else { return Ok(()) };
        log.stage("writing the matrix");
        output.write(|out| system.matrix().write_matrix_market(out))
    }

    fn solved(
        &mut self,
        source: usize,
        solution: &Solution<'_>,
        outcome: &mut Outcome,
        log: &mut Log<'_>,
    ) -> Result<()> {
        let readings = self.tracks.iter().map(|track| track.sample(solution));
        let readings: Vec<Readings> = readings.collect::<Result<_>>()?;
        outcome.add_probes(&self.tracks, &readings);
        self.readings.push(readings);
        if let Some(output) = self.plots.get(source) {
            log.stage("drawing");
            let cells = layout::counted(self.case.mesh.cell_count(), "cell");
            let mut detail = format!("{}, {cells}", self.case.method);
            if self.plots.len() > 1 {
                detail += &format!(", source {}", source + 1);
            }
            let heading = Heading { title: self.title.clone(), detail };
            plot::save(&plot::solution(heading, &self.style, self.case, solution)?, output)?;
        }
        if let Some(output) = self.vtus.get(source) {
            log.stage("writing the solution");
            solution.write_vtu(output.path())?;
        }
        Ok(())
    }
}
