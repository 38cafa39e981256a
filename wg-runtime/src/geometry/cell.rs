//! A cell and its faces, ready for quadrature.

use nalgebra::{Vector2, Vector3};
use wg_mesh::{CellId, Mesh};
use wg_spec::Topology;

use super::{
    Domain, Frame, Patch, Placement,
    face::{face_patch, polygon_axes, spanned_patch, triangles_domain},
    frame::{positions, smallest, width},
    position,
};
use crate::numerics::quadrature::Rule;

pub(crate) struct CellGeometry {
    pub(crate) topology: Topology,
    pub(crate) cell: Patch,
    /// In the reference cell's order and coordinates, with outward normals.
    pub(crate) faces: Vec<Patch>,
}

impl Placement<'_> {
    pub(crate) fn patch(&self) -> Patch {
        self.filled(self.outline())
    }

    /// The cell's patch, or for a polytope the box round it, which is far cheaper.
    pub(crate) fn outline(&self) -> Patch {
        let (mesh, cell, dimension) = (self.mesh, self.cell, self.topology.dimension());
        let (frame, shape) = self.frame().unwrap_or_else(|| (own_axes(mesh, cell), <_>::default()));
        let domain = match self.topology {
            Topology::Triangle | Topology::Tetrahedron => Domain::Simplex,
            Topology::Quadrilateral => Domain::Quadrilateral(shape),
            _ => Domain::Cube,
        };
        Patch { dimension, frame, domain }
    }

    /// The cell's patch, from its outline.
    pub(crate) fn filled(&self, outline: Patch) -> Patch {
        let (mesh, cell, frame) = (self.mesh, self.cell, &outline.frame);
        let domain = match self.topology {
            Topology::Polygon => triangles_domain(mesh, frame, &mesh.cell_triangles(cell)),
            Topology::Polyhedron => Domain::polytope(frame, tetrahedra(mesh, cell)),
            _ => return outline,
        };
        Patch { domain, ..outline }
    }

    /// The measure of `patch`. A box's vertices may be off its map by a tolerance.
    pub(crate) fn measure(&self) -> f64 {
        match self.topology {
            Topology::Parallelogram | Topology::Parallelepiped => self.outline().measure(),
            _ => self.mesh.cell_measure(self.cell),
        }
    }

    pub(crate) fn geometry(&self) -> CellGeometry {
        self.geometry_on(self.patch())
    }

    /// The same, where the cell's patch is at hand. Its outline gives the same faces.
    pub(crate) fn geometry_on(&self, cell: Patch) -> CellGeometry {
        let (mesh, topology) = (self.mesh, self.topology);
        let faces = self.faces().enumerate().map(|(i, (face, orientation))| {
            let outward = || Vector3::from(mesh.face_normal(face)) * orientation.outward();
            match topology {
                Topology::Polygon => {
                    let [from, to] = self.polygon_edge(i).0.map(|vertex| position(mesh, vertex));
                    spanned_patch((from, Vector3::zeros()), &[to - from], false, outward())
                }
                Topology::Polyhedron => {
                    let mut patch = face_patch(mesh, face);
                    patch.frame.jacobian.column_mut(2).scale_mut(orientation.outward());
                    patch
                }
                _ => reference_face(topology, &cell, i, outward()),
            }
        });
        CellGeometry { topology, faces: faces.collect(), cell }
    }
}

impl CellGeometry {
    /// The reference simplex or box itself.
    pub(crate) fn reference(topology: Topology) -> Self {
        let frame = Frame::simplex(Vector3::zeros(), [Vector3::x(), Vector3::y(), Vector3::z()]);
        let domain = if topology.is_simplex() { Domain::Simplex } else { Domain::Cube };
        let cell = Patch { dimension: topology.dimension(), frame, domain };
        let inside = Vector3::repeat(0.25);
        let face =
            |i: usize| reference_face(topology, &cell, i, face_corner(topology, i, 0) - inside);
        Self { topology, faces: (0..topology.face_frames().len()).map(face).collect(), cell }
    }

    /// A rule on face i in the face's coordinates, and the same rule in the cell's.
    pub(crate) fn face_rule(&self, i: usize, degree: u32) -> (Rule, Rule) {
        let on_face = self.faces[i].rule(degree);
        let mut in_cell = on_face.clone();
        if let Domain::Quadrilateral(shape) = self.cell.domain {
            let [from, to] = [0, 1].map(|j| face_corner(self.topology, i, j).xy());
            let along =
                |point: &Vector3<f64>| -> Vector2<f64> { from.lerp(&to, (point.x + 1.0) / 2.0) };
            in_cell.bilinear = on_face.points.iter().map(along).collect();
            in_cell.points = in_cell.bilinear.iter().map(|&st| shape.map(st)).collect();
        } else {
            let to_cell = self.cell.frame.pull_back(&self.faces[i].frame);
            in_cell.points.iter_mut().for_each(|point| *point = to_cell(*point));
        }
        (on_face, in_cell)
    }

    /// The physical axes in reference coordinates: derivatives along them are physical ones.
    pub(crate) fn physical_axes(&self) -> Vec<Vector3<f64>> {
        let inverse = self.cell.frame.inverse();
        (0..self.cell.dimension).map(|axis| inverse.column(axis).into()).collect()
    }
}

/// Vertex j of the frame of the reference cell's face i.
fn face_corner(topology: Topology, i: usize, j: usize) -> Vector3<f64> {
    Vector3::from(topology.vertices()[topology.face_frames()[i][j]].map(f64::from))
}

/// The image of a face of the reference cell. It fits the cell's map exactly, where the mesh's
/// vertices may be off by the tolerance of a parallelogram.
fn reference_face(topology: Topology, cell: &Patch, i: usize, outward: Vector3<f64>) -> Patch {
    let corner = |j: usize| match cell.domain {
        Domain::Quadrilateral(shape) => shape.map(face_corner(topology, i, j).xy()),
        _ => face_corner(topology, i, j),
    };
    let Frame { anchor, offset, jacobian } = cell.frame;
    let edges: Vec<Vector3<f64>> =
        (1..cell.dimension).map(|j| jacobian * (corner(j) - corner(0))).collect();
    let origin = (anchor, offset + jacobian * corner(0));
    spanned_patch(origin, &edges, topology == Topology::Tetrahedron, outward)
}

/// A tight box round a polytope, in which polynomials stay well conditioned on thin cells.
fn own_axes(mesh: &Mesh, cell: CellId) -> Frame {
    let corners = positions(mesh, mesh.cell_vertices(cell));
    if mesh.dimension() == 2 {
        return Frame::enclosing(2, &corners, polygon_axes(&corners, Vector3::z()));
    }
    let candidates = mesh.cell_faces(cell).iter().map(|&face| {
        let outline = positions(mesh, mesh.face_vertices(face));
        let axes = polygon_axes(&outline, mesh.face_normal(face).into());
        (axes.column_iter().map(|axis| width(&corners, axis.into())).product(), axes)
    });
    Frame::enclosing(3, &corners, smallest(candidates))
}

/// The cones from one point over a polyhedron's faces, with their signed volumes. A vertex gives
/// the fewest; where some of those are negative, the centroid usually gives none that are.
fn tetrahedra(mesh: &Mesh, cell: CellId) -> Vec<([Vector3<f64>; 4], f64)> {
    let flat = 1e-14 * mesh.cell_measure(cell);
    let cones = |apex: Vector3<f64>| -> Vec<([Vector3<f64>; 4], f64)> {
        let over_face = |&face| {
            let outward = if mesh.face_cells(face).0 == cell { 1.0 } else { -1.0 };
            mesh.face_triangles(face).into_iter().map(move |triangle| {
                let [a, b, c] = triangle.map(|vertex| position(mesh, vertex));
                ([apex, a, b, c], outward * (b - a).cross(&(c - a)).dot(&(a - apex)) / 6.0)
            })
        };
        let all = mesh.cell_faces(cell).iter().flat_map(over_face);
        all.filter(|(_, volume)| volume.abs() > flat).collect()
    };
    let from_vertex = cones(position(mesh, mesh.cell_vertices(cell)[0]));
    if from_vertex.iter().all(|(_, volume)| *volume > -1e5 * flat) {
        return from_vertex;
    }
    cones(Vector3::from(mesh.cell_centroid(cell)))
}
