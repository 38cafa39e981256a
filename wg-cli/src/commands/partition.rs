//! `wgfem partition`.

use std::path::{Path, PathBuf};

use wg_problem::{Failure, ProblemFile, Progress, internal::Result, layout::counted};

use crate::console::Console;

#[derive(clap::Args)]
pub struct Options {
    /// A mesh file; or a problem file, whose wells and periodic sides are then provided for
    file: PathBuf,
    /// The number of parts, which is that of the processes
    #[arg(long, short = 'n', value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1 << 24))]
    parts: u32,
    /// The file to write [default: the input's name, with .parts]
    #[arg(long, short, value_name = "FILE.parts")]
    output: Option<PathBuf>,
}

pub fn run(options: &Options, console: &mut Console) -> Result<String> {
    let file = match super::is_problem_file(&options.file) {
        true => ProblemFile::read(&options.file, &[])?,
        false => problem_on(&options.file)?,
    };
    let output = options.output.clone().unwrap_or_else(|| options.file.with_extension("parts"));
    console.stage("dividing the mesh");
    let (cells, warnings) = file.write_parts(options.parts as usize, &output)?;
    warnings.iter().for_each(|warning| console.warning(warning));
    let (cells, parts) = (counted(cells, "cell"), counted(options.parts as usize, "part"));
    Ok(format!(
        "Wrote {}, with {cells} in {parts}. Name it as the `file` of [mesh].\n",
        output.display()
    ))
}

/// A problem that is nothing but a mesh.
fn problem_on(mesh: &Path) -> Result<ProblemFile> {
    let name =
        mesh.to_str().ok_or_else(|| Failure::input("the mesh's name is not valid Unicode"))?;
    let quoted = name.replace('\\', "\\\\").replace('"', "\\\"");
    ProblemFile::from_text("", "", &[format!("mesh.file=\"{quoted}\"")])
}
