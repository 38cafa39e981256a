//! What a picture shows, as numbers, for other programs to draw.

use wgfem::{Estimate, Mesh, Solution};

use super::{Style, raster::Raster, section::Section, solution::sample};
use crate::{
    failure::Result,
    problem::{Case, ProblemFile},
};

/// The pixels along the longer side, and the least along the shorter.
const PIXELS: [f64; 2] = [1000.0, 250.0];

/// A mesh in a plane, with or without a field on it.
pub struct Image {
    /// The coordinates that run across and up.
    pub axes: [usize; 2],
    /// The least and the greatest of each.
    pub extent: [[f64; 2]; 2],
    /// The two ends of each edge.
    pub edges: Vec<[f64; 2]>,
    /// The width and the height in pixels.
    pub size: [usize; 2],
    /// By rows from the top left. They are NaN outside the mesh.
    pub values: Vec<f64>,
}

impl Image {
    /// The edges alone, in the plane of a file's [plot] table.
    pub fn of_mesh(mesh: &Mesh, file: &ProblemFile) -> Result<Self> {
        Ok(Self::outline(&Section::new(mesh, Style::of(file, mesh)?.plane), true))
    }

    fn outline(section: &Section<'_>, has_all_edges: bool) -> Self {
        let (mesh, mut edges) = (section.mesh, Vec::new());
        let shown = mesh.faces().filter(|&face| has_all_edges || mesh.face_cells(face).1.is_none());
        shown.for_each(|face| section.push_segments(face, &mut edges));
        let extent = [0, 1].map(|i| [section.lower[i], section.upper[i]]);
        Self { axes: section.axes, extent, edges, size: [0; 2], values: Vec::new() }
    }

    pub(crate) fn of_solution(
        style: &Style,
        case: &Case<'_>,
        solved: (&Solution<'_>, Option<&Estimate>),
    ) -> Result<Self> {
        let section = Section::new(case.mesh, style.plane);
        let sides = [0, 1].map(|i| section.upper[i] - section.lower[i]);
        let pixels =
            |side: f64| (PIXELS[0] * side / sides[0].max(sides[1])).max(PIXELS[1]) as usize;
        let size = sides.map(pixels);
        let values = Raster::new(&section, size).evaluate(&section, |cells, points| {
            sample(style.quantity, case, solved, cells, points)
        })?;
        Ok(Self { size, values, ..Self::outline(&section, style.mesh == Some(true)) })
    }
}
