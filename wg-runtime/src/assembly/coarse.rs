//! Vertex functions in terms of the face unknowns: multigrid's first coarse space.
//!
//! Each is linear on a face, and on all the triangles of a warped face together. In a flat cell,
//! a crease in the top or the bottom would cost far more energy than any smooth function has.

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;
use wg_mesh::{FaceId, Mesh, VertexId};
use wg_solve::CoarseSpace;
use wg_spec::Space;

use super::{Numbering, corners::Corners};
use crate::{
    geometry::{face_patch, inverse, position},
    numerics::parallel::CHUNK,
    space::{Discretization, TraceId},
};

/// The coefficients of the constant and the linear basis functions of a face.
type Linear = Vector3<f64>;

/// Longer paths of edges between two cells keep their inner vertices.
const LONGEST_PATH: usize = 6;

/// Whether multigrid may use the vertex space. With one unknown on each face it does so only if
/// there are 4 faces for each vertex, which takes triangular faces.
pub(super) fn needs_vertex_space(space: &Discretization) -> bool {
    let mesh = space.mesh;
    space.face_size > 1 || mesh.faces().any(|face| mesh.face_vertices(face).len() == 3)
}

/// Vertices of faces with given values are left out, and so are those that only two cells share:
/// the smoother solves for all the faces between two cells together.
pub(super) fn vertex_space(space: &Discretization, numbering: &Numbering) -> CoarseSpace {
    let (mesh, modes) = (space.mesh, space.face_size.min(space.mesh.dimension()));
    let corners = Corners::new(space, numbering);
    let mut is_free = vec![true; corners.count()];
    for face in mesh.faces().filter(|&face| numbering.row(face).is_none()) {
        mesh.face_vertices(face)
            .iter()
            .for_each(|&vertex| is_free[corners.of(face.into(), vertex)] = false);
    }
    let rows = |traces: &[TraceId]| {
        let (mut lengths, mut columns, mut values) = (vec![], vec![], vec![]);
        let (mut ring, mut hats) = (vec![], vec![]);
        for &trace in traces {
            let face = space.trace_face(trace);
            ring.clear();
            hats.clear();
            if let Some(ends) = path_hats(mesh, face) {
                ring.extend(ends.map(|(vertex, _)| vertex));
                hats.extend(ends.map(|(_, hat)| hat));
            } else {
                whole_face(mesh, face, &mut ring);
                linear_parts(mesh, (face, &ring), modes, &mut hats);
            }
            for mode in 0..modes {
                let start = columns.len();
                let functions = ring.iter().map(|&vertex| corners.of(trace, vertex));
                for (corner, hat) in functions.zip(&hats).filter(|(corner, _)| is_free[*corner]) {
                    // One cell may span a whole period.
                    match columns[start..].iter().position(|&other| other == corner as u32) {
                        Some(i) => values[start + i] += hat[mode],
                        None => {
                            columns.push(corner as u32);
                            values.push(hat[mode]);
                        }
                    }
                }
                lengths.push(columns.len() - start);
            }
            lengths.extend((modes..space.face_size).map(|_| 0));
        }
        (lengths, columns, values)
    };
    // A few runs at a time, so that their small arrays take the same memory again and again.
    let (mut starts, mut columns, mut values) = (vec![0], vec![], vec![]);
    for traces in numbering.traces.chunks(32 * CHUNK) {
        for (lengths, own_columns, own_values) in
            traces.par_chunks(CHUNK).map(rows).collect::<Vec<_>>()
        {
            lengths.into_iter().for_each(|length| starts.push(starts[starts.len() - 1] + length));
            columns.extend(own_columns);
            values.extend(own_values);
        }
    }
    let size = renumber(&mut columns, corners.count());
    CoarseSpace::new(size, starts, columns, values)
}

/// The rows of the parts of each side with hanging nodes. Where those are cut, each of the two
/// sides of the cut has a bundle.
pub(super) fn bundles(space: &Discretization, numbering: &Numbering) -> Vec<Vec<u32>> {
    let mut bundles = Vec::new();
    let slots = (0..space.slot_count()).take_while(|_| space.mesh.has_hanging_nodes());
    for slot in slots.filter(|&slot| space.is_divided(slot..slot + 1)) {
        let own = space.parts(slot).map(|part| space.slot_trace(part));
        bundles.push(Vec::from_iter(own.clone().filter_map(|trace| numbering.row(trace))));
        bundles.push(Vec::from_iter(own.filter_map(|trace| numbering.row(space.twin(trace)?))));
    }
    bundles.retain(|rows| rows.len() > 1);
    bundles.iter_mut().for_each(|rows| rows.sort_unstable());
    bundles
}

/// Numbers the `vertices` in the order in which they first occur, and counts them.
fn renumber(vertices: &mut [u32], vertex_count: usize) -> usize {
    const UNSEEN: u32 = u32::MAX;
    let (mut numbers, mut count) = (vec![UNSEEN; vertex_count], 0);
    for vertex in vertices {
        let number = &mut numbers[*vertex as usize];
        if *number == UNSEEN {
            *number = count;
            count += 1;
        }
        *vertex = *number;
    }
    count as usize
}

/// If `edge` is one of a few between the same two polygons, the two ends of that path, each with
/// the function that falls evenly from 1 to 0 along it.
fn path_hats(mesh: &Mesh, edge: FaceId) -> Option<[(VertexId, Linear); 2]> {
    let cells @ (cell, Some(_)) = mesh.face_cells(edge) else { return None };
    let (edges, corners) = (mesh.cell_faces(cell), mesh.cell_vertices(cell));
    let n = edges.len();
    if mesh.dimension() == 3 || n == 3 || n > corners.len() {
        return None;
    }
    // Edge i joins corners i and i + 1. The offset n leaves room to count backwards.
    let own = n + edges.iter().position(|&other| other == edge)?;
    let is_shared = |i: &usize| mesh.face_cells(edges[i % n]) == cells;
    let first = own - (own - n..own).rev().take_while(is_shared).count();
    let last = own + (own..own + n).take_while(is_shared).count();
    if !(2..=LONGEST_PATH.min(n - 1)).contains(&(last - first)) {
        return None;
    }
    let point = |i: usize| position(mesh, corners[i % n]);
    let length_to =
        |end: usize| (first..end).map(|i| (point(i + 1) - point(i)).norm()).sum::<f64>();
    let part = |i: usize| length_to(i) * simplex_hat(mesh.face_vertices(edge), corners[i % n]);
    let rising = (part(own) + part(own + 1)) / length_to(last);
    Some([(corners[first % n], Linear::x() - rising), (corners[last % n], rising)])
}

/// The vertices round the warped face of which `face` is a part, or else round `face` itself.
/// The parts are consecutive triangles (a, b, centre) between the same two cells.
fn whole_face(mesh: &Mesh, face: FaceId, ring: &mut Vec<VertexId>) {
    if let [_, _, centre] = *mesh.face_vertices(face) {
        let side = |index: usize| match *mesh.face_vertices(FaceId::new(index)) {
            [a, b, c] if c == centre => {
                (mesh.face_cells(FaceId::new(index)) == mesh.face_cells(face)).then_some((a, b))
            }
            _ => None,
        };
        let first = face.index() - (0..face.index()).rev().map_while(side).count();
        let sides = || (first..mesh.face_count()).map_while(side);
        ring.extend(sides().map(|(a, _)| a));
        if ring.len() > 3 && sides().map(|(_, b)| b).eq(ring[1..].iter().copied().chain([ring[0]]))
        {
            return;
        }
        ring.clear();
    }
    ring.extend_from_slice(mesh.face_vertices(face));
}

/// The function of each vertex of `ring` on `face`. Only the first `modes` coefficients count.
fn linear_parts(
    mesh: &Mesh,
    (face, ring): (FaceId, &[VertexId]),
    modes: usize,
    hats: &mut Vec<Linear>,
) {
    if ring.len() <= 3 {
        return hats.extend(ring.iter().map(|&vertex| simplex_hat(ring, vertex)));
    }
    let fit = Fit::new(mesh, ring);
    if modes == 1 {
        let centroid = mesh.face_centroid(face).into();
        return hats.extend((0..ring.len()).map(|i| Linear::x() * fit.hat(i, centroid)));
    }
    hats.resize(ring.len(), Linear::zeros());
    for (&corner, weights) in mesh.face_vertices(face).iter().zip(interpolation(mesh, face)) {
        for (i, hat) in hats.iter_mut().enumerate() {
            *hat += fit.hat(i, position(mesh, corner)) * weights;
        }
    }
}

/// The barycentric coordinate of one vertex of an edge or a triangle.
fn simplex_hat(vertices: &[VertexId], vertex: VertexId) -> Linear {
    const EDGE: [[f64; 3]; 2] = [[0.5, -0.5, 0.0], [0.5, 0.5, 0.0]];
    const TRIANGLE: [[f64; 3]; 3] =
        [[1.0 / 3.0, -0.5, -1.0 / 6.0], [1.0 / 3.0, 0.5, -1.0 / 6.0], [1.0 / 3.0, 0.0, 1.0 / 3.0]];
    let rank = vertices.iter().filter(|&&other| other < vertex).count();
    if vertices.len() == 2 { EDGE[rank] } else { TRIANGLE[rank] }.into()
}

/// Weights w_i such that a linear function u on a face in 3D is Σ u(vertex i) w_i.
fn interpolation(mesh: &Mesh, face: FaceId) -> Vec<Linear> {
    let vertices = mesh.face_vertices(face);
    if vertices.len() == 3 {
        return vertices.iter().map(|&vertex| simplex_hat(vertices, vertex)).collect();
    }
    let patch = face_patch(mesh, face);
    let to_reference = patch.frame.to_reference();
    let corners: Vec<_> = vertices.iter().map(|&v| to_reference(position(mesh, v))).collect();
    // Least squares, by the normal equations.
    let values = patch.basis(Space::P(1)).values(&corners);
    let rows = (0..vertices.len()).map(|i| Linear::from_fn(|mode, _| values[(i, mode)]));
    let inverse = inverse(rows.clone().map(|row| row * row.transpose()).sum());
    rows.map(|row| inverse * row).collect()
}

/// The linear function that best fits the means of u on the edges of a polygon, and is constant
/// along its normal. On a quadrilateral the fit is exact, since even if it is warped, the
/// midpoints of its edges form a parallelogram.
struct Fit<'a> {
    mesh: &'a Mesh,
    ring: &'a [VertexId],
    centre: Vector3<f64>,
    /// The inverse of Σ m mᵀ within the plane, where m runs over the midpoints less the centre.
    inverse: Matrix3<f64>,
}

impl<'a> Fit<'a> {
    fn new(mesh: &'a Mesh, ring: &'a [VertexId]) -> Self {
        let n = ring.len();
        let centre = ring.iter().map(|&v| position(mesh, v)).sum::<Vector3<f64>>() / n as f64;
        let corner = |i: usize| position(mesh, ring[i % n]) - centre;
        let area: Vector3<f64> = (0..n).map(|i| corner(i).cross(&corner(i + 1))).sum();
        // Axes along and across the polygon keep the moments of a thin one well scaled.
        let midpoints = (0..n).map(|i| (corner(i) + corner(i + 1)) / 2.0);
        let longest = midpoints.clone().max_by(|a, b| a.amax().total_cmp(&b.amax()));
        let normal = area / area.amax();
        let across = normal.cross(&longest.unwrap_or_default());
        let axes = [across.cross(&normal), across].map(|axis| axis / axis.dot(&axis));
        let moment = |a: usize, b: usize| -> f64 {
            midpoints.clone().map(|m| axes[a].dot(&m) * axes[b].dot(&m)).sum()
        };
        let (ss, st, tt) = (moment(0, 0), moment(0, 1), moment(1, 1));
        let outer = |a: usize, b: usize| axes[a] * axes[b].transpose();
        let adjugate = tt * outer(0, 0) - st * (outer(0, 1) + outer(1, 0)) + ss * outer(1, 1);
        Self { mesh, ring, centre, inverse: adjugate / (ss * tt - st * st) }
    }

    /// The fit at x, if u is 1 at vertex i and 0 at the others.
    fn hat(&self, i: usize, x: Vector3<f64>) -> f64 {
        let n = self.ring.len();
        let corner = |i: usize| position(self.mesh, self.ring[i % n]) - self.centre;
        // Σ u(m) m, in which only the two edges at the vertex count.
        let moment = (corner(i + n - 1) + 2.0 * corner(i) + corner(i + 1)) / 4.0;
        1.0 / n as f64 + (self.inverse * moment).dot(&(x - self.centre))
    }
}
