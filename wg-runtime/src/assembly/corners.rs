//! The vertices as continuous functions see them: parted along cuts, and joined across a period.

use std::collections::HashMap;

use wg_mesh::{CellId, DisjointSets, VertexId};

use super::Numbering;
use crate::{
    geometry::position,
    space::{Discretization, TraceId},
};

/// A *corner* is a vertex, or one side of a vertex that lies on a cut.
pub(super) struct Corners<'a> {
    space: &'a Discretization<'a>,
    /// Whether each vertex is on a cut. Empty if none is.
    is_parted: Vec<bool>,
    /// A number after all the vertices, for such a vertex in each of its cells.
    parts: HashMap<(VertexId, CellId), usize>,
    /// The corner of each vertex and part. Empty if every vertex is one.
    roots: Vec<u32>,
}

impl<'a> Corners<'a> {
    pub(super) fn new(space: &'a Discretization<'a>, numbering: &Numbering) -> Self {
        let mesh = space.mesh;
        let mut corners = Self { space, is_parted: vec![], parts: HashMap::new(), roots: vec![] };
        if space.cuts().is_empty() && numbering.images.is_empty() {
            return corners;
        }
        corners.is_parted = vec![false; mesh.vertex_count()];
        let on_cuts = space.cuts().iter().flat_map(|&face| mesh.face_vertices(face));
        on_cuts.for_each(|vertex| corners.is_parted[vertex.index()] = true);
        for cell in mesh.cells() {
            let vertices = mesh.cell_faces(cell).iter().flat_map(|&face| mesh.face_vertices(face));
            for &vertex in vertices.filter(|vertex| corners.is_parted[vertex.index()]) {
                let next = mesh.vertex_count() + corners.parts.len();
                corners.parts.entry((vertex, cell)).or_insert(next);
            }
        }
        let mut sets = DisjointSets::new(corners.count());
        for face in mesh.faces().filter(|&face| space.twin(face.into()).is_none()) {
            let (first, Some(second)) = mesh.face_cells(face) else { continue };
            for &vertex in mesh.face_vertices(face) {
                sets.join(corners.in_cell(vertex, first), corners.in_cell(vertex, second));
            }
        }
        for image in &numbering.images {
            let [own, other] = [image.face, image.original].map(|face| mesh.face_cells(face).0);
            for &vertex in mesh.face_vertices(image.face) {
                let gap = |v: &&VertexId| {
                    (position(mesh, **v) + image.translation - position(mesh, vertex)).norm()
                };
                let nearest = mesh
                    .face_vertices(image.original)
                    .iter()
                    .min_by(|a, b| gap(a).total_cmp(&gap(b)));
                sets.join(
                    corners.in_cell(vertex, own),
                    corners.in_cell(*nearest.unwrap_or(&vertex), other),
                );
            }
        }
        corners.roots = (0..corners.count()).map(|corner| sets.root(corner) as u32).collect();
        corners
    }

    /// Above the number of every corner.
    pub(super) fn count(&self) -> usize {
        self.space.mesh.vertex_count() + self.parts.len()
    }

    fn in_cell(&self, vertex: VertexId, cell: CellId) -> usize {
        let part = self.is_parted[vertex.index()].then(|| self.parts.get(&(vertex, cell)));
        part.flatten().map_or(vertex.index(), |&part| part)
    }

    /// The corner that a vertex is, seen from a trace.
    #[inline]
    pub(super) fn of(&self, trace: TraceId, vertex: VertexId) -> usize {
        if self.roots.is_empty() {
            return vertex.index();
        }
        let (cell, _) = self.space.trace_sides(trace).next().expect("a trace has a cell");
        self.roots[self.in_cell(vertex, cell)] as usize
    }
}
