//! A series of VTU files over time, and the .pvd that lists them for ParaView.

use wgfem::Solution;

use crate::{escape, failure::Result, output::Output};

pub struct Frames {
    index: Output,
    files: Vec<Output>,
    /// Of the files that are written.
    times: Vec<f64>,
}

impl Frames {
    /// `u.pvd` or `u.vtu` stands for `u.pvd`, with `count` files from `u-0000.vtu` on. They are
    /// `.pvtu` files if the name says so, or if the mesh `is_in_parts`.
    pub fn new(output: &Output, count: usize, is_in_parts: bool) -> Self {
        let kind = if is_in_parts || output.has_extension("pvtu") { "pvtu" } else { "vtu" };
        let digits = (count - 1).to_string().len().max(4);
        let files = (0..count).map(|i| output.sibling(&format!("-{i:0digits$}"), kind)).collect();
        let index =
            if output.has_extension("pvd") { output.clone() } else { output.sibling("", "pvd") };
        Self { index, files, times: Vec::new() }
    }

    pub fn index(&self) -> &Output {
        &self.index
    }

    pub fn files(&self) -> &[Output] {
        &self.files
    }

    /// Writes the next file, and only then lists it, so that the series is whole at every moment.
    pub fn add(&mut self, solution: &Solution<'_>) -> Result<()> {
        let Some(file) = self.files.get(self.times.len()) else { return Ok(()) };
        solution.write_vtu(file.path())?;
        self.times.push(solution.time());
        if solution.mesh().team().rank() > 0 {
            return Ok(());
        }
        self.index.write(|out| {
            writeln!(out, "<?xml version=\"1.0\"?>")?;
            writeln!(out, "<VTKFile type=\"Collection\" version=\"0.1\">\n  <Collection>")?;
            for (time, file) in self.times.iter().zip(&self.files) {
                let name =
                    escape::xml(&file.path().file_name().unwrap_or_default().to_string_lossy());
                writeln!(out, "    <DataSet timestep=\"{time:?}\" part=\"0\" file=\"{name}\"/>")?;
            }
            writeln!(out, "  </Collection>\n</VTKFile>")
        })
    }
}
