//! All that a factorisation takes from the pattern alone.

use super::branch::Branch;
use super::dissection::dissection_order;
use super::graph::Graph;
use super::supernodes::Supernodes;
use crate::{BlockMatrix, SolveError};

/// Dissection pays for itself if the factorisation takes this many multiplications per block row.
const WORTH_DISSECTING: f64 = 5e4;

/// Dissection stops at parts with about this many scalar unknowns.
const LEAF_UNKNOWNS: usize = 16;

/// The shape of L in P A Pᵀ = L Lᵀ, and its division into tasks.
pub(crate) struct Structure {
    pub(super) supernodes: Supernodes,
    pub(super) trunk: Branch,
    /// Where each block row of A is among the vectors of the branches.
    pub(super) places: Vec<u32>,
    work: f64,
}

impl Structure {
    /// Orders by minimum degree or, given `points`, by nested dissection if that is better.
    pub(crate) fn new(
        matrix: &BlockMatrix,
        points: Option<&[[f64; 3]]>,
    ) -> Result<Self, SolveError> {
        let supernodes = best_supernodes(matrix, points)?;
        let (trunk, places) = Branch::trunk(&supernodes);
        Ok(Self { work: supernodes.work(), supernodes, trunk, places })
    }

    /// The number of multiplications in the factorisation.
    pub(crate) fn work(&self) -> f64 {
        self.work
    }

    /// The number of entries in the factor.
    pub(crate) fn entries(&self) -> usize {
        self.trunk.entries.end
    }

    /// The bytes that the fronts need while the factor is made.
    pub(crate) fn front_bytes(&self) -> usize {
        let shapes = (0..self.supernodes.len()).map(|s| self.supernodes.shape(s));
        // A complement and those of two children are alive at once.
        let alive = |(height, width): (usize, usize)| {
            (height - width).pow(2).saturating_mul(3).saturating_add(height * width)
        };
        shapes.map(alive).max().unwrap_or(0).saturating_mul(size_of::<f64>())
    }

    /// The bytes that a first factorisation needs.
    pub(crate) fn bytes(&self) -> usize {
        self.entries().saturating_mul(size_of::<f64>()).saturating_add(self.front_bytes())
    }
}

fn best_supernodes(
    matrix: &BlockMatrix,
    points: Option<&[[f64; 3]]>,
) -> Result<Supernodes, SolveError> {
    let block_size = matrix.block_size();
    let graph = Graph::new(matrix);
    let (order, block_products) = graph.minimum_degree_order();
    let work = block_products * (block_size as f64).powi(3);
    if let Some(points) = points
        && work > WORTH_DISSECTING * graph.len() as f64
    {
        let order = dissection_order(&graph, points, (LEAF_UNKNOWNS / block_size).max(4));
        let dissected = Supernodes::new(&graph, &order, block_size)?;
        if dissected.work() < work {
            return Ok(dissected);
        }
    }
    Supernodes::new(&graph, &order, block_size)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A cube of n³ nodes, each coupled with the 26 round it.
    fn cube(n: usize, is_periodic: bool) -> (BlockMatrix, Vec<[f64; 3]>) {
        let nodes: Vec<_> = (0..n * n * n).map(|k| [k % n, k / n % n, k / n / n]).collect();
        let near = |i: usize, j: usize| i.abs_diff(j) <= 1 || is_periodic && i.abs_diff(j) == n - 1;
        let (mut starts, mut columns) = (vec![0], Vec::new());
        for node in &nodes {
            let touches = |j: &u32| (0..3).all(|a| near(node[a], nodes[*j as usize][a]));
            columns.extend((0..nodes.len() as u32).filter(touches));
            starts.push(columns.len());
        }
        let values = vec![1.0; 4 * columns.len()];
        let points = nodes.iter().map(|node| node.map(|x| x as f64)).collect();
        (BlockMatrix::new(2, starts, columns, values).unwrap(), points)
    }

    /// It takes two planes to cut a torus, and they come last.
    #[test]
    fn dissection_cuts_periodic_couplings_too() {
        let n = 14;
        for (is_periodic, planes) in [(false, 1), (true, 2)] {
            let (matrix, points) = cube(n, is_periodic);
            let order = dissection_order(&Graph::new(&matrix), &points, 8);
            let last = &order[order.len() - planes * n * n..];
            let levels = |axis: usize| {
                (0..n).filter(|&x| last.iter().any(|&k| points[k][axis] == x as f64)).count()
            };
            assert_eq!((0..3).map(levels).min(), Some(planes));
            let [dissected, by_degree] =
                [Some(&points[..]), None].map(|points| Structure::new(&matrix, points).unwrap());
            assert!(
                dissected.work() < 0.8 * by_degree.work(),
                "{} {}",
                dissected.work(),
                by_degree.work()
            );
        }
    }
}
