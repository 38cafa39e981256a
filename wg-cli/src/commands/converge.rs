//! `wgfem converge`.

use std::path::PathBuf;

use wgfem::mesh::MAX_CELLS;

use super::{
    Common,
    pipeline::{self, Clock},
};
use crate::{
    console::Console,
    failure::{Failure, Result},
    output::{Output, check_distinct},
    plot,
    problem::{Case, ProblemFile},
    study::{Level, Study},
};

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    common: Common,
    /// The number of meshes. Each has n doubled or, if it is from a file, is refined
    #[arg(long, value_name = "N", default_value_t = 4)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=20))]
    levels: u32,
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

pub fn run(options: &Options, console: &mut Console) -> Result<String> {
    let file = ProblemFile::read(&options.common.problem, &options.common.set)?;
    let plot = options
        .plot
        .as_ref()
        .map(|path| Output::new("--plot", path, plot::EXTENSIONS))
        .transpose()?;
    check_distinct(&plot, &file.inputs())?;
    let levels = options.common.in_pool(|| solve_levels(&file, options.levels, console))?;
    let study = Study::new(file.title(), levels);
    if let Some(output) = &plot {
        plot::save(&study.plot(), output)?;
    }
    Ok(match if options.json { Format::Json } else { options.format } {
        Format::Table => study.table(),
        Format::Csv => study.csv(),
        Format::Latex => study.latex(),
        Format::Json => study.json(console.warnings()),
    })
}

fn solve_levels(file: &ProblemFile, count: u32, console: &mut Console) -> Result<Vec<Level>> {
    let recipe = file.mesh()?;
    if file.root().get("exact").is_none() {
        return Err(Failure::input(
            "errors need an [exact] table with a `solution`, and the file has none",
        ));
    }
    let mut clock = Clock::start();
    console.stage("making the mesh");
    let mut mesh = recipe.build(0)?;
    let finest = mesh.cell_count() as f64 * 2f64.powi(mesh.dimension() as i32 * (count as i32 - 1));
    if finest > MAX_CELLS as f64 {
        return Err(Failure::input(format!(
            "--levels {count} ends at {finest:.1e} cells, more than the limit of {MAX_CELLS}"
        )));
    }
    let (mut levels, mut family) = (Vec::new(), None);
    for level in 0..count {
        console.round("level", level as usize, count as usize);
        clock.mesh_is_ready();
        let case = Case::new(file, &mesh, family)?;
        // Refinement can change the kinds of cell, but a study is of one method.
        family = Some(case.method.family());
        let report = pipeline::run(&case, clock, &mut (), console)?;
        levels.push(Level { counts: recipe.counts(level), report });
        // Cell data belong to the first mesh, and only refinement keeps track of its cells.
        let regenerates = recipe.counts(0).is_some() && case.formulas.columns.is_empty();
        drop(case);
        clock = Clock::start();
        if level + 1 < count {
            console.stage("making the next mesh");
            mesh = if regenerates {
                recipe.build(level + 1)?
            } else {
                mesh.refine().map_err(Failure::input)?
            };
        }
    }
    Ok(levels)
}
