//! The dense matrix in which one supernode is eliminated.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{LltError, cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::supernodes::Supernodes;
use crate::BlockMatrix;

/// Large fronts are cut into tiles of this side, whatever the number of threads.
const TILE: usize = 192;

/// The lower triangle of [F₁₁ F₂₁ᵀ; F₂₁ F₂₂], column-major. Elimination turns the panel
/// [F₁₁; F₂₁] into columns of L, and F₂₂ into a Schur complement.
pub(super) struct Front<'a> {
    tree: &'a Supernodes,
    supernode: usize,
    panel: Vec<f64>,
    complement: Vec<f64>,
    /// That of A.
    diagonal: Vec<f64>,
    runs: Vec<Run>,
}

/// Scalar rows `from..from + len` of a child's complement, which go to rows `to..` of the front.
struct Run {
    from: usize,
    to: usize,
    len: usize,
}

impl<'a> Front<'a> {
    /// Room for one front after another.
    pub(super) fn new(tree: &'a Supernodes) -> Self {
        let [panel, complement, diagonal] = Default::default();
        Self { tree, supernode: 0, panel, complement, diagonal, runs: Vec::new() }
    }

    pub(super) fn panel(&self) -> &[f64] {
        &self.panel
    }

    /// After elimination, each pivot over its diagonal entry in A.
    pub(super) fn pivot_ratios(&self) -> impl Iterator<Item = f64> {
        let (height, _) = self.tree.shape(self.supernode);
        let pairs = self.panel.iter().step_by(height + 1).zip(&self.diagonal);
        pairs.map(|(l, a)| l * l / a)
    }

    /// The first scalar row in the front of the factor's block row `row`.
    #[inline(always)]
    fn local_row(&self, row: u32) -> Option<usize> {
        let columns = self.tree.columns(self.supernode..self.supernode + 1);
        let local = if (row as usize) < columns.end {
            (row as usize).checked_sub(columns.start)?
        } else {
            columns.len() + self.tree.rows_below(self.supernode).binary_search(&row).ok()?
        };
        Some(local * self.tree.block_size)
    }

    /// Starts the front of `supernode` with its columns of A.
    pub(super) fn load(&mut self, supernode: usize, matrix: &BlockMatrix) {
        let (tree, b) = (self.tree, self.tree.block_size);
        let (height, width) = tree.shape(supernode);
        self.supernode = supernode;
        self.panel.clear();
        self.panel.resize(height * width, 0.0);
        self.complement = vec![0.0; (height - width).pow(2)];
        for (local, column) in tree.columns(supernode..supernode + 1).enumerate() {
            let (neighbours, blocks) = matrix.row(tree.order[column] as usize);
            for (&neighbour, block) in neighbours.iter().zip(blocks.chunks_exact(b * b)) {
                let step = tree.steps[neighbour as usize];
                if step as usize >= column
                    && let Some(row) = self.local_row(step)
                {
                    // By symmetry, the rows of this block are the columns of its mirror image.
                    for (j, values) in block.chunks_exact(b).enumerate() {
                        self.panel[(local * b + j) * height + row..][..b].copy_from_slice(values);
                    }
                }
            }
        }
        self.diagonal.clear();
        self.diagonal.extend(self.panel.iter().step_by(height + 1));
    }

    /// Adds the Schur complement that supernode `child` left.
    pub(super) fn add(&mut self, child: usize, complement: &[f64]) {
        let (b, rows) = (self.tree.block_size, self.tree.rows_below(child));
        self.runs.clear();
        for (k, &row) in rows.iter().enumerate() {
            let to = self.local_row(row).expect("a parent has all the rows of its child");
            match self.runs.last_mut() {
                Some(run) if run.to + run.len == to => run.len += b,
                _ => self.runs.push(Run { from: k * b, to, len: b }),
            }
        }

        let ((height, width), runs) = (self.tree.shape(self.supernode), &self.runs);
        let side = rows.len() * b;
        for (first, diagonal_run) in runs.iter().enumerate() {
            for j in 0..diagonal_run.len {
                let source = &complement[(diagonal_run.from + j) * side..][..side];
                let column = diagonal_run.to + j;
                let (target, top) = match column.checked_sub(width) {
                    None => (&mut self.panel[column * height..], 0),
                    Some(column) => (&mut self.complement[column * (height - width)..], width),
                };
                let mut skip = j;
                for run in &runs[first..] {
                    let source = &source[run.from + skip..run.from + run.len];
                    let target = &mut target[run.to + skip - top..];
                    target.iter_mut().zip(source).for_each(|(sum, term)| *sum += term);
                    skip = 0;
                }
            }
        }
    }

    /// Returns the Schur complement, or the local column of a pivot that is not positive.
    pub(super) fn eliminate(&mut self) -> Result<Vec<f64>, usize> {
        let (height, width) = self.tree.shape(self.supernode);
        let mut panel = MatMut::from_column_major_slice_mut(&mut self.panel, height, width);
        for start in (0..width).step_by(TILE) {
            wg_interrupt::checkpoint();
            let tile = TILE.min(width - start);
            let rest = panel.rb_mut().get_mut(start.., start..);
            let (mut pivots, _, mut below, trailing) = rest.split_at_mut(tile, tile);
            factorise(pivots.rb_mut()).map_err(|column| start + column)?;
            divide(below.rb_mut(), pivots.rb());
            subtract_outer_product(trailing, below.rb());
        }
        let side = height - width;
        let complement = MatMut::from_column_major_slice_mut(&mut self.complement, side, side);
        subtract_outer_product(complement, panel.rb().get(width.., ..));
        Ok(std::mem::take(&mut self.complement))
    }
}

/// A = L Lᵀ, in place.
fn factorise(a: MatMut<'_, f64>) -> Result<(), usize> {
    let scratch = cholesky_in_place_scratch::<f64>(a.nrows(), Par::Seq, <_>::default());
    let mut memory = MemBuffer::new(scratch);
    cholesky_in_place(a, <_>::default(), Par::Seq, MemStack::new(&mut memory), <_>::default())
        .map(drop)
        .map_err(|LltError::NonPositivePivot { index }| index)
}

/// B ← B L⁻ᵀ.
fn divide(b: MatMut<'_, f64>, l: MatRef<'_, f64>) {
    let solve =
        |b: MatMut<'_, f64>| solve_lower_triangular_in_place(l, b.transpose_mut(), Par::Seq);
    if b.nrows() <= TILE {
        solve(b);
    } else {
        b.par_row_chunks_mut(TILE).for_each(solve);
    }
}

/// C ← C - B Bᵀ, on and below the diagonal. C may have fewer columns than rows.
fn subtract_outer_product(c: MatMut<'_, f64>, b: MatRef<'_, f64>) {
    let subtract = |(tile, c): (usize, MatMut<'_, f64>)| {
        let (start, width) = (tile * TILE, c.ncols());
        let (c_top, c_rest) = c.get_mut(start.., ..).split_at_row_mut(width);
        let (b_top, b_rest) = b.get(start.., ..).split_at_row(width);
        let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        let right = b_top.transpose();
        triangular::matmul(c_top, lower, Accum::Add, b_top, full, right, full, -1.0, Par::Seq);
        matmul(c_rest, Accum::Add, b_rest, right, -1.0, Par::Seq);
    };
    match c.ncols() {
        0 => {}
        1..=TILE => subtract((0, c)),
        _ => c.par_col_chunks_mut(TILE).enumerate().for_each(subtract),
    }
}
