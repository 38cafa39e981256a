//! The supernodes of the factor for a given order, in units of blocks.
//!
//! A supernode is a run of columns with the same rows below it. Its *parent* holds the first of
//! those rows. Supernodes are numbered so that each subtree is a run, which ends with its root.

use std::ops::Range;

use super::graph::Graph;
use super::merging::Merged;
use super::strips;
use crate::SolveError;

/// A subtree is *heavy* if it has more than one part in this many of the factor's entries,
const HEAVY_SHARE: usize = 256;
/// and more entries than this.
const HEAVY_ENTRIES: usize = 1 << 15;

pub(super) struct Supernodes {
    pub(super) block_size: usize,
    /// The block row of A that is eliminated at each step.
    pub(super) order: Vec<u32>,
    /// The step at which each block row of A is eliminated.
    pub(super) steps: Vec<u32>,
    /// The first step of each supernode, followed by the number of steps.
    firsts: Vec<u32>,
    row_starts: Vec<usize>,
    pub(super) rows: Vec<u32>,
    /// For each supernode, whether its subtree is heavy. Heavy children come before the others.
    pub(super) is_heavy: Vec<bool>,
    /// The first supernode in the subtree of each.
    subtree_starts: Vec<u32>,
}

impl Supernodes {
    /// Keeps the fill of `order`, but may reorder steps that do not depend on each other.
    pub(super) fn new(graph: &Graph, order: &[usize], b: usize) -> Result<Self, SolveError> {
        let merged = Merged::new(&graph.subgraph(order), b)?;
        let Merged { owners, widths, .. } = &merged;
        let (count, below) = (widths.len(), |s: usize| merged.below(s));
        // The roots get a common parent, after all the supernodes.
        let parents: Vec<usize> =
            (0..count).map(|s| below(s).first().map_or(count, |&i| owners[i] as usize)).collect();
        let (mut sizes, mut entries) = (vec![1_u32; count + 1], vec![0_usize; count + 1]);
        for (s, &parent) in parents.iter().enumerate() {
            let width = widths[s] * b;
            entries[s] =
                entries[s].saturating_add(strips::entries(width + below(s).len() * b, width));
            entries[parent] = entries[parent].saturating_add(entries[s]);
            sizes[parent] += sizes[s];
        }
        let is_heavy = |s: usize| entries[s] > HEAVY_ENTRIES.max(entries[count] / HEAVY_SHARE);
        let sequence = postorder(&parents, &sizes, is_heavy);

        let mut supernodes = Self {
            block_size: b,
            order: vec![0; order.len()],
            steps: vec![0; order.len()],
            firsts: vec![0],
            row_starts: vec![0],
            rows: Vec::with_capacity((0..count).map(|s| below(s).len()).sum()),
            is_heavy: sequence.iter().map(|&s| is_heavy(s)).collect(),
            subtree_starts: (1..).zip(&sequence).map(|(end, &s)| end - sizes[s]).collect(),
        };
        // For each supernode, the next of its new steps.
        let (mut next, mut end) = (vec![0; count], 0);
        for &s in &sequence {
            (next[s], end) = (end, end + widths[s] as u32);
            supernodes.firsts.push(end);
        }
        let mut moved = Vec::with_capacity(order.len());
        for (&row, &s) in order.iter().zip(owners) {
            let step = next[s as usize];
            next[s as usize] += 1;
            (supernodes.order[step as usize], supernodes.steps[row]) = (row as u32, step);
            moved.push(step);
        }
        // The rows below a supernode lie in its ancestors, so they stay in order.
        for &s in &sequence {
            supernodes.rows.extend(below(s).iter().map(|&step| moved[step]));
            supernodes.row_starts.push(supernodes.rows.len());
        }
        Ok(supernodes)
    }

    /// The number of supernodes.
    pub(super) fn len(&self) -> usize {
        self.firsts.len() - 1
    }

    /// The block columns of a run of supernodes.
    #[inline(always)]
    pub(super) fn columns(&self, run: Range<usize>) -> Range<usize> {
        self.firsts[run.start] as usize..self.firsts[run.end] as usize
    }

    /// Where the rows below a run of supernodes are in `rows`.
    #[inline(always)]
    pub(super) fn row_range(&self, run: Range<usize>) -> Range<usize> {
        self.row_starts[run.start]..self.row_starts[run.end]
    }

    /// The block rows of supernode `s` below its diagonal part, in increasing order.
    #[inline(always)]
    pub(super) fn rows_below(&self, s: usize) -> &[u32] {
        &self.rows[self.row_range(s..s + 1)]
    }

    /// The scalar rows and columns of supernode `s`.
    #[inline(always)]
    pub(super) fn shape(&self, s: usize) -> (usize, usize) {
        let width = self.columns(s..s + 1).len() * self.block_size;
        (width + self.row_range(s..s + 1).len() * self.block_size, width)
    }

    /// The entries of L in a run of supernodes.
    pub(super) fn entries(&self, run: Range<usize>) -> usize {
        let shapes = run.map(|s| self.shape(s));
        shapes.map(|(height, width)| strips::entries(height, width)).fold(0, usize::saturating_add)
    }

    /// The multiplications in the factorisation.
    pub(super) fn work(&self) -> f64 {
        let cube = |side: usize| (side as f64).powi(3);
        let shapes = (0..self.len()).map(|s| self.shape(s));
        shapes.map(|(height, width)| (cube(height) - cube(height - width)) / 6.0).sum()
    }

    /// The descendants of supernode `s`.
    pub(super) fn descendants(&self, s: usize) -> Range<usize> {
        self.subtree_starts[s] as usize..s
    }

    /// The roots of a run of whole subtrees, from last to first.
    pub(super) fn roots(&self, run: Range<usize>) -> impl Iterator<Item = usize> {
        let before = move |end: usize| (end > run.start).then(|| end - 1);
        std::iter::successors(before(run.end), move |&s| before(self.descendants(s).start))
    }

    /// The scalar unknown of A that is eliminated at scalar step `step`.
    pub(super) fn unknown(&self, step: usize) -> usize {
        self.order[step / self.block_size] as usize * self.block_size + step % self.block_size
    }
}

/// Lists a tree with each subtree in a run that ends with its root, and with heavy children first.
/// `sizes` counts the nodes of each subtree. The root of all is the last node, and is left out.
fn postorder(parents: &[usize], sizes: &[u32], is_heavy: impl Fn(usize) -> bool) -> Vec<usize> {
    let count = parents.len();
    let mut sequence = vec![0; count];
    // For each node, the room that is left for its children's subtrees.
    let mut rooms = vec![0..0; count + 1];
    rooms[count] = 0..count as u32;
    for (s, &parent) in parents.iter().enumerate().rev() {
        let room = &mut rooms[parent];
        let start = if is_heavy(s) {
            room.start += sizes[s];
            room.start - sizes[s]
        } else {
            room.end -= sizes[s];
            room.end
        };
        rooms[s] = start..start + sizes[s] - 1;
        sequence[rooms[s].end as usize] = s;
    }
    sequence
}
