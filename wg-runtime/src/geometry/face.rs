//! A face's own coordinates, and how those that a cell gives it differ from them.
//!
//! A face's origin is its lowest vertex, and its axes lead to that vertex's neighbours, the lower
//! one first. Both of its cells therefore see the same unknowns.

use nalgebra::{Matrix3, Vector3};
use wg_mesh::{FaceId, Mesh, Shape, VertexId};
use wg_spec::Spaces;

use super::{
    Domain, Frame, Patch,
    frame::{positions, smallest, width},
    position,
};
use crate::numerics::basis::exponents;

/// The edge, triangle or parallelogram with these edges from `anchor + offset`. Its normal is on
/// the side of `outward`.
pub(super) fn spanned_patch(
    (anchor, offset): (Vector3<f64>, Vector3<f64>),
    edges: &[Vector3<f64>],
    triangle: bool,
    outward: Vector3<f64>,
) -> Patch {
    let dimension = edges.len();
    let normal = edges[0].cross(edges.get(1).unwrap_or(&Vector3::z())).normalize();
    let normal = normal * normal.dot(&outward).signum();
    let axes = if dimension == 1 {
        [edges[0], normal, Vector3::z()]
    } else {
        [edges[0], edges[1], normal]
    };
    let frame = Frame { offset, ..Frame::simplex(anchor, axes) };
    if triangle {
        Patch { dimension, frame, domain: Domain::Simplex }
    } else {
        Patch { dimension, frame: frame.centred(dimension), domain: Domain::Cube }
    }
}

/// The orthonormal axes of the smallest box round a polygon with this normal. One side of such a
/// box lies along an edge, if the polygon is convex.
pub(super) fn polygon_axes(corners: &[Vector3<f64>], normal: Vector3<f64>) -> Matrix3<f64> {
    let ends = corners[1..].iter().chain(&corners[..1]);
    let across = smallest(corners.iter().zip(ends).map(|(from, to)| {
        let (along, across) = (to - from, normal.cross(&(to - from)));
        (width(corners, along) * width(corners, across) / along.norm_squared(), across)
    }));
    let across = across.normalize();
    Matrix3::from_columns(&[across.cross(&normal), across, normal])
}

/// Triangles with their areas.
pub(super) fn triangles_domain(mesh: &Mesh, frame: &Frame, triangles: &[[VertexId; 3]]) -> Domain {
    let measured = triangles.iter().map(|triangle| {
        let [a, b, c] = triangle.map(|vertex| position(mesh, vertex));
        ([a, b, c], (b - a).cross(&(c - a)).norm() / 2.0)
    });
    Domain::polytope(frame, measured)
}

/// A face in its own coordinates, with the normal out of its first cell.
pub(crate) fn face_patch(mesh: &Mesh, face: FaceId) -> Patch {
    let vertices = mesh.face_vertices(face);
    let (n, normal) = (vertices.len(), Vector3::from(mesh.face_normal(face)));
    let (first, second) = mesh.face_cells(face);
    let mut owners =
        second.into_iter().chain([first]).filter(|&c| mesh.larger_cell(face) != Some(c));
    let on_box = owners.any(|c| mesh.cell_shape(c) == Shape::Parallelepiped);
    if n > 3 && !on_box {
        let corners = positions(mesh, vertices);
        let frame = Frame::enclosing(2, &corners, polygon_axes(&corners, normal));
        let domain = triangles_domain(mesh, &frame, &mesh.face_triangles(face));
        return Patch { dimension: 2, frame, domain };
    }
    let lowest = (0..n).min_by_key(|&i| vertices[i]).unwrap_or(0);
    let (next, previous) = (vertices[(lowest + 1) % n], vertices[(lowest + n - 1) % n]);
    let anchor = position(mesh, vertices[lowest]);
    let edges = [next.min(previous), next.max(previous)].map(|end| position(mesh, end) - anchor);
    spanned_patch((anchor, Vector3::zeros()), &edges[..mesh.dimension() - 1], n == 3, normal)
}

/// How a cell's coordinates on a face differ from the face's own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Orientation(pub(crate) u32);

impl Orientation {
    const FLIP_FIRST: u32 = 1;
    const FLIP_SECOND: u32 = 2;
    const SWAP: u32 = 4;
    const SECOND_CELL: u32 = 8;

    /// For an edge that the cell runs along from one vertex to another.
    pub(super) fn of_edge(from: VertexId, to: VertexId) -> Self {
        Self(if to < from { Self::FLIP_FIRST } else { 0 })
    }

    /// For a parallelogram with these vertices at (-1, -1), (1, -1), (-1, 1) and (1, 1).
    pub(super) fn of_parallelogram(corners: [VertexId; 4]) -> Self {
        let lowest = (0..4).min_by_key(|&i| corners[i]).unwrap_or(0);
        let swapped = corners[lowest ^ 2] < corners[lowest ^ 1];
        Self(lowest as u32 | if swapped { Self::SWAP } else { 0 })
    }

    /// Marks whether the cell is the face's second, into which its normal points.
    pub(super) fn on_side(self, second: bool) -> Self {
        Self(self.0 | if second { Self::SECOND_CELL } else { 0 })
    }

    /// 1 if the face's normal points out of the cell, and -1 if into it.
    pub(crate) fn outward(self) -> f64 {
        if self.has(Self::SECOND_CELL) { -1.0 } else { 1.0 }
    }

    /// The flips and the swap, as a number below 8.
    #[inline]
    pub(crate) fn turn(self) -> usize {
        (self.0 % Self::SECOND_CELL) as usize
    }

    /// The cell's indices of the point of a lattice on the face that has these of the face's own.
    pub(crate) fn in_cell(self, [p, q]: [usize; 2], last: usize) -> [usize; 2] {
        let [i, j] = if self.has(Self::SWAP) { [q, p] } else { [p, q] };
        let flipped = |index: usize, flag: u32| if self.has(flag) { last - index } else { index };
        [flipped(i, Self::FLIP_FIRST), flipped(j, Self::FLIP_SECOND)]
    }

    fn has(self, flag: u32) -> bool {
        self.0 & flag != 0
    }
}

/// For each orientation: a cell's unknown i on a face is `sign * own[index]`, with
/// `(index, sign)` its i-th entry.
pub(crate) struct Orientations(Vec<Vec<(usize, f64)>>);

impl Orientations {
    pub(crate) fn new(spaces: &Spaces, dimension: usize) -> Self {
        let table = |orientation: Orientation| {
            let flux = spaces.flux().map(|space| (space, orientation.outward()));
            let mut entries = Vec::new();
            for (space, side) in [(spaces.trace(), 1.0)].into_iter().chain(flux) {
                let (start, indices) = (entries.len(), exponents(space, dimension - 1));
                entries.extend(indices.iter().map(|&[p, q, _]| {
                    let swapped = orientation.has(Orientation::SWAP) && dimension == 3;
                    let own = if swapped { [q, p, 0] } else { [p, q, 0] };
                    let flips = p * u32::from(orientation.has(Orientation::FLIP_FIRST))
                        + q * u32::from(orientation.has(Orientation::FLIP_SECOND));
                    let index =
                        indices.iter().position(|m| *m == own).expect("spaces are symmetric");
                    (start + index, if flips % 2 == 0 { side } else { -side })
                }));
            }
            entries
        };
        Self((0..2 * Orientation::SECOND_CELL).map(|code| table(Orientation(code))).collect())
    }

    #[inline]
    pub(crate) fn get(&self, orientation: Orientation) -> &[(usize, f64)] {
        &self.0[orientation.0 as usize]
    }
}
