//! `wgfem solve`.

use std::path::PathBuf;

use wg_problem::{ProblemFile, Solve, internal::Result, layout};
use wgfem::Team;

use super::Common;
use crate::console::Console;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    common: Common,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Write the solution, its flux, the regions and the estimate, for ParaView; under mpirun as a .pvtu, and over time as a .pvd series
    #[arg(long, short, value_name = "FILE.vtu")]
    output: Option<PathBuf>,
    /// Draw the solution, and the probes over time, as PNG or SVG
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
    /// Write the probes, the lines and the wells; over time, probes and wells at every step
    #[arg(long, value_name = "FILE.csv")]
    csv: Option<PathBuf>,
    /// Write the matrix of the face unknowns, in Matrix Market format
    #[arg(long, value_name = "FILE.mtx")]
    matrix: Option<PathBuf>,
    /// Leave out the estimate of the error
    #[arg(long)]
    no_estimate: bool,
}

/// The `cores` are this process's, where it may not take all.
pub fn run(
    options: &Options,
    (team, cores): (&Team, Option<usize>),
    console: &mut Console,
) -> Result<String> {
    let mut assignments = options.common.set.clone();
    assignments.extend(options.slice.iter().map(|slice| format!("plot.slice={slice}")));
    let file = ProblemFile::read(&options.common.problem, &assignments)?;
    let mut solve = Solve::new().on(team).estimate(!options.no_estimate);
    solve = options.output.iter().fold(solve, Solve::output);
    solve = options.plot.iter().fold(solve, Solve::plot);
    solve = options.csv.iter().fold(solve, Solve::csv);
    solve = options.matrix.iter().fold(solve, Solve::matrix);
    solve = options.probe.iter().fold(solve, Solve::probe);
    solve = options.line.iter().fold(solve, Solve::line);
    let report = options.common.in_pool(cores, || solve.run(&file, console))?;
    Ok(if options.json { layout::json(&report.json()) } else { report.text() })
}
