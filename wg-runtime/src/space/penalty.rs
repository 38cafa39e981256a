//! The weights of the stabilisers.

use wg_mesh::{CellId, Mesh, Shape, VertexId};
use wg_spec::{CellSize, Method};

use super::{Discretization, Variant};
use crate::{Tensor, geometry::position};

impl Variant {
    /// The power of 1/h in a second-order stabiliser. For `stabilized`, 3 is the least that gives
    /// full supercloseness. Other spaces take 1, under which their certificate's order holds.
    pub(crate) fn alpha(&self) -> f64 {
        self.method.map_or(1.0, |method| method.alpha().unwrap_or(3.0))
    }
}

impl Discretization<'_> {
    /// The weights of the stabilisers in a cell with this K.
    #[inline]
    pub(crate) fn penalty(&self, cell: CellId, k: &Tensor) -> [f64; 2] {
        let variant = self.variant(cell);
        if !variant.spaces.is_stabilized() {
            return [0.0; 2];
        }
        let (method, lambda) = (variant.method, k.largest_eigenvalue(self.mesh.dimension()));
        let h = self.cell_size(cell);
        if variant.spaces.flux().is_some() {
            let [a, b] = method
                .as_ref()
                .and_then(Method::penalty)
                .unwrap_or([100.0 * lambda * lambda, 10.0]);
            return [a / (h * h * h), b / h];
        }
        [lambda / h * self.heaviness(cell), 0.0]
    }

    /// How many times a second-order stabiliser outweighs K/h. Its weight is w h^-alpha with
    /// w = lambda L^(alpha - 1), which does not depend on units.
    pub(crate) fn heaviness(&self, cell: CellId) -> f64 {
        let variant = self.variant(cell);
        if !variant.spaces.is_stabilized() {
            return 1.0;
        }
        let (lower, upper) = self.mesh.bounding_box();
        let extent = (0..3).map(|axis| upper[axis] - lower[axis]).fold(0.0, f64::max);
        (extent / self.cell_size(cell)).powf(variant.alpha() - 1.0)
    }

    fn cell_size(&self, cell: CellId) -> f64 {
        match self.variant(cell).method.as_ref().and_then(Method::cell_size) {
            Some(CellSize::ShortestEdge) => shortest_edge(self.mesh, cell),
            _ => self.mesh.cell_diameter(cell),
        }
    }
}

/// Hanging nodes do not shorten the edges of a cell that may share its matrix with others.
fn shortest_edge(mesh: &Mesh, cell: CellId) -> f64 {
    let length = |from: VertexId, to: VertexId| (position(mesh, to) - position(mesh, from)).norm();
    let round = |ring: &[VertexId]| {
        let ends = ring.iter().zip(ring.iter().cycle().skip(1));
        ends.map(|(&from, &to)| length(from, to)).fold(f64::INFINITY, f64::min)
    };
    let v = mesh.cell_vertices(cell);
    match mesh.cell_shape(cell) {
        Shape::Tetrahedron => round(v).min(length(v[0], v[2])).min(length(v[1], v[3])),
        Shape::Parallelepiped => round(&v[..4]).min(length(v[0], v[4])),
        Shape::Polyhedron => {
            let faces = mesh.cell_faces(cell).iter();
            faces.map(|&face| round(mesh.face_vertices(face))).fold(f64::INFINITY, f64::min)
        }
        _ => round(v),
    }
}
