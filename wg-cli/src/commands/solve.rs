//! `wgfem solve`.

use std::path::PathBuf;

use wgfem::{Solution, System};

use super::{
    Common,
    pipeline::{self, Clock, Observer},
};
use crate::{
    console::Console,
    failure::{Failure, Result},
    layout,
    output::{Output, check_distinct},
    plot::{self, Heading, Style},
    problem::{Case, ProblemFile},
    report::Outcome,
    samples::{self, Readings, Track},
};

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    common: Common,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Write the solution, its flux and the regions, for ParaView
    #[arg(long, short, value_name = "FILE.vtu")]
    output: Option<PathBuf>,
    /// Draw the solution, as PNG or SVG
    #[arg(long, value_name = "FILE.png")]
    plot: Option<PathBuf>,
    /// The plane to draw in 3D, such as z=0.5 [default: halfway up]
    #[arg(long, value_name = "AXIS=VALUE", requires = "plot")]
    slice: Option<String>,
    /// Report the value and the flux at a point; may be repeated
    #[arg(long, value_name = "X,Y[,Z]", allow_hyphen_values = true)]
    probe: Vec<String>,
    /// Sample along a line, such as 0,0:1,1:50; may be repeated
    #[arg(long, value_name = "FROM:TO[:POINTS]", allow_hyphen_values = true, requires = "csv")]
    line: Vec<String>,
    /// Write the probes and the lines
    #[arg(long, value_name = "FILE.csv")]
    csv: Option<PathBuf>,
    /// Write the matrix of the face unknowns, in Matrix Market format
    #[arg(long, value_name = "FILE.mtx")]
    matrix: Option<PathBuf>,
}

pub fn run(options: &Options, console: &mut Console) -> Result<String> {
    options.common.in_pool(|| solve(options, console))
}

fn solve(options: &Options, console: &mut Console) -> Result<String> {
    let mut clock = Clock::start();
    let mut assignments = options.common.set.clone();
    assignments.extend(options.slice.iter().map(|slice| format!("plot.slice={slice}")));
    let file = ProblemFile::read(&options.common.problem, &assignments)?;
    let output = |option, path: &Option<PathBuf>, extensions| {
        path.as_ref().map(|path| Output::new(option, path, extensions)).transpose()
    };
    let vtu = output("--output", &options.output, &["vtu"][..])?;
    let plot = output("--plot", &options.plot, plot::EXTENSIONS)?;
    let csv = output("--csv", &options.csv, &[])?;
    let matrix = output("--matrix", &options.matrix, &[])?;

    console.stage("making the mesh");
    let mesh = file.mesh()?.build(0)?;
    clock.mesh_is_ready();
    // They may explain why a name is missing.
    console.warn(mesh.warnings());
    let mut case = Case::new(&file, &mesh, None)?;
    let style = Style::read(file.root().get("plot"), &mut case.formulas, &mesh)?;
    let tracks = tracks(options, &file, &mut case)?;

    let count = case.sources.len();
    let for_sources = |output: Option<Output>| -> Vec<_> {
        output.iter().flat_map(|output| (0..count).map(|i| output.for_source(i, count))).collect()
    };
    let (vtus, plots) = (for_sources(vtu), for_sources(plot));
    let outputs = || vtus.iter().chain(&plots).chain(&csv).chain(&matrix);
    check_distinct(outputs(), &file.inputs())?;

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
    let report = pipeline::run(&case, clock, &mut writer, console)?;
    if let Some(csv) = &csv {
        csv.write(|out| {
            samples::write_csv(out, &writer.tracks, &writer.readings, mesh.dimension())
        })?;
    }
    if options.json {
        let mut json = report.json();
        json["warnings"] = console.warnings().into();
        return Ok(layout::json(&json));
    }
    let written = outputs().map(|output| vec![output.path().display().to_string()]);
    Ok(report.text() + &layout::section("Wrote", written))
}

/// The probes and the lines of the file, then those of the command line.
fn tracks(options: &Options, file: &ProblemFile, case: &mut Case<'_>) -> Result<Vec<Track>> {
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
    fn assembled(&mut self, system: &System<'_>, console: &Console) -> Result<()> {
        let Some(output) = self.matrix else { return Ok(()) };
        console.stage("writing the matrix");
        output.write(|out| system.matrix().write_matrix_market(out))
    }

    fn solved(
        &mut self,
        source: usize,
        solution: &Solution<'_>,
        outcome: &mut Outcome,
        console: &Console,
    ) -> Result<()> {
        let readings = self.tracks.iter().map(|track| track.sample(solution));
        let readings: Vec<Readings> = readings.collect::<Result<_>>()?;
        outcome.add_probes(&self.tracks, &readings);
        self.readings.push(readings);
        if let Some(output) = self.plots.get(source) {
            console.stage("drawing");
            let cells = layout::counted(self.case.mesh.cell_count(), "cell");
            let mut detail = format!("{}, {cells}", self.case.method);
            if self.plots.len() > 1 {
                detail += &format!(", source {}", source + 1);
            }
            let heading = Heading { title: self.title.clone(), detail };
            plot::save(&plot::solution(heading, &self.style, self.case, solution)?, output)?;
        }
        if let Some(output) = self.vtus.get(source) {
            console.stage("writing the solution");
            solution.write_vtu(output.path())?;
        }
        Ok(())
    }
}
