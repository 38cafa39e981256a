//! The last steps that every mesh takes: shapes, planar faces and the sides of the bounding box.

use std::sync::OnceLock;

use rayon::prelude::*;

use crate::bounds::Bounds;
use crate::cells::Cells;
use crate::connectivity::{Connectivity, Faces};
use crate::hanging::Divided;
use crate::labels::Labels;
use crate::rounding::noise;
use crate::{FaceId, Group, Mesh, Shape, Vector, VertexId};

impl Mesh {
    /// Completes a mesh of valid, oriented cells.
    pub(crate) fn assemble(
        dimension: usize,
        points: Vec<Vector>,
        cells: Cells,
        faces: Faces,
        labels: Labels,
    ) -> Self {
        Self::unnamed(dimension, points, cells, faces, labels).completed(Vec::new())
    }

    /// Completes an [`unnamed`](Self::unnamed) mesh, some of whose sides may be divided.
    pub(crate) fn completed(mut self, divided: Vec<Divided>) -> Self {
        let joined = (!divided.is_empty()).then(|| self.join_sides(divided));
        if self.shapes.contains(&Shape::Polyhedron) {
            self.split_warped_faces();
        }
        if let Some(joined) = joined {
            self.remember_sides(joined);
        }
        self.name_box_sides();
        self
    }

    /// The mesh with its faces as they are, and without the sides of its bounding box.
    pub(crate) fn unnamed(
        dimension: usize,
        points: Vec<Vector>,
        cells: Cells,
        faces: Faces,
        labels: Labels,
    ) -> Self {
        let shape = |c| Shape::of(cells.kinds[c], &cells.nodes[c], &points);
        let shapes = (0..cells.len()).into_par_iter().with_min_len(4096).map(shape).collect();
        let chunks = points.par_chunks(1 << 14).map(|chunk| Bounds::of(chunk.iter().copied()));
        Self {
            dimension,
            bounds: chunks.reduce(|| Bounds::EMPTY, Bounds::union),
            points,
            shapes,
            connectivity: Connectivity::new(cells, faces),
            unsplit: None,
            hanging: None,
            labels,
            part: None,
            measure: OnceLock::new(),
            tree: OnceLock::new(),
        }
    }

    pub(crate) fn name_box_sides(&mut self) {
        const NAMES: [[&str; 2]; 3] = [["xmin", "xmax"], ["ymin", "ymax"], ["zmin", "zmax"]];
        let Bounds { lower, upper } = self.bounds;
        let exterior: Vec<FaceId> = self.connectivity.faces.exterior().map(FaceId::new).collect();
        for axis in 0..self.dimension {
            for (name, level) in NAMES[axis].into_iter().zip([lower[axis], upper[axis]]) {
                if self.boundaries().iter().any(|group| group.name() == Some(name)) {
                    continue;
                }
                let rounding = self.labels.rounding * level.abs() + noise(level);
                let tolerance = 1e-7 * (upper[axis] - lower[axis]) + rounding;
                let depth = |vertices: &[VertexId]| {
                    vertices
                        .iter()
                        .map(|&v| (self.position(v)[axis] - level).abs())
                        .fold(0.0, f64::max)
                };
                // The second test keeps out the flanks of cells thinner than the tolerance.
                let in_side = |&face: &FaceId| {
                    let offset = depth(self.face_vertices(face));
                    offset <= tolerance
                        && offset <= 0.01 * depth(self.cell_vertices(self.face_cells(face).0))
                };
                let members = exterior.iter().copied().filter(in_side).collect();
                self.labels.boundaries.push(Group {
                    name: Some(name.into()),
                    tag: None,
                    side: true,
                    members,
                });
            }
        }
    }
}
