//! `wgfem upscale`.

use wg_problem::{ProblemFile, Upscale, internal::Result, layout};
use wgfem::Upscaling;

use super::Common;
use crate::console::Console;

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    common: Common,
    /// On the sides u is linear plus periodic, held on two and sealed on the rest, or linear
    #[arg(long, value_name = "periodic|fixed|linear", default_value = "periodic")]
    conditions: Upscaling,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Leave out the brackets of the diagonal
    #[arg(long)]
    no_estimate: bool,
}

pub fn run(options: &Options, console: &mut Console) -> Result<String> {
    let file = ProblemFile::read(&options.common.problem, &options.common.set)?;
    let upscale = Upscale::new().conditions(options.conditions).estimate(!options.no_estimate);
    let report = options.common.in_pool(None, || upscale.run(&file, console))?;
    Ok(if options.json { layout::json(&report.json()) } else { report.text() })
}
