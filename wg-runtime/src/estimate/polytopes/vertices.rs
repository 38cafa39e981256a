//! The jumps of the solution at vertices.
//!
//! Where two good conductors touch only at a vertex or along an edge, the exact flow passes straight
//! from one to the other. The scheme's has to cross the poor ones between, and no face shows how much
//! that costs.

use std::collections::{HashMap, HashSet};

use wg_mesh::{CellId, DisjointSets, VertexId};

use super::{Polytope, Subject};
use crate::{numerics::parallel::prefix_sums, space::Discretization};

/// For each cell, about the energy that it takes to bring its vertices to the mean of all the cells
/// that faces join to it there. In that mean each counts by how well it conducts.
pub(super) fn squares(space: &Discretization, cells: &[Polytope]) -> Vec<f64> {
    let (mesh, starts) = (space.mesh, prefix_sums(cells.iter().map(|own| own.at_vertices.len())));
    let mut sets = DisjointSets::new(starts[cells.len()]);
    for face in mesh.faces().filter(|&face| space.twin(face.into()).is_none()) {
        let (first, Some(second)) = mesh.face_cells(face) else { continue };
        for vertex in mesh.face_vertices(face) {
            let corner = |cell: CellId| {
                Some(
                    starts[cell.index()]
                        + mesh.cell_vertices(cell).iter().position(|own| own == vertex)?,
                )
            };
            if let Some((a, b)) = corner(first).zip(corner(second)) {
                sets.join(a, b);
            }
        }
    }
    let mut votes = vec![[0.0; 2]; starts[cells.len()]];
    for (own, &start) in cells.iter().zip(&starts) {
        for (corner, p) in (start..).zip(&own.at_vertices) {
            let [sum, weight] = &mut votes[sets.root(corner)];
            (*sum, *weight) = (*sum + own.conductance * p, *weight + own.conductance);
        }
    }
    let square = |(own, &start): (&Polytope, &usize)| {
        let gap = |(corner, p): (usize, &f64)| {
            let [sum, weight] = votes[sets.root(corner)];
            (p - sum / weight).powi(2)
        };
        let gaps: f64 = (start..).zip(&own.at_vertices).map(gap).sum();
        // A third is about the least energy of a function that is 1 at one corner of a square, and 0
        // on the far sides. Cells with more vertices leave each a smaller part.
        let share = f64::min(1.0, f64::from(1 << mesh.dimension()) / own.at_vertices.len() as f64);
        own.conductance * gaps * share / 3.0
    };
    cells.iter().zip(&starts).map(square).collect()
}

/// Whether two Dirichlet faces differ at a vertex that no interface reaches. The flow is then infinite.
pub(super) fn fixed_values_jump(subject: &Subject) -> bool {
    let (space, mesh) = (subject.space(), subject.space().mesh);
    let (low, high) = space.range(subject.u);
    let parted: HashSet<&VertexId> =
        space.cuts().iter().flat_map(|&face| mesh.face_vertices(face)).collect();
    let mut first: HashMap<VertexId, f64> = HashMap::new();
    subject.fixed_faces().into_iter().any(|(face, g)| {
        let vertices = mesh.face_vertices(face);
        let points = Vec::from_iter(vertices.iter().map(|&vertex| mesh.point(vertex)));
        vertices.iter().zip(subject.fixed_values((face, g), &points)).any(|(vertex, value)| {
            let gap = (*first.entry(*vertex).or_insert(value) - value).abs();
            gap > 1e-4 * (high - low) + 1e-12 * value.abs() && !parted.contains(vertex)
        })
    })
}
