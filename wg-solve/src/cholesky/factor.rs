//! The numerical factor L, by the multifrontal method.

use std::sync::Arc;

use super::branch::{Branch, map};
use super::front::Front;
use super::memory::check_available;
use super::strips;
use super::structure::Structure;
use super::substitution::Substitution;
use super::supernodes::Supernodes;
use crate::locked::Locked;
use crate::scaling::breakdown;
use crate::{BlockMatrix, SolveError};

/// A singular matrix leaves a pivot of about n ε times its diagonal entry, which is below this.
const SUSPECT_PIVOT: f64 = 1e-5;

pub(crate) struct Factor {
    structure: Arc<Structure>,
    /// The supernodes one after another, each in [`strips`].
    values: Vec<f64>,
    suspects: Vec<(usize, f64)>,
    /// The vectors of a substitution, kept for the next.
    vectors: Locked<Vec<f64>>,
}

impl Factor {
    /// Factorises `matrix`, whose factor has this `structure`.
    pub(crate) fn new(matrix: &BlockMatrix, structure: Arc<Structure>) -> Result<Self, SolveError> {
        check_available(structure.bytes())?;
        let values = vec![0.0; structure.entries()];
        Self { structure, values, suspects: Vec::new(), vectors: Locked::default() }.fill(matrix)
    }

    /// Factorises another `matrix` with the same pattern, in the same memory.
    pub(crate) fn renew(self, matrix: &BlockMatrix) -> Result<Self, SolveError> {
        check_available(self.structure.front_bytes())?;
        self.fill(matrix)
    }

    fn fill(mut self, matrix: &BlockMatrix) -> Result<Self, SolveError> {
        let Structure { supernodes, trunk, .. } = &*self.structure;
        match rayon::scope(|_| eliminate(matrix, supernodes, trunk, &mut self.values)) {
            Ok(Remains { suspects, .. }) => Ok(Self { suspects, ..self }),
            Err(step) => Err(breakdown(matrix, supernodes.unknown(step))),
        }
    }

    pub(crate) fn structure(&self) -> &Arc<Structure> {
        &self.structure
    }

    /// The unknowns whose pivots are tiny beside their diagonal entries, each with that ratio.
    pub(super) fn suspects(&self) -> &[(usize, f64)] {
        &self.suspects
    }

    /// x = A⁻¹ b. Returns whether x is finite.
    pub(crate) fn solve(&self, rhs: &[f64], x: &mut [f64]) -> bool {
        let mut vectors = self.vectors.take();
        vectors.resize(self.structure.trunk.vector.end, 0.0);
        let substitution = Substitution { structure: &self.structure, values: &self.values };
        let is_finite = substitution.solve(rhs, x, &mut vectors);
        self.vectors.set(vectors);
        is_finite
    }
}

/// What eliminating some subtrees leaves, in the order of their supernodes.
#[derive(Default)]
struct Remains {
    /// The Schur complements that wait for their parents.
    complements: Vec<Vec<f64>>,
    suspects: Vec<(usize, f64)>,
}

/// Eliminates a branch and its descendants, whose entries of L are `values`. Fails with the first
/// step whose pivot is not positive. Children are added in a fixed order, so the schedule does not
/// affect rounding.
fn eliminate(
    matrix: &BlockMatrix,
    tree: &Supernodes,
    branch: &Branch,
    values: &mut [f64],
) -> Result<Remains, usize> {
    let (earlier, mut values) = values.split_at_mut(values.len() - branch.entries.len());
    let task = |child: &Branch, values: &mut _| eliminate(matrix, tree, child, values);
    let children =
        map(&branch.children, (earlier, |branch| &branch.entries), &task, |left, right| {
            let (mut left, right) = (left?, right?);
            left.complements.extend(right.complements);
            left.suspects.extend(right.suspects);
            Ok(left)
        });
    let Remains { mut complements, mut suspects } = children.transpose()?.unwrap_or_default();
    let mut front = Front::new(tree);
    for s in branch.supernodes.clone() {
        wg_interrupt::checkpoint();
        front.load(s, matrix);
        for child in tree.roots(tree.descendants(s)) {
            front.add(child, &complements.pop().expect("each child has left a complement"));
        }
        let first = tree.columns(0..s).end * tree.block_size;
        complements.push(front.eliminate().map_err(|column| first + column)?);
        let small = (first..).zip(front.pivot_ratios()).filter(|&(_, ratio)| ratio < SUSPECT_PIVOT);
        suspects.extend(small.map(|(step, ratio)| (tree.unknown(step), ratio)));
        strips::store(front.panel(), tree.shape(s).0, &mut values);
    }
    Ok(Remains { complements, suspects })
}
