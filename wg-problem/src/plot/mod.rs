//! Pictures of solutions, of probes over time, and of convergence.

mod canvas;
mod convergence;
mod history;
mod image;
mod lettering;
mod panel;
mod raster;
mod scale;
mod section;
mod solution;
mod style;

pub use canvas::Canvas;
pub use convergence::{Curve, draw as convergence};
pub use history::History;
pub use image::Image;
pub use panel::Heading;
pub use solution::draw as solution;
pub use style::Style;

use crate::{failure::Result, output::Output};

pub const EXTENSIONS: &[&str] = &["png", "svg"];

/// Writes the format that the file's extension names.
pub fn save(canvas: &Canvas, output: &Output) -> Result<()> {
    output.write(|out| {
        out.write_all(&if output.has_extension("svg") { canvas.svg()? } else { canvas.png()? })
    })
}
