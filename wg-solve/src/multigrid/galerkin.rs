//! A coarse space, and the matrix Pᵀ A P on it.

use crate::accumulator::Accumulator;
use crate::blocks::{BlockSize, add_transposed_product, with_block_size};
use crate::rows::Rows;
use crate::vectors::dot;

/// A map P from coarse scalars to fine blocks. An entry holds one coarse function's coefficients
/// in one fine block.
pub(super) struct Prolongation {
    /// One row for each fine block.
    pub(super) blocks: Rows,
    /// One row for each coarse function.
    pub(super) functions: Rows,
}

impl Prolongation {
    pub(super) fn new(blocks: Rows, coarse_size: usize) -> Self {
        Self { functions: blocks.transpose(coarse_size), blocks }
    }

    pub(super) fn from_functions(functions: Rows, fine_blocks: usize) -> Self {
        Self { blocks: functions.transpose(fine_blocks), functions }
    }

    pub(super) fn into_blocks(self) -> Rows {
        self.blocks
    }

    pub(super) fn coarse_size(&self) -> usize {
        self.functions.len()
    }

    /// For each coarse function, a fine block in its support.
    pub(super) fn anchors(&self) -> impl Iterator<Item = u32> {
        (0..self.coarse_size()).map(|j| self.functions.columns(j).first().copied().unwrap_or(0))
    }

    /// Pᵀ A P, with the diagonal entry first in each row. With `shift` = (s, D^½), its diagonal
    /// gains s times that of Pᵀ D P.
    pub(super) fn project(&self, matrix: &Rows, shift: Option<(f64, &[f64])>) -> Rows {
        let (b, count) = (self.blocks.width, self.coarse_size());
        let reach = self.functions.longest().saturating_mul(matrix.longest());
        let most = reach.saturating_mul(self.blocks.longest()).saturating_add(1);
        let scratch =
            || (Accumulator::new(matrix.len(), reach, b), Accumulator::new(count, most, 1));
        Rows::build(1, count, scratch, |(fine, coarse), function, rows| {
            let diagonal = &mut coarse.entry(function as u32, 1)[0];
            if let Some((share, roots)) = shift {
                for (i, weights) in self.functions.entries(function, b) {
                    let terms = roots[i as usize * b..].iter().zip(weights);
                    *diagonal += share * terms.map(|(root, p)| (root * p).powi(2)).sum::<f64>();
                }
            }
            with_block_size!(b, |size| self.project_row(size, matrix, function, fine, coarse));
            coarse.move_to(rows);
        })
    }

    /// Adds pᵀ A P to `coarse`, where p is column `function` of P. `fine` is scratch space.
    #[inline(never)]
    fn project_row(
        &self,
        size: impl BlockSize,
        matrix: &Rows,
        function: usize,
        fine: &mut Accumulator,
        coarse: &mut Accumulator,
    ) {
        let b = size.get();
        for (i, weights) in self.functions.entries(function, b) {
            let row = matrix.entries(i as usize, b * b);
            fine.add(row, b, |block, sum| add_transposed_product(size, block, weights, sum));
        }
        fine.drain(b, |j, product| {
            let row = self.blocks.entries(j as usize, b);
            coarse.add(row, 1, |weights, sum| sum[0] += dot(product, weights));
        });
    }
}
