//! `wgfem init`.

use std::path::PathBuf;

use wg_problem::{
    Failure,
    internal::{Output, Result},
};

const TEMPLATE: &str = include_str!("template.toml");

#[derive(clap::Args)]
pub struct Options {
    /// The file to write
    #[arg(default_value = "problem.toml")]
    file: PathBuf,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

pub fn run(options: &Options) -> Result<String> {
    let (output, name) = (Output::new("init", &options.file, &[])?, options.file.display());
    if options.file.is_file() && !options.force {
        return Err(Failure::input(format!(
            "{name} exists; give another name, or --force to replace it"
        )));
    }
    output.write(|out| out.write_all(TEMPLATE.as_bytes()))?;
    Ok(format!("Wrote {name}. Solve it with\n\n    wgfem solve {name} --plot solution.png\n"))
}
