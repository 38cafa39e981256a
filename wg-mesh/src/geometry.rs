//! Measures, centroids and normals. All are computed on demand, relative to a vertex of the cell or
//! face, so that large coordinates cost no accuracy.

use rayon::prelude::*;

use crate::cells::{Few, Kind, corners};
use crate::polygon::{self, area_vector};
use crate::rounding::mean;
use crate::{CellId, FaceId, Mesh, Point, Shape, Vector, VertexId};

impl Mesh {
    #[inline]
    pub(crate) fn cell_points(&self, cell: CellId) -> Few<Vector> {
        corners(self.cell_vertices(cell), &self.points)
    }

    #[inline]
    pub(crate) fn face_points(&self, face: FaceId) -> Few<Vector> {
        corners(self.face_vertices(face), &self.points)
    }

    /// Visits triangles that cover the surface of a polyhedron when counted with sign. They face
    /// outward and are given relative to `origin`.
    pub(crate) fn for_each_fan_triangle(
        &self,
        cell: CellId,
        origin: Vector,
        mut visit: impl FnMut([Vector; 3]),
    ) {
        for &face in self.cell_faces(cell) {
            let (ring, outward) = (self.face_vertices(face), self.face_cells(face).0 == cell);
            for w in ring[1..].windows(2) {
                let triangle = if outward { [ring[0], w[0], w[1]] } else { [ring[0], w[1], w[0]] };
                visit(triangle.map(|v| self.position(v) - origin));
            }
        }
    }

    /// The volume and the centroid of a polyhedron, from signed tetrahedra at its first vertex.
    fn polyhedron_moments(&self, cell: CellId) -> (f64, Vector) {
        let origin = self.position(self.cell_vertices(cell)[0]);
        let (mut total, mut moment) = (0.0, Vector::zeros());
        self.for_each_fan_triangle(cell, origin, |[a, b, c]| {
            let weight = a.cross(&b).dot(&c);
            total += weight;
            moment += weight * (a + b + c);
        });
        (total / 6.0, origin + moment / (4.0 * total))
    }

    /// The area or volume of a cell.
    pub fn cell_measure(&self, cell: CellId) -> f64 {
        let vertices = self.cell_vertices(cell);
        match self.cell_shape(cell) {
            Shape::Tetrahedron => Kind::Pyramid.signed_measure(vertices, &self.points),
            Shape::Parallelepiped => {
                let edge = |i: usize| self.position(vertices[i]) - self.position(vertices[0]);
                edge(1).cross(&edge(3)).dot(&edge(4))
            }
            Shape::Polyhedron => self.polyhedron_moments(cell).0,
            _ => Kind::Polygon.signed_measure(vertices, &self.points),
        }
    }

    /// The centre of mass of a cell. It may lie outside a cell that is not convex.
    pub fn cell_centroid(&self, cell: CellId) -> Point {
        let centroid = match self.cell_shape(cell) {
            Shape::Quadrilateral | Shape::Polygon => polygon::centroid(&self.cell_points(cell)),
            Shape::Polyhedron => self.polyhedron_moments(cell).1,
            _ => mean(self.cell_vertices(cell).iter().map(|&v| self.position(v))),
        };
        centroid.into()
    }

    /// The largest distance between two points of a cell.
    pub fn cell_diameter(&self, cell: CellId) -> f64 {
        let p = self.cell_points(cell);
        let gaps = p.iter().enumerate().flat_map(|(i, &a)| p[..i].iter().map(move |&b| a - b));
        gaps.map(|gap| gap.norm_squared()).fold(0.0, f64::max).sqrt()
    }

    /// The measure of a face times its normal.
    #[inline]
    fn face_vector(&self, face: FaceId) -> Vector {
        let edge = |a, b| self.position(b) - self.position(a);
        match *self.face_vertices(face) {
            [a, b] => edge(a, b).cross(&Vector::z()),
            [a, b, c] => 0.5 * edge(a, b).cross(&edge(a, c)),
            _ => area_vector(&self.face_points(face)),
        }
    }

    /// The length or area of a face.
    pub fn face_measure(&self, face: FaceId) -> f64 {
        self.face_vector(face).norm()
    }

    /// The unit normal of a face, pointing out of its first cell.
    pub fn face_normal(&self, face: FaceId) -> Point {
        self.face_vector(face).normalize().into()
    }

    /// The unit normal of a face, pointing out of `cell`.
    pub(crate) fn outward_normal(&self, face: FaceId, cell: CellId) -> Vector {
        let normal = self.face_vector(face).normalize();
        if self.face_cells(face).0 == cell { normal } else { -normal }
    }

    /// The centre of mass of a face.
    pub fn face_centroid(&self, face: FaceId) -> Point {
        let centroid = match self.face_vertices(face) {
            simplex @ ([_, _] | [_, _, _]) => mean(simplex.iter().map(|&v| self.position(v))),
            _ => polygon::centroid(&self.face_points(face)),
        };
        centroid.into()
    }

    /// The area or volume of the whole mesh.
    pub fn measure(&self) -> f64 {
        if let Some(&known) = self.measure.get() {
            return known;
        }
        let measure = self.measure_of(|_| true);
        *self.measure.get_or_init(|| measure)
    }

    pub(crate) fn measure_of(&self, counts: impl Fn(CellId) -> bool + Sync) -> f64 {
        // Fixed blocks keep the rounding small and independent of the number of threads.
        const BLOCK: usize = 1024;
        let block = |b: usize| {
            let cells = b * BLOCK..self.cell_count().min((b + 1) * BLOCK);
            cells.map(CellId::new).filter(|&c| counts(c)).map(|c| self.cell_measure(c)).sum()
        };
        let sums: Vec<f64> =
            (0..self.cell_count().div_ceil(BLOCK)).into_par_iter().map(block).collect();
        sums.iter().sum()
    }

    /// The lower and the upper corner of the smallest box along the axes that holds the mesh.
    pub fn bounding_box(&self) -> (Point, Point) {
        (self.bounds.lower.into(), self.bounds.upper.into())
    }

    /// Triangles that tile a face of a 3D mesh, oriented like it. They use all its vertices and
    /// none is flat, also if the face is not convex or has collinear vertices. Empty in 2D.
    pub fn face_triangles(&self, face: FaceId) -> Vec<[VertexId; 3]> {
        if self.dimension == 3 { self.triangles(self.face_vertices(face)) } else { Vec::new() }
    }

    /// Counter-clockwise triangles that tile a cell of a 2D mesh, as [`Self::face_triangles`] tile
    /// a face. Empty in 3D.
    pub fn cell_triangles(&self, cell: CellId) -> Vec<[VertexId; 3]> {
        if self.dimension == 2 { self.triangles(self.cell_vertices(cell)) } else { Vec::new() }
    }

    fn triangles(&self, ring: &[VertexId]) -> Vec<[VertexId; 3]> {
        if let &[a, b, c] = ring {
            return vec![[a, b, c]];
        }
        polygon::triangulate(&corners(ring, &self.points))
            .iter()
            .map(|t| t.map(|i| ring[i]))
            .collect()
    }
}
