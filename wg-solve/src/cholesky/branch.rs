//! The tree of supernodes, cut into tasks in a way that the matrix alone fixes.
//!
//! The tree is cut wherever it forks into several heavy subtrees, which leaves a few hundred
//! *branches* at most. In a substitution each has a vector of its own: room to work in, its columns,
//! and its *boundary*, the rows below its last supernode. Branches that run together share nothing.

use std::ops::Range;

use super::strips::LANES;
use super::supernodes::Supernodes;

pub(super) struct Branch {
    pub(super) supernodes: Range<usize>,
    /// The branches that end just below this one's first heavy supernode.
    pub(super) children: Vec<Branch>,
    /// Where the boundary's block rows are among the parent's columns and boundary.
    pub(super) boundary: Vec<u32>,
    /// Where the block rows below the supernodes are among the columns and the boundary.
    pub(super) rows: Vec<u32>,
    /// The branch's entries among those of L.
    pub(super) entries: Range<usize>,
    /// The branch's vector among all the vectors, in scalars.
    pub(super) vector: Range<usize>,
    /// The length of the room to work in.
    pub(super) room: usize,
}

impl Branch {
    /// The branch that holds the roots, and where each block row of A is among the vectors.
    pub(super) fn trunk(tree: &Supernodes) -> (Self, Vec<u32>) {
        let mut layout = Layout { tree, entries: 0, blocks: 0, places: vec![0; tree.order.len()] };
        (layout.branch(0..tree.len(), &[]), layout.places)
    }
}

/// Picks a branch's range in some array.
type Share = fn(&Branch) -> &Range<usize>;

/// Calls `task` on sibling `branches` in parallel, each with the part of `data` that belongs to it
/// and its descendants, and joins the results in order. `data` ends with the last one's `range`.
pub(super) fn map<T: Send>(
    branches: &[Branch],
    (data, range): (&mut [f64], Share),
    task: &(impl Fn(&Branch, &mut [f64]) -> T + Sync),
    join: fn(T, T) -> T,
) -> Option<T> {
    match branches {
        [] => None,
        [branch] => Some(task(branch, data)),
        [.., last] => {
            let (left, right) = branches.split_at(branches.len() / 2);
            let later = range(last).end - range(&left[left.len() - 1]).end;
            let (left_data, right_data) = data.split_at_mut(data.len() - later);
            let (left, right) = rayon::join(
                || map(left, (left_data, range), task, join),
                || map(right, (right_data, range), task, join),
            );
            Some(join(left?, right?))
        }
    }
}

/// Gives out entries and vectors, to children before their parents.
struct Layout<'a> {
    tree: &'a Supernodes,
    entries: usize,
    blocks: usize,
    places: Vec<u32>,
}

impl Layout<'_> {
    /// The top branch of a `run` of whole subtrees, with the rows of its `boundary` still as steps.
    fn branch(&mut self, run: Range<usize>, boundary: &[u32]) -> Branch {
        let (tree, b) = (self.tree, self.tree.block_size);
        let heavy = |run| tree.roots(run).filter(|&s| tree.is_heavy[s]).collect::<Vec<_>>();
        let mut fork = heavy(run.clone());
        while let [only] = fork[..] {
            fork = heavy(tree.descendants(only));
        }
        let child = |&s: &usize| self.branch(tree.descendants(s).start..s + 1, tree.rows_below(s));
        let mut children: Vec<Branch> = fork.iter().rev().map(child).collect();

        let supernodes = fork.first().map_or(run.start, |last| last + 1)..run.end;
        let columns = tree.columns(supernodes.clone());
        let local = |&step: &u32| match step as usize {
            own if own < columns.end => (own - columns.start) as u32,
            _ => (columns.len() + boundary.partition_point(|&other| other < step)) as u32,
        };
        for child in &mut children {
            child.boundary = child.boundary.iter().map(local).collect();
        }
        let rows = tree.rows[tree.row_range(supernodes.clone())].iter().map(local).collect();
        let tallest = supernodes.clone().map(|s| tree.shape(s).0).max().unwrap_or(0);
        let room = (tallest + LANES).div_ceil(b);
        for (place, &i) in (self.blocks + room..).zip(&tree.order[columns.clone()]) {
            self.places[i as usize] = place as u32;
        }
        let (first_entry, first_block) = (self.entries, self.blocks);
        self.entries = self.entries.saturating_add(tree.entries(supernodes.clone()));
        self.blocks += room + columns.len() + boundary.len();
        let (entries, vector) = (first_entry..self.entries, first_block * b..self.blocks * b);
        Branch {
            supernodes,
            children,
            boundary: boundary.to_vec(),
            rows,
            entries,
            vector,
            room: room * b,
        }
    }
}
