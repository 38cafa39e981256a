//! `wgfem converge`.

use std::path::PathBuf;

use wg_problem::{Converge, ProblemFile, Refinement, internal::Result, layout};

use super::Common;
use crate::console::Console;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    common: Common,
    /// The number of levels. Each has n doubled, its mesh refined, or its time step halved
    #[arg(long, value_name = "N", default_value_t = 4)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=20))]
    levels: u32,
    /// What to refine. By default: the mesh if the exact solution is known, and any time steps
    #[arg(long, value_enum)]
    refine: Option<Refine>,
    /// How to print the errors and orders
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// Draw the errors on logarithmic axes, as PNG or SVG
    #[arg(long, value_name = "FILE.png")]
    plot: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Latex,
    Json,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Refine {
    Space,
    Time,
    Both,
}

pub fn run(options: &Options, console: &mut Console) -> Result<String> {
    let file = ProblemFile::read(&options.common.problem, &options.common.set)?;
    let converge = options.plot.iter().fold(Converge::new(options.levels), Converge::plot);
    let refinement = options.refine.map(|refine| match refine {
        Refine::Space => Refinement::Space,
        Refine::Time => Refinement::Time,
        Refine::Both => Refinement::Both,
    });
    let converge = refinement.into_iter().fold(converge, Converge::refine);
    let study = options.common.in_pool(None, || converge.run(&file, console))?;
    Ok(match if options.json { Format::Json } else { options.format } {
        Format::Table => study.table(),
        Format::Csv => study.csv(),
        Format::Latex => study.latex(),
        Format::Json => layout::json(&study.json()),
    })
}
