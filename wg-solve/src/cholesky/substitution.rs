//! Solving with the factor, with independent branches in parallel.

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::branch::{Branch, map};
use super::strips::{Places, gather};
use super::structure::Structure;
use super::supernodes::Supernodes;
use crate::blocks::{BlockSize, with_block_size};
use crate::vectors::CHUNK;

/// Like [`with_block_size`]. Strips do not depend on the block size, so only small ones gain from
/// being constants.
macro_rules! with_small_size {
    ($value:expr, |$size:ident| $body:expr) => {
        with_block_size!($value, |$size| $body, 1 2 3 4)
    };
}

pub(super) struct Substitution<'a> {
    pub(super) structure: &'a Structure,
    pub(super) values: &'a [f64],
}

impl Substitution<'_> {
    /// x = A⁻¹ b. `vectors` has room for those of all branches. Returns whether x is finite.
    pub(super) fn solve(&self, rhs: &[f64], x: &mut [f64], vectors: &mut [f64]) -> bool {
        let Structure { supernodes, trunk, places, .. } = self.structure;
        self.forwards(trunk, rhs, vectors);
        self.backwards(trunk, &[], vectors);
        let b = supernodes.block_size;
        let tasks = x.par_chunks_mut(CHUNK * b).zip(places.par_chunks(CHUNK));
        let finite = tasks.map(|(x, places)| {
            with_small_size!(b, |size| gather(size, vectors, places, x));
            x.iter().fold(true, |all, x| all & x.is_finite())
        });
        finite.reduce(|| true, |a, b| a & b)
    }

    /// y = L⁻¹ b on a branch and its descendants, whose `vectors` these are. Leaves on the
    /// boundary what the branch adds to those rows.
    fn forwards(&self, branch: &Branch, rhs: &[f64], vectors: &mut [f64]) {
        let (earlier, y) = vectors.split_at_mut(vectors.len() - branch.vector.len());
        let task = |child: &Branch, vectors: &mut [f64]| self.forwards(child, rhs, vectors);
        map(&branch.children, (earlier, |branch| &branch.vector), &task, |(), ()| ());

        let tree = &self.structure.supernodes;
        let (b, order) = (tree.block_size, &tree.order[tree.columns(branch.supernodes.clone())]);
        let (local, y) = y.split_at_mut(branch.room);
        local.fill(0.0);
        let (own, boundary) = y.split_at_mut(order.len() * b);
        with_small_size!(b, |size| gather(size, rhs, order, own));
        boundary.fill(0.0);
        for child in &branch.children {
            let end = earlier.len() - (branch.vector.start - child.vector.end);
            let terms = earlier[end - child.boundary.len() * b..end].chunks_exact(b);
            for (&i, terms) in child.boundary.iter().zip(terms) {
                y[i as usize * b..].iter_mut().zip(terms).for_each(|(y, term)| *y += term);
            }
        }
        let values = &self.values[branch.entries.clone()];
        Arch::new().dispatch(Pass { tree, branch, values, y, local, is_forward: true });
    }

    /// y ← L⁻ᵀ y on a branch and its descendants, given the finished vector of its `parent`.
    fn backwards(&self, branch: &Branch, parent: &[f64], vectors: &mut [f64]) {
        let (earlier, y) = vectors.split_at_mut(vectors.len() - branch.vector.len());
        let (tree, b) = (&self.structure.supernodes, self.structure.supernodes.block_size);
        let (local, y) = y.split_at_mut(branch.room);
        let own = y.len() - branch.boundary.len() * b;
        with_small_size!(b, |size| gather(size, parent, &branch.boundary, &mut y[own..]));
        let values = &self.values[branch.entries.clone()];
        Arch::new().dispatch(Pass { tree, branch, values, y, local, is_forward: false });
        let task = |child: &Branch, vectors: &mut [f64]| self.backwards(child, y, vectors);
        map(&branch.children, (earlier, |branch| &branch.vector), &task, |(), ()| ());
    }
}

/// One pass through the supernodes of a branch, with the processor's widest vectors.
struct Pass<'a> {
    tree: &'a Supernodes,
    branch: &'a Branch,
    values: &'a [f64],
    y: &'a mut [f64],
    local: &'a mut [f64],
    is_forward: bool,
}

impl WithSimd for Pass<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { tree, branch, mut values, y, local, is_forward } = self;
        let run = branch.supernodes.clone();
        let (first_column, first_row) =
            (tree.columns(run.clone()).start, tree.row_range(run.clone()).start);
        with_small_size!(tree.block_size, |size| {
            let places = |s: usize| {
                let (columns, rows) = (tree.columns(s..s + 1), tree.row_range(s..s + 1));
                let below = &branch.rows[rows.start - first_row..rows.end - first_row];
                let (start, width) = (columns.start - first_column, columns.end - columns.start);
                Places { simd, size, start: start * size.get(), width: width * size.get(), below }
            };
            if is_forward {
                for s in run {
                    places(s).substitute_forwards(&mut values, y, local);
                }
            } else {
                for s in run.rev() {
                    places(s).substitute_backwards(&mut values, y, local);
                }
            }
        });
    }
}
