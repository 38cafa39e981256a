//! The mesh and its connectivity.

use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use crate::bounds::Bounds;
use crate::box_tree::BoxTree;
use crate::cells::{Cells, faces_of};
use crate::connectivity::{Connectivity, Faces, OUTSIDE};
use crate::hanging::Hanging;
use crate::labels::Labels;
use crate::memory::{Census, reserve};
use crate::parts::Part;
use crate::refine::Offspring;
use crate::warped::Unsplit;
use crate::{CellId, FaceId, MeshError, Point, Shape, Vector, VertexId};

/// A mesh of polygons or polyhedra with planar faces. Cells meet in whole faces, so a side with hanging
/// nodes counts as several.
///
/// In 2D a face is an edge. A face has one or two cells, and two cells may share several faces.
/// Methods panic if they are given an id that is not of this mesh.
///
/// A [`Partition`](crate::Partition) makes a mesh that is one process's part of a larger one. Its
/// cells and faces are then those that the process holds, while its measure and its bounding box are
/// those of the whole.
#[derive(Clone)]
pub struct Mesh {
    pub(crate) dimension: usize,
    pub(crate) points: Vec<Vector>,
    pub(crate) shapes: Vec<Shape>,
    pub(crate) connectivity: Connectivity,
    pub(crate) unsplit: Option<Unsplit>,
    pub(crate) hanging: Option<Hanging>,
    pub(crate) labels: Labels,
    pub(crate) part: Option<Arc<Part>>,
    pub(crate) bounds: Bounds,
    pub(crate) measure: OnceLock<f64>,
    pub(crate) tree: OnceLock<BoxTree>,
}

impl fmt::Debug for Mesh {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mesh")
            .field("dimension", &self.dimension)
            .field("vertices", &self.vertex_count())
            .field("faces", &self.face_count())
            .field("cells", &self.cell_count())
            .finish_non_exhaustive()
    }
}

impl Mesh {
    /// 2 or 3.
    #[inline]
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of vertices. Each belongs to a cell.
    #[inline]
    pub fn vertex_count(&self) -> usize {
        self.points.len()
    }

    /// The number of faces.
    #[inline]
    pub fn face_count(&self) -> usize {
        self.connectivity.faces.len()
    }

    /// The number of cells, which is at least 1.
    #[inline]
    pub fn cell_count(&self) -> usize {
        self.shapes.len()
    }

    /// All vertices, in order.
    pub fn vertices(
        &self,
    ) -> impl ExactSizeIterator<Item = VertexId> + DoubleEndedIterator + Clone + use<> {
        (0..self.vertex_count() as u32).map(VertexId)
    }

    /// All faces, in the order in which the cells first mention them.
    pub fn faces(
        &self,
    ) -> impl ExactSizeIterator<Item = FaceId> + DoubleEndedIterator + Clone + use<> {
        (0..self.face_count() as u32).map(FaceId)
    }

    /// All cells, in the order of the file or the generator.
    pub fn cells(
        &self,
    ) -> impl ExactSizeIterator<Item = CellId> + DoubleEndedIterator + Clone + use<> {
        (0..self.cell_count() as u32).map(CellId)
    }

    /// The position of a vertex.
    #[inline]
    pub fn point(&self, vertex: VertexId) -> Point {
        self.position(vertex).into()
    }

    #[inline]
    pub(crate) fn position(&self, vertex: VertexId) -> Vector {
        self.points[vertex.index()]
    }

    /// The class of a cell.
    #[inline]
    pub fn cell_shape(&self, cell: CellId) -> Shape {
        self.shapes[cell.index()]
    }

    /// The vertices of a cell.
    ///
    /// They run counter-clockwise in 2D, from the vertex that was given first. A tetrahedron is
    /// positively oriented. A parallelepiped is in the order of VTK's hexahedron, with the
    /// right-handed axes x: v0 → v1, y: v0 → v3 and z: v0 → v4. Other polyhedra have no set order.
    #[inline]
    pub fn cell_vertices(&self, cell: CellId) -> &[VertexId] {
        &self.connectivity.vertices[cell.index()]
    }

    /// The faces of a cell.
    ///
    /// In 2D face i joins vertices i and i + 1. In a tetrahedron face i is opposite vertex i. A
    /// parallelepiped has x-, x+, y-, y+, z-, z+ in its own axes. Where the mesh has
    /// [hanging nodes](Self::has_hanging_nodes), that is the order of the
    /// [sides](Self::cell_sides), and some of them have several faces.
    #[inline]
    pub fn cell_faces(&self, cell: CellId) -> &[FaceId] {
        &self.connectivity.faces.of_cell[cell.index()]
    }

    /// A cell as [`MeshBuilder`](crate::MeshBuilder) takes it: one list of vertices, or else its
    /// outward faces. Warped faces are whole again.
    #[doc(hidden)]
    pub fn cell_nodes(&self, cell: CellId) -> Vec<Vec<VertexId>> {
        let mut nodes = Vec::new();
        self.unsplit_connectivity().nodes(cell.index(), &mut nodes);
        faces_of(&nodes).map(<[_]>::to_vec).collect()
    }

    /// The vertices round a face, so that its normal points out of its first cell. In 2D they
    /// follow the first cell's counter-clockwise direction.
    #[inline]
    pub fn face_vertices(&self, face: FaceId) -> &[VertexId] {
        &self.connectivity.faces.vertices[face.index()]
    }

    /// The first cell of a face, and the second, later one unless the face is on the boundary.
    #[inline]
    pub fn face_cells(&self, face: FaceId) -> (CellId, Option<CellId>) {
        let [first, second] = self.connectivity.faces.cells[face.index()];
        (first, (second != OUTSIDE).then_some(second))
    }

    /// The number of face-connected pieces, and the piece of each cell. Pieces are numbered in the
    /// order of their first cells.
    pub fn pieces(&self) -> (usize, Vec<u32>) {
        self.pieces_by(|_| true)
    }

    /// The same where only some faces connect their cells.
    #[doc(hidden)]
    pub fn pieces_by(&self, connects: impl Fn(FaceId) -> bool) -> (usize, Vec<u32>) {
        self.connectivity.faces.pieces(connects)
    }

    /// The index of the cell, as read or generated, that this one was cut from.
    #[inline]
    pub fn cell_origin(&self, cell: CellId) -> usize {
        self.labels.origins.as_ref().map_or(cell.index(), |origins| origins[cell.index()])
    }

    /// The number of cells as read or generated.
    pub fn origin_count(&self) -> usize {
        self.labels.origin_count
    }

    /// The box of a [`Grid`](crate::Grid) that the cell was cut from, numbered with x fastest.
    /// In a corner-point grid it is the cell's number among all, active or not, with i fastest.
    #[inline]
    pub fn cell_box(&self, cell: CellId) -> Option<usize> {
        match &self.labels.lattice {
            Some(lattice) => Some(lattice.boxes[lattice.place(self.cell_origin(cell))]),
            None => self.labels.cells_per_box.map(|n| self.cell_origin(cell) / n),
        }
    }

    /// The number of boxes, if the mesh came from a [`Grid`](crate::Grid) or a corner-point grid.
    pub fn box_count(&self) -> Option<usize> {
        match self.corner_point_shape() {
            Some(shape) => Some(shape.iter().product()),
            None => self.labels.cells_per_box.map(|n| self.origin_count() / n),
        }
    }

    /// Whether faces were cut to fit others, as in a corner-point grid or on periodic sides.
    #[doc(hidden)]
    pub fn has_cut_faces(&self) -> bool {
        self.labels.lattice.is_some() || self.labels.is_recut
    }

    /// What was repaired or left out when the mesh was made, and what else its user should know.
    pub fn warnings(&self) -> &[String] {
        &self.labels.warnings
    }

    /// The files that the mesh was read from. Some formats take several.
    pub fn files(&self) -> &[PathBuf] {
        &self.labels.files
    }

    /// The mesh of the cells for which `keep` is true. Names, cell fields, origins and boxes carry
    /// over, and the sides of the bounding box are found anew.
    ///
    /// ```
    /// # use wg_mesh::{Grid, GridKind};
    /// let square = Grid::new(GridKind::Rectangles, 2).build()?;
    /// let l_shape = square.retain(|cell| square.cell_centroid(cell) != [0.75, 0.75, 0.0])?;
    /// assert_eq!(l_shape.measure(), 0.75);
    /// # Ok::<(), wg_mesh::MeshError>(())
    /// ```
    pub fn retain(&self, keep: impl FnMut(CellId) -> bool) -> Result<Self, MeshError> {
        let is_kept: Vec<bool> = self.cells().map(keep).collect();
        match &self.part {
            Some(part) => part.retain(self, is_kept),
            None => self.restricted(&is_kept),
        }
    }

    /// The same, as if these cells were all.
    pub(crate) fn restricted(&self, is_kept: &[bool]) -> Result<Self, MeshError> {
        let parents: Vec<CellId> = self.cells().filter(|cell| is_kept[cell.index()]).collect();
        if parents.is_empty() {
            return Err(MeshError::invalid("the selection keeps no cell"));
        }
        let whole = self.unsplit_connectivity();
        let (mut cells, mut nodes) = (Cells::default(), Vec::new());
        for cell in &parents {
            let kind = whole.nodes(cell.index(), &mut nodes);
            cells.push(kind, &nodes);
        }
        let census = Census::of(self.dimension, &cells);
        reserve(size_of_val(&self.points[..]) + census.face_bytes(), || census.job())?;
        let mut points = self.points.clone();
        if self.has_hanging_nodes() {
            let middles = Some(self.middles(0));
            let kept = self.beget(Offspring { points, cells, parents, middles, markings: None })?;
            return Ok(kept.into_mesh());
        }
        let new = cells.compact(&mut points);
        let (faces, index) = Faces::connect(&cells, points.len())?;
        let labels = self.inherited_labels(&parents, |face, members| {
            let ring: Vec<_> =
                whole.faces.vertices[face.index()].iter().map(|v| new[v.index()]).collect();
            members.extend(index.find(&faces.vertices, &ring).map(|(f, _)| FaceId::new(f)));
        });
        Ok(Self::assemble(self.dimension, points, cells, faces, labels))
    }
}
