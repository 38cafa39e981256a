//! Which methods are defined on a mesh.

use nalgebra::Vector3;
use wg_mesh::{CellId, Mesh, Shape};
use wg_spec::{Cell, Family, Topology};

use crate::geometry::position;

pub(super) fn topology(mesh: &Mesh, cell: CellId) -> Topology {
    match mesh.cell_shape(cell) {
        Shape::Triangle => Topology::Triangle,
        Shape::Parallelogram => Topology::Parallelogram,
        Shape::Quadrilateral => Topology::Quadrilateral,
        Shape::Tetrahedron => Topology::Tetrahedron,
        Shape::Parallelepiped => Topology::Parallelepiped,
        _ if mesh.dimension() == 2 => Topology::Polygon,
        _ => Topology::Polyhedron,
    }
}

/// Whether a parallelogram has right angles, as nearly as its coordinates can tell.
pub(super) fn is_rectangle(mesh: &Mesh, cell: CellId) -> bool {
    let [origin, x, y]: [Vector3<f64>; 3] =
        [0, 1, 3].map(|i| position(mesh, mesh.cell_vertices(cell)[i]));
    let (x, y) = (x - origin, y - origin);
    let rounding = 8.0 * f64::EPSILON * origin.norm() * (x.norm() + y.norm());
    x.dot(&y).abs() <= 1e-9 * x.norm() * y.norm() + rounding
}

/// The reference cells of a mesh's cells, the narrower first. General polytopes have none.
#[doc(hidden)]
pub fn reference_cells(mesh: &Mesh) -> Vec<Cell> {
    let is_present =
        |shape: &Topology| mesh.team().any(mesh.cells().any(|cell| topology(mesh, cell) == *shape));
    Topology::ALL.into_iter().filter(is_present).filter_map(Topology::reference_cell).collect()
}

fn suits(family: Family, mesh: &Mesh) -> bool {
    mesh.team().all(mesh.cells().all(|cell| {
        family.suits(topology(mesh, cell))
            && (family != Family::Stabilized || is_rectangle(mesh, cell))
    }))
}

/// The families of methods that are defined on every cell of a mesh.
pub fn suitable_families(mesh: &Mesh) -> Vec<Family> {
    Family::ALL.iter().copied().filter(|&family| suits(family, mesh)).collect()
}

/// A good second-order family for a mesh: the first that suits it of `superconvergent`,
/// `raviart-thomas`, `arbogast-correa` and `reduced`.
pub fn default_family(mesh: &Mesh) -> Family {
    let preferred = [Family::Superconvergent, Family::RaviartThomas, Family::ArbogastCorrea];
    preferred.into_iter().find(|&family| suits(family, mesh)).unwrap_or(Family::Reduced)
}
