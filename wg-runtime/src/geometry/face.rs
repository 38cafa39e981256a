//! A face's own coordinates.
//!
//! A face's origin is its lowest vertex, and its axes lead to that vertex's neighbours, the lower
//! one first. Both of its cells therefore see the same unknowns.

use nalgebra::{Matrix3, Vector3};
use wg_mesh::{FaceId, Mesh, Shape, VertexId};

use super::{
    Domain, Frame, Patch,
    frame::{positions, smallest, width},
    position,
};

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
