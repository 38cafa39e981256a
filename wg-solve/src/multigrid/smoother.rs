//! Gauss-Seidel sweeps over patches, in parallel.
//!
//! The smoother works on C⁻¹ A C⁻ᵀ = L + D + U, where C Cᵀ is the block diagonal of A and D holds
//! the patches. Its vectors are scaled to suit, and are in the order of the sweep.

use rayon::prelude::*;

use super::chunk::{Chunk, at};
use super::order::{Order, Parts};
use crate::blocks::{BlockSize, divide, divide_transposed, factorise, vectorised, with_block_size};
use crate::rows::Rows;

/// Rows in one parallel task.
const ROWS_PER_TASK: usize = 8192;

pub(crate) struct Smoother {
    pub(super) block_size: usize,
    pub(super) order: Order,
    /// The blocks of C.
    pub(super) factors: Vec<f64>,
    chunks: Vec<Chunk>,
    /// For each chunk, the links to it, as (later chunk, index among that chunk's links).
    incoming: Vec<Vec<(usize, usize)>>,
}

impl Smoother {
    /// Fails with an unknown whose patch is not positive definite.
    pub(super) fn new(matrix: &Rows, order: Order) -> Result<Self, usize> {
        let block_size = matrix.width.isqrt();
        let factors = with_block_size!(block_size, |size| diagonal_factors(size, matrix, &order))?;
        let chunks = order.chunks.par_iter().map(|places| {
            vectorised!(block_size, |size| {
                Chunk::new(size, (matrix, &factors), &order, places.clone())
            })
        });
        let chunks = chunks.collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>, _>>()?;
        let mut incoming = vec![Vec::new(); chunks.len()];
        for (later, chunk) in chunks.iter().enumerate() {
            for (index, link) in chunk.links.iter().enumerate() {
                incoming[link.chunk].push((later, index));
            }
        }
        Ok(Self { block_size, order, factors, chunks, incoming })
    }

    /// The number of unknowns.
    pub(super) fn size(&self) -> usize {
        self.order.rows.len() * self.block_size
    }

    /// The multiplications in both sweeps and one product with D.
    pub(super) fn work(&self) -> usize {
        self.chunks.iter().map(Chunk::work).sum()
    }

    /// y = `scale` C⁻¹ b, which takes a right-hand side to the smoother's unknowns.
    pub(crate) fn enter(&self, rhs: &[f64], scale: f64, y: &mut [f64]) {
        y.par_chunks_mut(ROWS_PER_TASK * self.block_size).enumerate().for_each(|(task, y)| {
            with_block_size!(self.block_size, |size| {
                let b = size.get();
                for (place, y) in (task * ROWS_PER_TASK..).zip(y.chunks_exact_mut(b)) {
                    let rhs = &rhs[at(self.order.rows[place], b)];
                    y.iter_mut().zip(rhs).for_each(|(y, rhs)| *y = scale * rhs);
                    divide(size, &self.factors[place * b * b..], y, 1);
                }
            })
        });
    }

    /// x += `scale` C⁻ᵀ y, which takes a solution back to the matrix's unknowns.
    pub(crate) fn add_leaving(&self, y: &[f64], scale: f64, x: &mut [f64]) {
        let tasks = x.par_chunks_mut(ROWS_PER_TASK * self.block_size);
        tasks.zip(self.order.places.par_chunks(ROWS_PER_TASK)).for_each(|(x, places)| {
            with_block_size!(self.block_size, |size| {
                let (b, mut block) = (size.get(), size.zeros());
                let block: &mut [f64] = block.as_mut();
                for (&place, x) in places.iter().zip(x.chunks_exact_mut(b)) {
                    block.copy_from_slice(&y[at(place, b)]);
                    divide_transposed(size, &self.factors[at(place, b * b)], block);
                    x.iter_mut().zip(&*block).for_each(|(x, y)| *x += scale * y);
                }
            })
        });
    }

    /// The matrix's unknown at which y is largest.
    pub(crate) fn peak(&self, y: &[f64]) -> usize {
        let b = self.block_size;
        let peak = (0..y.len()).max_by(|&i, &j| y[i].abs().total_cmp(&y[j].abs()));
        peak.map_or(0, |i| self.order.rows[i / b] as usize * b + i % b)
    }

    /// x ← (D + L)⁻¹ x.
    pub(crate) fn solve_lower(&self, x: &mut [f64]) {
        let b = self.block_size;
        for colour in &self.order.colours {
            let Parts { earlier, own, .. } = self.order.split(colour.clone(), b, x);
            own.into_par_iter().zip(&self.chunks[colour.clone()]).for_each(|(x, chunk)| {
                vectorised!(b, |size| {
                    for link in &chunk.links {
                        let other = &earlier[self.order.chunks[link.chunk].start * b..];
                        link.subtract_lower(size, other, x);
                    }
                    chunk.solve_lower(size, x);
                })
            });
        }
    }

    /// x ← (D + U)⁻¹ x.
    pub(super) fn solve_upper(&self, x: &mut [f64]) {
        for colour in self.order.colours.iter().rev() {
            let Parts { own, later, .. } = self.order.split(colour.clone(), self.block_size, x);
            (colour.clone(), own).into_par_iter().for_each(|(index, x)| {
                self.sweep_back(index, later, x, None);
            });
        }
    }

    /// x = (D + U)⁻¹ b, and `product` = U x.
    pub(crate) fn solve_upper_and_multiply(&self, rhs: &[f64], x: &mut [f64], product: &mut [f64]) {
        let b = self.block_size;
        for colour in self.order.colours.iter().rev() {
            let Parts { own, later, .. } = self.order.split(colour.clone(), b, x);
            let products = self.order.split(colour.clone(), b, product).own;
            (colour.clone(), own, products).into_par_iter().for_each(|(index, x, product)| {
                let rhs = &rhs[self.order.chunks[index].start * b..][..x.len()];
                x.copy_from_slice(rhs);
                self.sweep_back(index, later, x, Some(product));
                product.iter_mut().zip(rhs).for_each(|(product, rhs)| *product = rhs - *product);
            });
        }
    }

    /// x ← (D + U)⁻¹ x on one chunk, and `product` = D x. `later` is the finished end of the vector.
    fn sweep_back(&self, index: usize, later: &[f64], x: &mut [f64], product: Option<&mut [f64]>) {
        let (b, skipped) = (self.block_size, self.size() - later.len());
        vectorised!(b, |size| {
            for &(chunk, link) in &self.incoming[index] {
                let other = &later[self.order.chunks[chunk].start * b - skipped..];
                self.chunks[chunk].links[link].subtract_upper(size, other, x);
            }
            self.chunks[index].solve_upper(size, x, product);
        });
    }

    /// x ← D x, on one chunk.
    pub(super) fn multiply_patches(&self, chunk: usize, x: &mut [f64]) {
        self.chunks[chunk].multiply_patches(self.block_size, x);
    }
}

/// The Cholesky factors of the diagonal blocks. Fails with an unknown whose pivot is not positive.
fn diagonal_factors(size: impl BlockSize, matrix: &Rows, order: &Order) -> Result<Vec<f64>, usize> {
    let b = size.get();
    let mut factors = vec![0.0; matrix.len() * b * b];
    let blocks = factors.par_chunks_exact_mut(b * b).zip(&order.rows).with_min_len(1024);
    let faults = blocks.filter_map(|(factor, &i)| {
        if let Some(block) = matrix.diagonal(i as usize) {
            factor[..size.get().pow(2)].copy_from_slice(block);
        }
        factorise(size, factor).err().map(|k| i as usize * b + k)
    });
    faults.min().map_or(Ok(factors), Err)
}
