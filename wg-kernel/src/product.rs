//! Products of small matrices, one for each cell of a batch.

use faer::{MatMut, MatRef};
use pulp::{Scalar, Simd};

use crate::{
    Lanes,
    unrolled::detect,
    vector::{Vector, apart},
};

/// A tile of 4 x 3 sums and its operands fill the 16 registers of AVX2.
const TILE_ROWS: usize = 4;
const TILE_COLUMNS: usize = 3;

/// Which entries of a product are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entries {
    /// All of them.
    All,
    /// Those on and below the diagonal. Some others may change too.
    Lower,
}

/// `out += factor A B`.
///
/// # Panics
///
/// If the sizes do not agree.
pub fn add_product(
    out: MatMut<Lanes>,
    entries: Entries,
    factor: f64,
    a: MatRef<Lanes>,
    b: MatRef<Lanes>,
) {
    assert!(out.shape() == (a.nrows(), b.ncols()) && a.ncols() == b.nrows());
    let product = Product { out, factor, a, b };
    match detect() {
        Some(simd) => apart!(simd, product.run(simd, entries)),
        None => product.run(Scalar::new(), entries),
    }
}

/// Operands whose sizes agree.
struct Product<'a> {
    out: MatMut<'a, Lanes>,
    factor: f64,
    a: MatRef<'a, Lanes>,
    b: MatRef<'a, Lanes>,
}

impl Product<'_> {
    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S, entries: Entries) {
        let (rows, columns) = self.out.shape();
        for j in (0..columns).step_by(TILE_COLUMNS) {
            let first = if entries == Entries::Lower { j.min(rows) } else { 0 };
            match columns - j {
                1 => self.strip::<S, 1>(simd, first, j),
                2 => self.strip::<S, 2>(simd, first, j),
                _ => self.strip::<S, TILE_COLUMNS>(simd, first, j),
            }
        }
    }

    /// C columns from column j on, below row `first`.
    #[inline(always)]
    fn strip<S: Simd, const C: usize>(&mut self, simd: S, first: usize, j: usize) {
        let rows = self.out.nrows();
        for i in (first..rows).step_by(TILE_ROWS) {
            for lane in (0..Lanes::COUNT).step_by(Vector::<S>::LANES) {
                match rows - i {
                    1 => self.tile::<S, 1, C>(simd, [i, j], lane),
                    2 => self.tile::<S, 2, C>(simd, [i, j], lane),
                    3 => self.tile::<S, 3, C>(simd, [i, j], lane),
                    _ => self.tile::<S, TILE_ROWS, C>(simd, [i, j], lane),
                }
            }
        }
    }

    /// R x C entries from (i, j) on, in as many lanes from `lane` on as a vector holds.
    #[inline(always)]
    fn tile<S: Simd, const R: usize, const C: usize>(
        &mut self,
        simd: S,
        [i, j]: [usize; 2],
        lane: usize,
    ) {
        let fits = i + R <= self.out.nrows() && j + C <= self.out.ncols();
        assert!(fits && lane + Vector::<S>::LANES <= Lanes::COUNT);
        let mut sums = [[Vector::splat(simd, 0.0); R]; C];
        // SAFETY: the tile and its lanes lie in `out`, whose size agrees with those of A and B.
        // Checking each entry would cost more than the arithmetic.
        unsafe {
            for k in 0..self.a.ncols() {
                let mut y = [Vector::splat(simd, 0.0); C];
                for c in 0..C {
                    y[c] = Vector::read(
                        simd,
                        self.b.ptr_inbounds_at(k, j + c).cast::<f64>().add(lane),
                    );
                }
                for r in 0..R {
                    let x = Vector::read(
                        simd,
                        self.a.ptr_inbounds_at(i + r, k).cast::<f64>().add(lane),
                    );
                    for c in 0..C {
                        sums[c][r] = sums[c][r].add_product(x, y[c]);
                    }
                }
            }
            for c in 0..C {
                for r in 0..R {
                    let entry =
                        self.out.as_mut().ptr_inbounds_at_mut(i + r, j + c).cast::<f64>().add(lane);
                    Vector::read(simd, entry).add_times(sums[c][r], self.factor).write(entry);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shape_of_tile_gives_the_plain_sums() {
        let numbers: Vec<Lanes> =
            (0..99).map(|i| Lanes::from_fn(|lane| ((i * 7 + lane * 3) % 11) as f64)).collect();
        for (m, n, depth) in (0..400).map(|i| (i % 10, i / 10 % 8, i / 80)) {
            let a = MatRef::from_row_major_slice(&numbers[..m * depth], m, depth);
            let b = MatRef::from_column_major_slice(&numbers[50..50 + depth * n], depth, n);
            let mut results = [(); 3].map(|()| vec![Lanes::ONE; m * n]);
            let [all, lower, scalar] =
                results.each_mut().map(|out| MatMut::from_column_major_slice_mut(out, m, n));
            add_product(all, Entries::All, -2.0, a, b);
            add_product(lower, Entries::Lower, -2.0, a, b);
            Product { out: scalar, factor: -2.0, a, b }.run(Scalar::new(), Entries::All);
            for (i, j) in (0..m).flat_map(|i| (0..n).map(move |j| (i, j))) {
                let sum: Lanes = (0..depth).map(|k| a[(i, k)] * b[(k, j)]).sum();
                let [all, lower, scalar] = results.each_ref().map(|out| out[i + j * m]);
                assert_eq!([all, scalar], [Lanes::ONE - sum * 2.0; 2]);
                assert!(i < j || lower == all);
            }
        }
    }
}
