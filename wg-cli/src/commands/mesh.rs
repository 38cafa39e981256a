//! `wgfem mesh`.

use std::path::PathBuf;

use wg_problem::{
    Failure, ProblemFile, Progress,
    internal::{MeshSummary, Result},
    layout,
};
use wgfem::Mesh;

use crate::console::Console;

#[derive(clap::Args)]
pub struct Options {
    /// A mesh file, or a problem file that describes a mesh
    file: PathBuf,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(options: &Options, console: &mut Console) -> Result<String> {
    console.stage("reading the mesh");
    let mesh = match super::is_problem_file(&options.file) {
        true => ProblemFile::read(&options.file, &[])?.mesh()?,
        false => Mesh::read(&options.file).map_err(Failure::input)?,
    };
    mesh.warnings().iter().for_each(|warning| console.warning(warning));
    mesh.periodic_links().err().iter().for_each(|error| console.warning(&error.to_string()));
    console.stage("measuring the cells");
    let summary = MeshSummary::new(&mesh);
    Ok(if options.json { layout::json(&summary.json()) } else { summary.text() })
}
