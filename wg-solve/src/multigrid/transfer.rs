//! Moving vectors between a level and the next coarser one.
//!
//! A forward sweep from 0 gives y = (D + L)⁻¹ b and leaves the residual -U y, whose restriction
//! is Qᵀ y with Q = -L P. After the correction P e, the backward sweep gives
//! (D + U)⁻¹ (D y + Q e). So Q does the work of P and of two products with half the matrix.
//!
//! Q is kept in single precision. That changes a prolonged function v by δ = 6e-8 of its size,
//! and so adds an energy of δ² vᵀD v, which is hardly more than rounding A has done. Only the
//! preconditioner changes, and not the system that is solved.

use std::ops::Range;

use rayon::prelude::*;

use super::chunk::at;
use super::smoother::Smoother;
use crate::accumulator::Accumulator;
use crate::blocks::{BlockSize, add_product, divide, vectorised, with_block_size};
use crate::rows::Rows;

/// Q, in the smoother's chunks. Its columns belong to coarse functions of unit energy, which are
/// the unknowns of the next smoother, and which keep Q in the range of `f32`.
pub(super) struct Transfer {
    strips: Vec<Strip>,
    coarse_size: usize,
}

/// One chunk's rows of Q.
struct Strip {
    /// The coarse function of each column.
    functions: Vec<u32>,
    starts: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f32>,
}

impl Transfer {
    /// `prolongation` is P, with one row for each block row of `matrix`, and `coarse` is Pᵀ A P.
    pub(super) fn new(
        (matrix, smoother): (&Rows, &Smoother),
        prolongation: &Rows,
        coarse: &Rows,
    ) -> Self {
        let scales = inverse_roots(coarse);
        let (b, longest) = (smoother.block_size, matrix.longest());
        let most = longest.saturating_mul(prolongation.longest());
        let scratch = || Builder {
            matrix,
            smoother,
            prolongation,
            scales: &scales,
            found: vec![(0, 0); longest],
            row: Accumulator::new(coarse.len(), most, b),
            functions: Accumulator::new(coarse.len(), coarse.len(), 0),
            columns: Vec::new(),
            values: Vec::new(),
        };
        let chunks = &smoother.order.chunks;
        let per_scratch = chunks.len().div_ceil(2 * rayon::current_num_threads()).max(1);
        let strips = chunks
            .par_chunks(per_scratch)
            .flat_map_iter(|chunks| {
                let mut builder = scratch();
                chunks.iter().map(move |places| {
                    with_block_size!(b, |size| builder.strip(size, places.clone()))
                })
            })
            .collect();
        Self { strips, coarse_size: coarse.len() }
    }

    /// Moves each coarse function to its place in the next level's sweep.
    pub(super) fn renumber(&mut self, places: &[u32]) {
        let functions = self.strips.iter_mut().flat_map(|strip| &mut strip.functions);
        functions.for_each(|function| *function = places[*function as usize]);
    }

    pub(super) fn coarse_size(&self) -> usize {
        self.coarse_size
    }

    /// The multiplications in a product with Q and one with Qᵀ.
    pub(super) fn work(&self) -> usize {
        self.strips.iter().map(|strip| 2 * strip.values.len()).sum()
    }

    /// Room for each chunk's part of a coarse vector.
    pub(super) fn scratch(&self) -> Vec<Vec<f64>> {
        self.strips.iter().map(|strip| vec![0.0; strip.functions.len()]).collect()
    }

    /// `coarse` = Qᵀ y.
    pub(super) fn restrict(
        &self,
        smoother: &Smoother,
        y: &[f64],
        coarse: &mut [f64],
        parts: &mut [Vec<f64>],
    ) {
        let b = smoother.block_size;
        let chunks = (&self.strips, &smoother.order.chunks, &mut *parts).into_par_iter();
        chunks.for_each(|(strip, places, part)| {
            part.fill(0.0);
            let y = &y[places.start * b..places.end * b];
            vectorised!(b, |size| strip.add_transposed_product(size, y, part));
        });
        coarse.fill(0.0);
        for (strip, part) in self.strips.iter().zip(parts) {
            for (&j, sum) in strip.functions.iter().zip(part) {
                coarse[j as usize] += *sum;
            }
        }
    }

    /// z = D y + Q `coarse`.
    pub(super) fn prolong(
        &self,
        smoother: &Smoother,
        (y, coarse): (&[f64], &[f64]),
        z: &mut [f64],
        parts: &mut [Vec<f64>],
    ) {
        let (b, order) = (smoother.block_size, &smoother.order);
        let own = order.split(0..order.chunks.len(), b, z).own;
        let chunks = (&self.strips, own, parts).into_par_iter().enumerate();
        chunks.for_each(|(chunk, (strip, z, part))| {
            for (&j, value) in strip.functions.iter().zip(&mut *part) {
                *value = coarse[j as usize];
            }
            z.copy_from_slice(&y[order.chunks[chunk].start * b..][..z.len()]);
            smoother.multiply_patches(chunk, z);
            vectorised!(b, |size| strip.add_product(size, part, z));
        });
    }
}

/// 1 / √a_jj for a scalar matrix, or 0 where a_jj is not positive and a pivot is about to fail.
pub(super) fn inverse_roots(matrix: &Rows) -> Vec<f64> {
    let positive = |j| matrix.diagonal(j).map(|diagonal| diagonal[0]).filter(|&a| a > 0.0);
    let scale = |j| positive(j).map_or(0.0, |a| a.sqrt().recip());
    (0..matrix.len()).into_par_iter().with_min_len(1 << 14).map(scale).collect()
}

impl Strip {
    #[inline(always)]
    fn rows(&self, b: usize) -> impl Iterator<Item = impl Iterator<Item = (&u32, &[f32])>> {
        self.starts.windows(2).map(move |row| {
            let (start, end) = (row[0] as usize, row[1] as usize);
            self.columns[start..end].iter().zip(self.values[start * b..end * b].chunks_exact(b))
        })
    }

    /// z += Q e.
    #[inline(always)]
    fn add_product(&self, size: impl BlockSize, e: &[f64], z: &mut [f64]) {
        let (b, mut sum) = (size.get(), size.zeros());
        let sum = sum.as_mut();
        for (row, z) in self.rows(b).zip(z.chunks_exact_mut(b)) {
            sum.copy_from_slice(z);
            for (&j, weights) in row {
                let e = e[j as usize];
                sum.iter_mut().zip(weights).for_each(|(sum, &q)| *sum += f64::from(q) * e);
            }
            z.copy_from_slice(sum);
        }
    }

    /// e += Qᵀ y.
    #[inline(always)]
    fn add_transposed_product(&self, size: impl BlockSize, y: &[f64], e: &mut [f64]) {
        let b = size.get();
        for (row, y) in self.rows(b).zip(y.chunks_exact(b)) {
            for (&j, weights) in row {
                e[j as usize] += weights.iter().zip(y).map(|(&q, y)| f64::from(q) * y).sum::<f64>();
            }
        }
    }
}

/// What making a strip reads, and the space that it needs.
struct Builder<'a> {
    matrix: &'a Rows,
    smoother: &'a Smoother,
    prolongation: &'a Rows,
    scales: &'a [f64],
    found: Vec<(u32, u32)>,
    row: Accumulator,
    functions: Accumulator,
    columns: Vec<u32>,
    values: Vec<f32>,
}

impl Builder<'_> {
    /// The rows of Q at `places`.
    #[inline(never)]
    fn strip(&mut self, size: impl BlockSize, places: Range<usize>) -> Strip {
        let (b, Smoother { order, factors, .. }) = (size.get(), self.smoother);
        let mut starts = Vec::with_capacity(places.len() + 1);
        starts.push(0);
        for patch in order.patches(places) {
            for place in patch.clone() {
                let (columns, blocks) = self.matrix.row(order.rows[place] as usize);
                let factor = &factors[at(place as u32, b * b)];
                let lower = order.before(columns, patch.start, &mut self.found);
                multiply_row(size, (columns, blocks), lower, self.prolongation, &mut self.row);
                self.row.drain(b, |j, sum| {
                    divide(size, factor, sum, 1);
                    let scale = -self.scales[j as usize];
                    self.columns.push(self.functions.place(j) as u32);
                    sum.iter().for_each(|a| self.values.push((scale * a) as f32));
                });
                starts.push(self.columns.len() as u32);
            }
        }
        let functions = self.functions.columns().to_vec();
        self.functions.clear();
        let (columns, values) = (self.columns.drain(..).collect(), self.values.drain(..).collect());
        Strip { functions, starts, columns, values }
    }
}

/// Adds Σ_j A_ij P_j to `sum`, over the `chosen` blocks of row i.
#[inline(always)]
fn multiply_row(
    size: impl BlockSize,
    (columns, blocks): (&[u32], &[f64]),
    chosen: &[(u32, u32)],
    prolongation: &Rows,
    sum: &mut Accumulator,
) {
    let b = size.get();
    for &(k, _) in chosen {
        let block = &blocks[at(k, b * b)];
        let row = prolongation.entries(columns[k as usize] as usize, b);
        sum.add(row, b, |weights, sum| add_product(size, block, weights, sum));
    }
}
