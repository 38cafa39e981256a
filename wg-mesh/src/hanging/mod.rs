//! Hanging nodes: a side of one cell that the faces of several smaller cells cover.
//!
//! The small faces are the mesh's, and each has two cells. The large cell keeps its shape and its
//! corners, and has several faces on that side.

mod halves;
mod join;

use std::slice;

pub(crate) use halves::{Halving, Middles, sorted};

use crate::cells::Few;
use crate::connectivity::{Connectivity, OUTSIDE};
use crate::lists::Lists;
use crate::{CellId, FaceId, Mesh, Shape, VertexId};

/// A side and those that cover it, numbered as in [`Hanging::whole`].
#[derive(Clone, Debug)]
pub struct Divided {
    pub side: FaceId,
    pub parts: Few<FaceId>,
    /// Each vertex that was needed to get the parts by halving, after those that it is in the
    /// middle of. Empty if halving does not give them.
    pub middles: Vec<(Few<VertexId>, VertexId)>,
}

#[derive(Clone, Debug)]
pub struct Hanging {
    /// The cells with their sides as faces. A divided side and its parts have one cell each.
    pub whole: Connectivity,
    /// In ascending order of their sides.
    pub divided: Vec<Divided>,
    /// The mesh's faces on each side.
    pub faces: Lists<FaceId>,
    /// For each cell, the first face of each side.
    leading: Lists<FaceId>,
    /// For each face, the cell that has more faces on that side, or else [`OUTSIDE`].
    larger: Vec<CellId>,
}

impl Mesh {
    /// Whether a side of some cell is covered by the faces of several smaller cells.
    ///
    /// Such meshes come from [`refine_cells`](Self::refine_cells), and from 3D files. A 2D file's
    /// hanging nodes become vertices of polygons instead.
    #[inline]
    pub fn has_hanging_nodes(&self) -> bool {
        self.hanging.is_some()
    }

    /// The faces of a cell, side by side, in the order of [`cell_faces`](Self::cell_faces). A side
    /// has several faces only at hanging nodes. Each face of a [`Shape::Polyhedron`] is a side.
    pub fn cell_sides(&self, cell: CellId) -> impl ExactSizeIterator<Item = &[FaceId]> {
        let leading = self.leading_faces(cell);
        let hanging = self.hanging.as_ref().filter(|_| self.cell_shape(cell) != Shape::Polyhedron);
        leading.iter().enumerate().map(move |(i, face)| match hanging {
            Some(own) => &own.faces[own.whole.faces.of_cell[cell.index()][i].index()],
            None => slice::from_ref(face),
        })
    }

    /// The first face of each side of a cell.
    #[doc(hidden)]
    #[inline]
    pub fn leading_faces(&self, cell: CellId) -> &[FaceId] {
        match &self.hanging {
            Some(hanging) => &hanging.leading[cell.index()],
            None => self.cell_faces(cell),
        }
    }

    /// The cell of whose side this face is only a part. The other cell has it as a whole side.
    #[doc(hidden)]
    #[inline]
    pub fn larger_cell(&self, face: FaceId) -> Option<CellId> {
        Some(self.hanging.as_ref()?.larger[face.index()]).filter(|&cell| cell != OUTSIDE)
    }

    /// Each hanging node, in ascending order, with the ends of the edge or the corners of the face
    /// that it is in the middle of. Those may hang too. None if a file has other hanging nodes.
    #[doc(hidden)]
    pub fn hanging_vertices(&self) -> Option<Vec<(VertexId, &[VertexId])>> {
        let middles = self.divided_sides().iter().flat_map(|side| &side.middles);
        let mut all: Vec<_> = middles.map(|(set, middle)| (*middle, &set[..])).collect();
        all.sort_unstable_by_key(|hanging| hanging.0);
        all.dedup_by_key(|hanging| hanging.0);
        self.divided_sides().iter().all(|side| !side.middles.is_empty()).then_some(all)
    }

    pub(crate) fn divided_sides(&self) -> &[Divided] {
        self.hanging.as_ref().map_or(&[], |hanging| &hanging.divided)
    }

    pub(crate) fn is_divided(&self, side: FaceId) -> bool {
        self.divided_sides().binary_search_by_key(&side, |divided| divided.side).is_ok()
    }

    /// The vertices that have been made in the middles of this mesh's edges and sides, with room
    /// for about this many `more`.
    pub(crate) fn middles(&self, more: usize) -> Middles {
        let mut middles = Middles::new(self.vertex_count(), more);
        for (set, middle) in self.divided_sides().iter().flat_map(|side| &side.middles) {
            middles.get_or_insert(set, || *middle);
        }
        middles
    }
}
