//! Face systems like those of weak Galerkin methods, on distorted simplices in the unit box.
//!
//! A face holds its mean and differences of values at its vertices. A cell's energy is that of the
//! Crouzeix-Raviart element, K |T| |g|² with g the gradient that fits the means, plus a penalty on
//! the gap between each difference and what g predicts.

use std::collections::BTreeMap;
use std::sync::Arc;

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use wg_solve::{BlockMatrix, CoarseSpace, LinearSolver, LinearSystem, SolveError, SolveReport};

type Node = [usize; 3];

#[derive(Clone, Copy, PartialEq)]
pub enum Boundary {
    Dirichlet,
    /// No condition, so that constants are in the kernel.
    Floating,
    /// No condition, but the first diagonal entry is doubled.
    Pinned,
}

#[derive(Clone, Copy)]
pub struct FaceGrid {
    pub dimension: usize,
    pub n: usize,
    pub block_size: usize,
    pub boundary: Boundary,
    /// K in the box with the given lowest corner.
    pub conductivity: fn(Node) -> f64,
}

/// A repeatable number in (-1, 1).
pub fn noise(seed: usize) -> f64 {
    ((seed as f64 + 1.0).sqrt() * 12345.678).sin()
}

impl FaceGrid {
    pub fn new(dimension: usize, n: usize, block_size: usize) -> Self {
        let boundary = Boundary::Dirichlet;
        Self { dimension, n, block_size, boundary, conductivity: |_| 1.0 }
    }

    /// The system with all its hints.
    pub fn system(&self) -> LinearSystem {
        let (matrix, faces) = self.assemble();
        let centroid = |face: &Vec<Node>| {
            [0, 1, 2]
                .map(|a| face.iter().map(|&v| self.point(v)[a]).sum::<f64>() / face.len() as f64)
        };
        LinearSystem::new(Arc::new(matrix))
            .with_dimension(self.dimension)
            .with_positions(faces.iter().map(centroid).collect())
            .with_coarse_space(self.vertex_space(&faces, 1))
    }

    /// The matrix, and the vertices of the face of each block row.
    pub fn assemble(&self) -> (BlockMatrix, Vec<Vec<Node>>) {
        let b = self.block_size;
        let (mut numbers, mut faces) = (BTreeMap::new(), Vec::new());
        let mut blocks: BTreeMap<(usize, usize), Vec<f64>> = BTreeMap::new();
        for cell in self.cells() {
            let local = self.cell_matrix(&cell);
            let mut free = Vec::new();
            for side in 0..cell.len() {
                let face = without(&cell, side);
                if !self.is_fixed(&face) {
                    let number = numbers.entry(face.clone()).or_insert_with(|| {
                        faces.push(face);
                        faces.len() - 1
                    });
                    free.push((side, *number));
                }
            }
            for &(p, i) in &free {
                for &(q, j) in &free {
                    let block = blocks.entry((i, j)).or_insert_with(|| vec![0.0; b * b]);
                    for (k, entry) in block.iter_mut().enumerate() {
                        *entry += local[(p * b + k / b, q * b + k % b)];
                    }
                }
            }
        }
        let mut starts = vec![0; faces.len() + 1];
        blocks.keys().enumerate().for_each(|(k, &(i, _))| starts[i + 1] = k + 1);
        let columns = blocks.keys().map(|&(_, j)| j as u32).collect();
        let mut values: Vec<f64> = blocks.into_values().flatten().collect();
        if self.boundary == Boundary::Pinned {
            values[0] *= 2.0;
        }
        (BlockMatrix::new(b, starts, columns, values).unwrap(), faces)
    }

    /// The hat functions, each as `copies` equal parts. Fixed vertices give columns of zeros.
    pub fn vertex_space(&self, faces: &[Vec<Node>], copies: usize) -> CoarseSpace {
        let side = self.n + 1;
        let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        for face in faces {
            for mode in 0..self.block_size {
                for (k, &v) in face.iter().enumerate().filter(|(_, v)| !self.is_fixed(&[**v])) {
                    for copy in 0..copies {
                        columns.push((((v[2] * side + v[1]) * side + v[0]) * copies + copy) as u32);
                        values.push(self.weight(mode, k) / copies as f64);
                    }
                }
                starts.push(columns.len());
            }
        }
        CoarseSpace::new(side.pow(self.dimension as u32) * copies, starts, columns, values)
    }

    /// The weight of the value at a face's vertex `k` in its unknown `mode`.
    fn weight(&self, mode: usize, k: usize) -> f64 {
        match (mode, k) {
            (0, _) => 1.0 / self.dimension as f64,
            (_, 0) => -1.0 / mode as f64,
            _ => f64::from(k == 1 + mode % (self.dimension - 1)) / mode as f64,
        }
    }

    fn is_fixed(&self, nodes: &[Node]) -> bool {
        let lies_on = |axis: usize, end| nodes.iter().all(|node| node[axis] == end);
        self.boundary == Boundary::Dirichlet
            && (0..self.dimension).any(|axis| lies_on(axis, 0) || lies_on(axis, self.n))
    }

    fn point(&self, node: Node) -> [f64; 3] {
        let seed = 3 * ((node[2] * 1000 + node[1]) * 1000 + node[0]);
        [0, 1, 2].map(|a| {
            let moves = 0 < node[a] && node[a] < self.n;
            (node[a] as f64 + if moves { 0.15 * noise(seed + a) } else { 0.0 }) / self.n as f64
        })
    }

    /// Each box is cut along its diagonal, into one simplex for each order of the axes.
    fn cells(&self) -> Vec<Vec<Node>> {
        let orders: &[&[usize]] = match self.dimension {
            2 => &[&[0, 1], &[1, 0]],
            _ => &[&[0, 1, 2], &[0, 2, 1], &[1, 0, 2], &[1, 2, 0], &[2, 0, 1], &[2, 1, 0]],
        };
        let n = self.n;
        let mut cells = Vec::new();
        for k in 0..n.pow(self.dimension as u32) {
            for order in orders {
                let mut cell = vec![[k % n, k / n % n, k / n / n]];
                for (step, &axis) in order.iter().enumerate() {
                    cell.push(cell[step]);
                    cell[step + 1][axis] += 1;
                }
                cells.push(cell);
            }
        }
        cells
    }

    fn cell_matrix(&self, cell: &[Node]) -> Mat<f64> {
        let (d, b) = (self.dimension, self.block_size);
        let coordinates = |i: usize, a: usize| if a < d { self.point(cell[i])[a] } else { 1.0 };
        let vandermonde = Mat::from_fn(d + 1, d + 1, coordinates);
        let volume = vandermonde.determinant().abs();
        let hats = vandermonde.partial_piv_lu().inverse();
        let mean_only = |j: usize, value: f64| if j.is_multiple_of(b) { value } else { 0.0 };
        let gradient =
            Mat::from_fn(d, (d + 1) * b, |a, j| mean_only(j, -(d as f64) * hats[(a, j / b)]));
        let gaps = Mat::from_fn((d + 1) * b, (d + 1) * b, |i, j| {
            let along_gradient =
                |v| (0..d).map(|a| self.point(v)[a] * gradient[(a, j)]).sum::<f64>();
            let face = without(cell, i / b);
            let predicted: f64 =
                (0..d).map(|k| self.weight(i % b, k) * along_gradient(face[k])).sum();
            if i.is_multiple_of(b) { 0.0 } else { f64::from(i == j) - predicted }
        });
        let penalty = (self.n * self.n) as f64;
        let energy = gradient.transpose() * &gradient + penalty * gaps.transpose() * &gaps;
        (self.conductivity)(cell[0]) * volume * energy
    }
}

fn without(cell: &[Node], vertex: usize) -> Vec<Node> {
    [&cell[..vertex], &cell[vertex + 1..]].concat()
}

/// Every scalar entry as (row, column, value), straight from the arrays.
pub fn entries(matrix: &BlockMatrix) -> Vec<(usize, usize, f64)> {
    let b = matrix.block_size();
    let mut entries = Vec::new();
    for (i, range) in matrix.row_starts().windows(2).enumerate() {
        for k in range[0] * b * b..range[1] * b * b {
            let j = matrix.columns()[k / (b * b)] as usize;
            entries.push((i * b + k / b % b, j * b + k % b, matrix.values()[k]));
        }
    }
    entries
}

pub fn product(matrix: &BlockMatrix, x: &[f64]) -> Vec<f64> {
    let mut y = vec![0.0; x.len()];
    entries(matrix).into_iter().for_each(|(i, j, a)| y[i] += a * x[j]);
    y
}

/// A solution with both a smooth and a rough part.
pub fn known_solution(matrix: &BlockMatrix) -> Vec<f64> {
    (0..matrix.size())
        .map(|i| f64::from(i.is_multiple_of(matrix.block_size())) + noise(i))
        .collect()
}

pub fn largest_gap(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| (x - y).abs()).max_by(f64::total_cmp).unwrap_or(0.0)
}

pub fn solve(
    solver: &impl LinearSolver,
    system: &LinearSystem,
    rhs: &[f64],
) -> Result<(Vec<f64>, SolveReport), SolveError> {
    let mut x = vec![f64::NAN; rhs.len()];
    let report = solver.prepare(system)?.solve(rhs, &mut x)?;
    Ok((x, report))
}

/// Solves for the known solution, and checks that no entry is wrong by more than `bound`.
#[track_caller]
pub fn recover(solver: &impl LinearSolver, system: &LinearSystem, bound: f64) -> SolveReport {
    let exact = known_solution(system.matrix());
    let (x, report) = solve(solver, system, &product(system.matrix(), &exact)).unwrap();
    let error = largest_gap(&x, &exact);
    assert!(error <= bound, "error {error:e} with {report:?}");
    report
}

/// A matrix with blocks of size 1, from its entries.
pub fn banded(n: usize, width: usize, entry: impl Fn(usize, usize) -> f64) -> LinearSystem {
    let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    for i in 0..n {
        for j in i.saturating_sub(width)..n.min(i + width + 1) {
            columns.push(j as u32);
            values.push(entry(i, j));
        }
        starts.push(columns.len());
    }
    LinearSystem::new(Arc::new(BlockMatrix::new(1, starts, columns, values).unwrap()))
}

/// The same system with `change` applied to each (row, column, value), and no hints.
pub fn altered(matrix: &BlockMatrix, change: impl Fn(usize, usize, f64) -> f64) -> LinearSystem {
    let values = entries(matrix).into_iter().map(|(i, j, a)| change(i, j, a)).collect();
    let (starts, columns) = (matrix.row_starts().to_vec(), matrix.columns().to_vec());
    let matrix = BlockMatrix::new(matrix.block_size(), starts, columns, values).unwrap();
    LinearSystem::new(Arc::new(matrix))
}

pub fn with_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}
