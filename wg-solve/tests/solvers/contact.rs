//! Pairs of rows that are coupled far more strongly, or far more weakly, than any others.

use std::collections::BTreeMap;
use std::sync::Arc;

use wg_solve::{BlockMatrix, LinearSystem, Solver};

use crate::face_grid::*;

/// Two copies of a body, in contact on the faces along its middle. The conductance of the contact
/// is `ratio` times the diagonal. The copies share their vertex functions, as the two sides of a
/// face share its vertices.
fn in_contact(grid: FaceGrid, ratio: f64) -> LinearSystem {
    let (matrix, faces) = grid.assemble();
    let (b, rows) = (grid.block_size, faces.len());
    let mut blocks: BTreeMap<(usize, usize), Vec<f64>> = BTreeMap::new();
    let mut add = |i: usize, j: usize, a: f64| {
        blocks.entry((i / b, j / b)).or_insert_with(|| vec![0.0; b * b])[i % b * b + j % b] += a;
    };
    for (i, j, a) in entries(&matrix) {
        let (other_i, other_j) = (i + rows * b, j + rows * b);
        add(i, j, a);
        add(other_i, other_j, 3.0 * a);
        if i == j && faces[i / b].iter().all(|node| node[0] == grid.n / 2) {
            [i, other_i].into_iter().for_each(|i| add(i, i, ratio * a));
            [(i, other_i), (other_i, i)].into_iter().for_each(|(i, j)| add(i, j, -ratio * a));
        }
    }
    let mut starts = vec![0; 2 * rows + 1];
    blocks.keys().enumerate().for_each(|(k, &(i, _))| starts[i + 1] = k + 1);
    let columns = blocks.keys().map(|&(_, j)| j as u32).collect();
    let values = blocks.into_values().flatten().collect();
    LinearSystem::new(Arc::new(BlockMatrix::new(b, starts, columns, values).unwrap()))
        .with_dimension(grid.dimension)
        .with_coarse_space(grid.vertex_space(&[&faces[..], &faces].concat(), 1))
}

#[test]
fn no_conductance_of_a_contact_slows_multigrid() {
    for (dimension, n, b) in [(2, 30, 1), (2, 30, 2), (3, 6, 3)] {
        let counts = [1e-8, 1e-2, 1.0, 1e2, 1e6].map(|ratio| {
            let system = in_contact(FaceGrid::new(dimension, n, b), ratio);
            assert!(recover(&Solver::cholesky(), &system, 1e-8).warnings().is_empty());
            recover(&Solver::multigrid(), &system, 1e-7).iterations()
        });
        assert!(counts.iter().all(|&count| count <= 50), "{counts:?} with blocks of {b}");
    }
}
