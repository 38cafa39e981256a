//! Continuous vertex functions in terms of the face unknowns: multigrid's first coarse space.

use nalgebra::Vector3;
use rayon::prelude::*;
use wg_mesh::{FaceId, Mesh, VertexId};
use wg_solve::CoarseSpace;
use wg_spec::Space;

use super::Numbering;
use crate::{
    geometry::{face_patch, inverse, position},
    numerics::parallel::{CHUNK, prefix_sums},
    space::Discretization,
};

/// Vertices of faces with given values are left out.
pub(super) fn vertex_space(space: &Discretization, numbering: &Numbering) -> CoarseSpace {
    const UNSEEN: u32 = u32::MAX;
    const FIXED: u32 = u32::MAX - 1;
    let mesh = space.mesh;
    let (mut numbers, mut size) = (vec![UNSEEN; mesh.vertex_count()], 0);
    for face in mesh.faces().filter(|&face| numbering.row(face).is_none()) {
        mesh.face_vertices(face).iter().for_each(|vertex| numbers[vertex.index()] = FIXED);
    }
    for vertex in numbering.faces.iter().flat_map(|&face| mesh.face_vertices(face)) {
        if numbers[vertex.index()] == UNSEEN {
            numbers[vertex.index()] = size;
            size += 1;
        }
    }
    let rows = |faces: &[FaceId]| {
        let (mut lengths, mut columns, mut values, mut hats) = (vec![], vec![], vec![], vec![]);
        for &face in faces {
            linear_parts(mesh, face, &mut hats);
            hats.retain(|(vertex, _)| numbers[vertex.index()] != FIXED);
            for mode in 0..space.face_size {
                let used = if mode < mesh.dimension() { &hats[..] } else { &[] };
                lengths.push(used.len());
                columns.extend(used.iter().map(|(vertex, _)| numbers[vertex.index()]));
                values.extend(used.iter().map(|(_, coefficients)| coefficients[mode]));
            }
        }
        (lengths, (columns, values))
    };
    let (lengths, (columns, values)): (Vec<_>, (Vec<_>, Vec<_>)) =
        numbering.faces.par_chunks(CHUNK).map(rows).unzip();
    CoarseSpace::new(
        size as usize,
        prefix_sums(lengths.into_iter().flatten()),
        columns.concat(),
        values.concat(),
    )
}

/// For each vertex of a face, its function in the face's constant and linear basis functions.
fn linear_parts(mesh: &Mesh, face: FaceId, hats: &mut Vec<(VertexId, [f64; 3])>) {
    const EDGE: [[f64; 3]; 2] = [[0.5, -0.5, 0.0], [0.5, 0.5, 0.0]];
    const TRIANGLE: [[f64; 3]; 3] =
        [[1.0 / 3.0, -0.5, -1.0 / 6.0], [1.0 / 3.0, 0.5, -1.0 / 6.0], [1.0 / 3.0, 0.0, 1.0 / 3.0]];
    let vertices = mesh.face_vertices(face);
    let rank = |vertex: &VertexId| vertices.iter().filter(|other| *other < vertex).count();
    hats.clear();
    match vertices.len() {
        2 => hats.extend(vertices.iter().map(|vertex| (*vertex, EDGE[rank(vertex)]))),
        3 => hats.extend(vertices.iter().map(|vertex| (*vertex, TRIANGLE[rank(vertex)]))),
        n => {
            let patch = face_patch(mesh, face);
            let to_reference = patch.frame.to_reference();
            let corners: Vec<Vector3<f64>> =
                vertices.iter().map(|&v| to_reference(position(mesh, v))).collect();
            // The least-squares fit to the vertex values, by its normal equations.
            let values = patch.basis(Space::P(1)).values(&corners);
            let row = |i| Vector3::from_fn(|mode, _| values[(i, mode)]);
            let inverse = inverse((0..n).map(|i| row(i) * row(i).transpose()).sum());
            hats.extend((0..n).map(|i| (vertices[i], (inverse * row(i)).into())));
        }
    }
}
