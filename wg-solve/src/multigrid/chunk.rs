//! One chunk's rows of the scaled matrix L + D + U, and the sweeps through them.
//!
//! D holds the patches, and U = Lᵀ is not stored. The entries of L are kept with their signs
//! changed, so that a sweep only adds.

use std::ops::Range;

use super::envelope::Envelopes;
use super::order::Order;
use crate::blocks::{BlockSize, add_product, add_transposed_product, divide, transpose};
use crate::rows::Rows;

pub(super) struct Chunk {
    /// The part of -L whose columns lie in the chunk, with rows and columns counted from its start.
    starts: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f64>,
    /// The rest of -L.
    pub(super) links: Vec<Link>,
    /// The patches of more than one row. Elsewhere D = I.
    patches: Vec<Patch>,
    envelopes: Envelopes,
}

struct Patch {
    rows: Range<usize>,
    /// Its first row among the envelopes.
    first: usize,
}

/// The blocks of -L that join a chunk to an earlier one.
pub(super) struct Link {
    /// The earlier chunk.
    pub(super) chunk: usize,
    /// Each block's row and column, counted from the starts of the two chunks.
    positions: Vec<[u32; 2]>,
    values: Vec<f64>,
}

impl Link {
    /// y -= L x.
    #[inline(always)]
    pub(super) fn subtract_lower(&self, size: impl BlockSize, x: &[f64], y: &mut [f64]) {
        let b = size.get();
        for (&[i, j], block) in self.positions.iter().zip(self.values.chunks_exact(b * b)) {
            add_product(size, block, &x[at(j, b)], &mut y[at(i, b)]);
        }
    }

    /// y -= Lᵀ x.
    #[inline(always)]
    pub(super) fn subtract_upper(&self, size: impl BlockSize, x: &[f64], y: &mut [f64]) {
        let b = size.get();
        for (&[i, j], block) in self.positions.iter().zip(self.values.chunks_exact(b * b)) {
            add_transposed_product(size, block, &x[at(i, b)], &mut y[at(j, b)]);
        }
    }
}

/// The unknowns of block `i`.
#[inline(always)]
pub(super) fn at(i: u32, b: usize) -> Range<usize> {
    i as usize * b..(i as usize + 1) * b
}

impl Chunk {
    /// Takes the rows at `places` from C⁻¹ A C⁻ᵀ, where C has the diagonal blocks `factors`. Fails
    /// with an unknown whose patch is not positive definite.
    #[inline(always)]
    pub(super) fn new(
        size: impl BlockSize,
        (matrix, factors): (&Rows, &[f64]),
        order: &Order,
        places: Range<usize>,
    ) -> Result<Self, usize> {
        let (b, area) = (size.get(), size.get().pow(2));
        let lengths = order.rows[places.clone()].iter().map(|&i| matrix.columns(i as usize).len());
        let (entries, longest) = lengths.fold((0, 0), |(sum, most), n| (sum + n, n.max(most)));
        let room = (entries - places.len()) / 2;
        let mut chunk = Self {
            starts: Vec::with_capacity(places.len() + 1),
            columns: Vec::with_capacity(room),
            values: Vec::with_capacity(room * area),
            links: Vec::new(),
            patches: Vec::new(),
            envelopes: Envelopes::new(),
        };
        chunk.starts.push(0);
        let (mut found, mut buffer) = (vec![(0, 0); longest], vec![0.0; 2 * area]);
        let (block, transposed) = buffer.split_at_mut(area);
        let (mut inside, mut envelope_row) = (Rows::empty(area), Vec::new());
        for patch in order.patches(places.clone()) {
            if patch.len() > 1 {
                let rows = patch.start - places.start..patch.end - places.start;
                chunk.patches.push(Patch { rows, first: chunk.envelopes.len() });
            }
            for place in patch.clone() {
                let row = order.rows[place] as usize;
                let (columns, blocks) = matrix.row(row);
                for &(k, other) in order.before(columns, place, &mut found) {
                    transpose(size, &blocks[at(k, area)], transposed);
                    divide(size, &factors[at(other, area)], transposed, b);
                    transpose(size, transposed, block);
                    divide(size, &factors[place * area..], block, b);
                    let (other, negated) = (other as usize, block[..area].iter().map(|a| -a));
                    if other >= patch.start {
                        inside.push((place - other) as u32, &block[..area]);
                    } else if other >= places.start {
                        chunk.columns.push((other - places.start) as u32);
                        chunk.values.extend(negated);
                    } else {
                        let link = chunk.link_to(order, other);
                        let column = other - order.chunks[link.chunk].start;
                        link.positions.push([(place - places.start) as u32, column as u32]);
                        link.values.extend(negated);
                    }
                }
                chunk.starts.push(chunk.columns.len() as u32);
                if patch.len() > 1 {
                    chunk.eliminate(b, &mut inside, &mut envelope_row).map_err(|k| row * b + k)?;
                }
            }
        }
        chunk.columns.shrink_to_fit();
        chunk.values.shrink_to_fit();
        for link in &mut chunk.links {
            link.positions.shrink_to_fit();
            link.values.shrink_to_fit();
        }
        Ok(chunk)
    }

    /// The link to the chunk that holds `place`.
    #[inline]
    fn link_to(&mut self, order: &Order, place: usize) -> &mut Link {
        let known = self.links.iter().position(|link| order.chunks[link.chunk].contains(&place));
        let index = known.unwrap_or_else(|| {
            let chunk = order.chunks.partition_point(|places| places.end <= place);
            self.links.push(Link { chunk, positions: Vec::new(), values: Vec::new() });
            self.links.len() - 1
        });
        &mut self.links[index]
    }

    /// Adds a block row to the last patch, and empties `blocks`, whose columns count back from
    /// the diagonal. Fails with the scalar row whose pivot is not positive.
    fn eliminate(&mut self, b: usize, blocks: &mut Rows, row: &mut Vec<f64>) -> Result<(), usize> {
        let reach = blocks.columns.iter().copied().max().unwrap_or(0);
        for i in 0..b {
            row.clear();
            row.resize(reach as usize * b + i, 0.0);
            for (&back, block) in blocks.columns.iter().zip(blocks.values.chunks_exact(b * b)) {
                row[at(reach - back, b)].copy_from_slice(&block[i * b..][..b]);
            }
            if !self.envelopes.push(row) {
                return Err(i);
            }
        }
        blocks.columns.clear();
        blocks.values.clear();
        Ok(())
    }

    /// The multiplications in the chunk's share of both sweeps and of one product with D.
    pub(super) fn work(&self) -> usize {
        let linked: usize = self.links.iter().map(|link| link.values.len()).sum();
        2 * (self.values.len() + linked) + 6 * self.envelopes.size()
    }

    /// x ← (D + L)⁻¹ x, within the chunk.
    #[inline(always)]
    pub(super) fn solve_lower(&self, size: impl BlockSize, x: &mut [f64]) {
        let (b, mut done) = (size.get(), 0);
        for Patch { rows, first } in &self.patches {
            self.gather(size, done..rows.end, x);
            self.envelopes.solve(*first, &mut x[rows.start * b..rows.end * b]);
            done = rows.end;
        }
        self.gather(size, done..x.len() / b, x);
    }

    /// x ← (D + U)⁻¹ x within the chunk, and `product` = D x for the new x.
    #[inline(always)]
    pub(super) fn solve_upper(
        &self,
        size: impl BlockSize,
        x: &mut [f64],
        mut product: Option<&mut [f64]>,
    ) {
        let b = size.get();
        let mut record = |x: &[f64], part: Range<usize>| {
            if let Some(product) = &mut product {
                product[part.clone()].copy_from_slice(&x[part]);
            }
        };
        let (mut scattered, mut recorded) = (x.len() / b, x.len());
        for Patch { rows, first } in self.patches.iter().rev() {
            self.scatter(size, rows.end..scattered, x);
            record(x, rows.start * b..recorded);
            self.envelopes.solve(*first, &mut x[rows.start * b..rows.end * b]);
            (scattered, recorded) = (rows.end, rows.start * b);
        }
        self.scatter(size, 0..scattered, x);
        record(x, 0..recorded);
    }

    /// x ← D x.
    pub(super) fn multiply_patches(&self, b: usize, x: &mut [f64]) {
        for Patch { rows, first } in &self.patches {
            self.envelopes.multiply(*first, &mut x[rows.start * b..rows.end * b]);
        }
    }

    #[inline(always)]
    fn row(&self, i: usize, area: usize) -> impl Iterator<Item = (u32, &[f64])> {
        let (start, end) = (self.starts[i] as usize, self.starts[i + 1] as usize);
        let blocks = self.values[start * area..end * area].chunks_exact(area);
        self.columns[start..end].iter().copied().zip(blocks)
    }

    /// x_i -= Σ_j L_ij x_j, for i in `rows` from first to last.
    #[inline(always)]
    fn gather(&self, size: impl BlockSize, rows: Range<usize>, x: &mut [f64]) {
        let (b, mut sum) = (size.get(), size.zeros());
        let sum = sum.as_mut();
        for i in rows {
            sum.copy_from_slice(&x[at(i as u32, b)]);
            for (j, block) in self.row(i, b * b) {
                add_product(size, block, &x[at(j, b)], sum);
            }
            x[at(i as u32, b)].copy_from_slice(sum);
        }
    }

    /// x_j -= L_ijᵀ x_i, for i in `rows` from last to first.
    #[inline(always)]
    fn scatter(&self, size: impl BlockSize, rows: Range<usize>, x: &mut [f64]) {
        let (b, mut known) = (size.get(), size.zeros());
        let known = known.as_mut();
        for i in rows.rev() {
            known.copy_from_slice(&x[at(i as u32, b)]);
            for (j, block) in self.row(i, b * b) {
                add_transposed_product(size, block, known, &mut x[at(j, b)]);
            }
        }
    }
}
