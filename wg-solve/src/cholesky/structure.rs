//! The elimination order and the supernodes of the factor, all in units of blocks.

use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SymbolicSupernodalParams;
use faer::sparse::linalg::cholesky::simplicial::prefactorize_symbolic_cholesky;
use faer::sparse::linalg::cholesky::supernodal::{
    SymbolicSupernodalCholesky, factorize_supernodal_symbolic_cholesky,
    factorize_supernodal_symbolic_cholesky_scratch,
};

use super::dissection::dissection_order;
use super::graph::Graph;
use super::memory::check_available;
use crate::{BlockMatrix, SolveError};

/// Pairs (width, share): supernodes merge if the result has at most that many scalar columns and
/// at most that share of zeros.
const RELAXATION: [(usize, f64); 4] = [(8, 1.0), (24, 0.6), (64, 0.2), (usize::MAX, 0.05)];

/// Dissection pays for itself if the factorisation takes this many multiplications per block row.
const WORTH_DISSECTING: f64 = 5e4;

/// Dissection stops at parts with about this many scalar unknowns.
const LEAF_UNKNOWNS: usize = 16;

/// The shape of L in P A Pᵀ = L Lᵀ. A supernode is a run of columns with the same rows below it.
pub(crate) struct Structure {
    pub(super) block_size: usize,
    /// The block row of A that is eliminated at each step.
    pub(super) order: Vec<usize>,
    supernodes: SymbolicSupernodalCholesky<usize>,
}

impl Structure {
    /// Orders by minimum degree or, given `points`, by nested dissection if that is better.
    pub(crate) fn new(
        matrix: &BlockMatrix,
        points: Option<&[[f64; 3]]>,
    ) -> Result<Self, SolveError> {
        let block_size = matrix.block_size();
        let graph = Graph::new(matrix);
        let (order, block_products) = graph.minimum_degree_order();
        let work = block_products * (block_size as f64).powi(3);
        if let Some(points) = points
            && work > WORTH_DISSECTING * graph.len() as f64
        {
            let order = dissection_order(&graph, points, (LEAF_UNKNOWNS / block_size).max(4));
            let dissected = Self::with_order(&graph, order, block_size)?;
            if dissected.work() < work {
                return Ok(dissected);
            }
        }
        Self::with_order(&graph, order, block_size)
    }

    fn with_order(graph: &Graph, order: Vec<usize>, block_size: usize) -> Result<Self, SolveError> {
        let graph = graph.subgraph(&order);
        let n = graph.len();
        let mut memory = MemBuffer::new(factorize_supernodal_symbolic_cholesky_scratch::<usize>(n));
        let stack = MemStack::new(&mut memory);
        let (mut parents, mut counts) = (vec![0; n], vec![0; n]);
        let pattern = graph.to_faer();
        let tree = prefactorize_symbolic_cholesky(&mut parents, &mut counts, pattern, stack);
        let relaxation = RELAXATION.map(|(width, share)| (width / block_size, share));
        let params = SymbolicSupernodalParams { relax: Some(&relaxation) };
        match factorize_supernodal_symbolic_cholesky(pattern, tree, &counts, stack, params) {
            Ok(supernodes) => Ok(Self { block_size, order, supernodes }),
            Err(_) => {
                let block_bytes = block_size * block_size * size_of::<f64>();
                let bytes = counts.iter().sum::<usize>().saturating_mul(block_bytes);
                Err(SolveError::OutOfMemory { bytes })
            }
        }
    }

    /// The number of multiplications in the factorisation.
    pub(crate) fn work(&self) -> f64 {
        let cube = |side: usize| (side as f64).powi(3);
        let shapes = (0..self.len()).map(|s| self.shape(s));
        shapes.map(|(height, width)| (cube(height) - cube(height - width)) / 6.0).sum()
    }

    /// The number of entries in the panels of the factor.
    pub(crate) fn entries(&self) -> usize {
        let shapes = (0..self.len()).map(|s| self.shape(s));
        shapes.map(|(height, width)| height.saturating_mul(width)).fold(0, usize::saturating_add)
    }

    /// Fails if the factorisation does not fit in memory.
    pub(crate) fn check_memory(&self) -> Result<(), SolveError> {
        let complement = (0..self.len()).map(|s| self.rows_below(s).len() * self.block_size).max();
        // A complement and those of two children are alive at once.
        let workspace = complement.unwrap_or(0).saturating_pow(2).saturating_mul(3);
        check_available(self.entries().saturating_add(workspace).saturating_mul(size_of::<f64>()))
    }

    /// The number of supernodes.
    pub(super) fn len(&self) -> usize {
        self.supernodes.n_supernodes()
    }

    /// The block columns of supernode `s`.
    #[inline]
    pub(super) fn columns(&self, s: usize) -> Range<usize> {
        self.supernodes.supernode_begin()[s]..self.supernodes.supernode_end()[s]
    }

    /// The block rows of supernode `s` below its diagonal part, in increasing order.
    #[inline]
    pub(super) fn rows_below(&self, s: usize) -> &[usize] {
        self.supernodes.supernode(s).pattern()
    }

    /// The scalar rows and columns of the dense panel that holds supernode `s`.
    #[inline]
    pub(super) fn shape(&self, s: usize) -> (usize, usize) {
        let width = self.columns(s).len() * self.block_size;
        (width + self.rows_below(s).len() * self.block_size, width)
    }

    /// The supernode that takes the Schur complement of `s`.
    pub(super) fn parent(&self, s: usize) -> Option<usize> {
        let row = self.rows_below(s).first()?;
        Some(self.supernodes.supernode_end().partition_point(|end| end <= row))
    }

    /// The scalar unknown of A that is eliminated at scalar step `step`.
    pub(super) fn unknown(&self, step: usize) -> usize {
        self.order[step / self.block_size] * self.block_size + step % self.block_size
    }
}
