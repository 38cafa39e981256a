//! The numerical factor L, by the multifrontal method, and substitution with it.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::front::Front;
use super::structure::Structure;
use crate::scaling::breakdown;
use crate::vectors::{add_scaled, dot};
use crate::{BlockMatrix, SolveError};

/// L, as one column-major panel for each supernode.
pub(crate) struct Factor {
    structure: Structure,
    starts: Vec<usize>,
    values: Vec<f64>,
}

impl Factor {
    /// Factorises `matrix`, whose factor has this `structure`.
    pub(crate) fn new(matrix: &BlockMatrix, structure: Structure) -> Result<Self, SolveError> {
        structure.check_memory()?;
        let mut starts = vec![0];
        for s in 0..structure.len() {
            let (height, width) = structure.shape(s);
            starts.push(starts[s] + height * width);
        }
        let mut values = vec![0.0; structure.entries()];
        eliminate(matrix, &structure, &mut values)
            .map_err(|step| breakdown(matrix, structure.unknown(step)))?;
        Ok(Self { structure, starts, values })
    }

    /// The number of entries that are stored.
    pub(crate) fn entries(&self) -> usize {
        self.values.len()
    }

    /// The diagonal of L, as (unknown, entry).
    pub(crate) fn diagonal(&self) -> impl Iterator<Item = (usize, f64)> {
        (0..self.structure.len()).flat_map(move |s| {
            let (height, width) = self.structure.shape(s);
            let first = self.structure.columns(s).start * self.structure.block_size;
            (0..width).map(move |j| {
                (self.structure.unknown(first + j), self.values[self.starts[s] + j * (height + 1)])
            })
        })
    }

    /// x = A⁻¹ b.
    pub(crate) fn solve(&self, rhs: &[f64], x: &mut [f64]) {
        let b = self.structure.block_size;
        let order = &self.structure.order;
        let mut y = Vec::with_capacity(rhs.len());
        for &i in order {
            y.extend_from_slice(&rhs[i * b..][..b]);
        }
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                self.substitute_forwards(&mut y);
                self.substitute_backwards(&mut y);
            },
        );
        for (&i, y) in order.iter().zip(y.chunks_exact(b)) {
            x[i * b..][..b].copy_from_slice(y);
        }
    }

    /// y ← L⁻¹ y.
    #[inline(always)]
    fn substitute_forwards(&self, y: &mut [f64]) {
        let b = self.structure.block_size;
        let mut local = Vec::new();
        for s in 0..self.structure.len() {
            let (height, width) = self.structure.shape(s);
            let own = &mut y[self.structure.columns(s).start * b..][..width];
            local.clear();
            local.extend_from_slice(own);
            local.resize(height, 0.0);
            for (j, column) in self.panel(s).chunks_exact(height).enumerate() {
                own[j] = local[j] / column[j];
                add_scaled(&mut local[j + 1..], -own[j], &column[j + 1..]);
            }
            let changes = local[width..].chunks_exact(b);
            for (&row, change) in self.structure.rows_below(s).iter().zip(changes) {
                add_scaled(&mut y[row * b..], 1.0, change);
            }
        }
    }

    /// y ← L⁻ᵀ y.
    #[inline(always)]
    fn substitute_backwards(&self, y: &mut [f64]) {
        let b = self.structure.block_size;
        let mut local = Vec::new();
        for s in (0..self.structure.len()).rev() {
            let (height, width) = self.structure.shape(s);
            local.clear();
            local.resize(width, 0.0);
            for &row in self.structure.rows_below(s) {
                local.extend(y[row * b..][..b].iter().copied());
            }
            let own = &mut y[self.structure.columns(s).start * b..][..width];
            for (j, column) in self.panel(s).chunks_exact(height).enumerate().rev() {
                own[j] = (own[j] - dot(&column[j + 1..], &local[j + 1..])) / column[j];
                local[j] = own[j];
            }
        }
    }

    #[inline(always)]
    fn panel(&self, s: usize) -> &[f64] {
        &self.values[self.starts[s]..self.starts[s + 1]]
    }
}

/// Eliminates every supernode after its children, and stores its panel in `values`. Fails with
/// the first step whose pivot is not positive.
///
/// A task starts at each leaf of the tree, and whichever task finishes a parent's last child goes
/// on to the parent. Children are added in a fixed order, so the schedule does not affect rounding.
fn eliminate(matrix: &BlockMatrix, structure: &Structure, values: &mut [f64]) -> Result<(), usize> {
    let mut steps = vec![0; structure.order.len()];
    for (step, &i) in structure.order.iter().enumerate() {
        steps[i] = step;
    }
    let mut nodes = tree(structure, values);
    let leaves: Vec<usize> =
        (0..nodes.len()).filter(|&s| *nodes[s].waiting.get_mut() == 0).collect();
    let climb = |&leaf: &usize| -> Option<usize> {
        let mut s = leaf;
        loop {
            let node = &nodes[s];
            let mut front = Front::new(structure, s, take(&node.panel));
            front.load(matrix, &steps);
            for child in std::iter::successors(node.last_child, |&child| nodes[child].sibling) {
                front.add(child, &take(&nodes[child].complement));
            }
            match front.eliminate() {
                Ok(complement) => *node.complement.lock().expect(UNPOISONED) = complement,
                Err(column) => {
                    return Some(structure.columns(s).start * structure.block_size + column);
                }
            }
            s = node.parent?;
            if nodes[s].waiting.fetch_sub(1, Ordering::AcqRel) > 1 {
                return None;
            }
        }
    };
    leaves.par_iter().filter_map(climb).min().map_or(Ok(()), Err)
}

/// A supernode in the elimination tree.
#[derive(Default)]
struct Node<'a> {
    parent: Option<usize>,
    last_child: Option<usize>,
    /// The parent's previous child.
    sibling: Option<usize>,
    /// The number of children that have not been eliminated.
    waiting: AtomicUsize,
    panel: Mutex<&'a mut [f64]>,
    complement: Mutex<Vec<f64>>,
}

fn tree<'a>(structure: &Structure, mut values: &'a mut [f64]) -> Vec<Node<'a>> {
    let mut nodes: Vec<Node> = (0..structure.len()).map(|_| Node::default()).collect();
    for s in 0..nodes.len() {
        let (height, width) = structure.shape(s);
        let (panel, rest) = values.split_at_mut(height * width);
        values = rest;
        nodes[s].panel = Mutex::new(panel);
        nodes[s].parent = structure.parent(s);
        if let Some(parent) = nodes[s].parent {
            nodes[s].sibling = nodes[parent].last_child.replace(s);
            *nodes[parent].waiting.get_mut() += 1;
        }
    }
    nodes
}

const UNPOISONED: &str = "nothing panics while it holds this lock";

fn take<T: Default>(slot: &Mutex<T>) -> T {
    std::mem::take(&mut slot.lock().expect(UNPOISONED))
}
