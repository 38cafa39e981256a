//! Finding supernodes, and merging small ones into their parents.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SymbolicSupernodalParams;
use faer::sparse::linalg::cholesky::simplicial::prefactorize_symbolic_cholesky;
use faer::sparse::linalg::cholesky::supernodal::{
    SymbolicSupernodalCholesky, factorize_supernodal_symbolic_cholesky,
    factorize_supernodal_symbolic_cholesky_scratch,
};

use super::graph::Graph;
use crate::SolveError;

/// Passing a supernode takes as long as reading about this many entries, so it merges if that adds
/// no more zeros,
const OVERHEAD: usize = 32;
/// or if it adds no more than one for each so many of its entries.
const ENTRIES_PER_ZERO: usize = 32;

/// Supernodes whose columns need not be consecutive steps. Children come before their parents.
pub(super) struct Merged {
    /// The supernodes without zeros.
    exact: SymbolicSupernodalCholesky<usize>,
    /// For each merged supernode, the last of its exact ones.
    tops: Vec<usize>,
    /// The merged supernode of each step.
    pub(super) owners: Vec<u32>,
    /// The number of steps in each.
    pub(super) widths: Vec<usize>,
}

impl Merged {
    /// The nodes of `graph` are the steps, each a block of `b` unknowns.
    pub(super) fn new(graph: &Graph, b: usize) -> Result<Self, SolveError> {
        let exact = find(graph, b)?;
        let count = exact.n_supernodes();
        let steps = |s: usize| exact.supernode_begin()[s]..exact.supernode_end()[s];
        let below = |s: usize| exact.supernode(s).pattern();
        let mut owners: Vec<u32> =
            (0..count).flat_map(|s| steps(s).map(move |_| s as u32)).collect();
        let mut widths: Vec<usize> = (0..count).map(|s| steps(s).len()).collect();
        // The parent that each joins, or itself.
        let mut hosts: Vec<usize> = (0..count).collect();
        for s in 0..count {
            let Some(parent) = below(s).first().map(|&step| owners[step] as usize) else {
                continue;
            };
            let missing_rows = widths[parent] + below(parent).len() - below(s).len();
            let zeros = widths[s] * missing_rows * b * b;
            if zeros <= OVERHEAD || missing_rows * ENTRIES_PER_ZERO <= below(s).len() {
                hosts[s] = parent;
                widths[parent] += widths[s];
            }
        }
        let tops: Vec<usize> = (0..count).filter(|&s| hosts[s] == s).collect();
        let mut numbers = vec![0; count];
        tops.iter().zip(0..).for_each(|(&s, number)| numbers[s] = number);
        for s in (0..count).rev() {
            numbers[s] = numbers[hosts[s]];
        }
        owners.iter_mut().for_each(|owner| *owner = numbers[*owner as usize]);
        let widths = tops.iter().map(|&s| widths[s]).collect();
        Ok(Self { exact, tops, owners, widths })
    }

    /// The steps of the rows below supernode `s`, in increasing order.
    pub(super) fn below(&self, s: usize) -> &[usize] {
        self.exact.supernode(self.tops[s]).pattern()
    }
}

fn find(graph: &Graph, b: usize) -> Result<SymbolicSupernodalCholesky<usize>, SolveError> {
    let n = graph.len();
    let mut memory = MemBuffer::new(factorize_supernodal_symbolic_cholesky_scratch::<usize>(n));
    let stack = MemStack::new(&mut memory);
    let (mut parents, mut counts) = (vec![0; n], vec![0; n]);
    let pattern = graph.to_faer();
    let tree = prefactorize_symbolic_cholesky(&mut parents, &mut counts, pattern, stack);
    let params = SymbolicSupernodalParams { relax: None };
    factorize_supernodal_symbolic_cholesky(pattern, tree, &counts, stack, params).map_err(|_| {
        let bytes = counts.iter().sum::<usize>().saturating_mul(b * b * size_of::<f64>());
        SolveError::OutOfMemory { bytes }
    })
}
