//! How a supernode of L is stored, and substitution with it.
//!
//! Its columns are cut into *strips* of up to four. A strip is a triangle, whose diagonal is
//! inverted, and then *tiles* of four rows, the last of them filled up with zeros. So the forward
//! pass reads L once from first entry to last, and the backward pass once from last to first.

use pulp::Simd;

use crate::blocks::BlockSize;

const STRIP: usize = 4;
/// The rows of a tile.
pub(super) const LANES: usize = 4;

/// How many bytes ahead of a pass its entries are asked for.
const AHEAD: isize = 2048;

/// One column of a tile.
type Lanes = [f64; LANES];

/// Evaluates `$body` with the constant `$name` equal to `$width`, which is at most [`STRIP`].
macro_rules! with_width {
    ($width:expr, |$name:ident| $body:expr) => {
        with_width!($width, |$name| $body, 1 2 3)
    };
    ($width:expr, |$name:ident| $body:expr, $($narrow:literal)*) => {
        match $width {
            $($narrow => {
                const $name: usize = $narrow;
                $body
            })*
            _ => {
                const $name: usize = STRIP;
                $body
            }
        }
    };
}

/// The entries of a strip with `height` rows, counted from the diagonal.
#[inline(always)]
fn strip_entries(height: usize, width: usize) -> usize {
    at(width, 0) + (height - width).next_multiple_of(LANES) * width
}

/// The entries of a supernode.
pub(super) fn entries(height: usize, width: usize) -> usize {
    let strip = |first: usize| strip_entries(height - first, STRIP.min(width - first));
    (0..width).step_by(STRIP).map(strip).sum()
}

/// Where entry (i, j) is in a strip's triangle.
#[inline(always)]
fn at(i: usize, j: usize) -> usize {
    i * (i + 1) / 2 + j
}

/// Stores a column-major `panel` with `height` rows at the start of `values`, and moves past it.
pub(super) fn store(panel: &[f64], height: usize, values: &mut &mut [f64]) {
    for (first, columns) in (0..).step_by(STRIP).zip(panel.chunks(STRIP * height)) {
        with_width!(columns.len() / height, |W| {
            let strip = values.split_off_mut(..strip_entries(height - first, W));
            let columns = std::array::from_fn(|j| &columns[j * height..][first..height]);
            store_strip::<W>(columns, strip.expect("L has room for each strip"));
        });
    }
}

#[inline(always)]
fn store_strip<const W: usize>(columns: [&[f64]; W], strip: &mut [f64]) {
    let (triangle, rest) = strip.split_at_mut(at(W, 0));
    let tiles = rest.as_chunks_mut::<LANES>().0.as_chunks_mut::<W>().0;
    for (j, column) in columns.into_iter().enumerate() {
        triangle[at(j, j)] = column[j].recip();
        for i in j + 1..W {
            triangle[at(i, j)] = column[i];
        }
        let (whole, left) = column[W..].as_chunks::<LANES>();
        tiles.iter_mut().zip(whole).for_each(|(tile, lanes)| tile[j] = *lanes);
        if let Some(last) = tiles.get_mut(whole.len()) {
            last[j] = std::array::from_fn(|i| left.get(i).copied().unwrap_or(0.0));
        }
    }
}

/// A supernode's rows within a vector y.
pub(super) struct Places<'a, S, B> {
    pub(super) simd: S,
    pub(super) size: B,
    /// The first scalar row of its diagonal part, and their number.
    pub(super) start: usize,
    pub(super) width: usize,
    /// The block rows below.
    pub(super) below: &'a [u32],
}

impl<S: Simd, B: BlockSize> Places<'_, S, B> {
    /// The supernode's share of y ← L⁻¹ y. Takes its entries off the start of `values`. `local` has
    /// room for its rows and a tile more, and is zero before and after.
    #[inline(always)]
    pub(super) fn substitute_forwards(
        &self,
        values: &mut &[f64],
        y: &mut [f64],
        local: &mut [f64],
    ) {
        let (b, mut first) = (self.size.get(), 0);
        let height = self.width + self.below.len() * b;
        while first < self.width {
            with_width!(self.width - first, |W| {
                let strip;
                (strip, *values) = values.split_at(strip_entries(height - first, W));
                forwards::<W>(self.simd, strip, &mut y[self.start + first..], &mut local[first..]);
            });
            first += STRIP;
        }
        for (&i, changes) in self.below.iter().zip(local[self.width..].chunks_exact_mut(b)) {
            for (y, change) in y[i as usize * b..][..b].iter_mut().zip(changes) {
                *y += std::mem::take(change);
            }
        }
    }

    /// The supernode's share of y ← L⁻ᵀ y. Takes its entries off the end of `values`.
    #[inline(always)]
    pub(super) fn substitute_backwards(
        &self,
        values: &mut &[f64],
        y: &mut [f64],
        local: &mut [f64],
    ) {
        let height = self.width + self.below.len() * self.size.get();
        gather(self.size, y, self.below, &mut local[self.width..]);
        for strip in (0..self.width.div_ceil(STRIP)).rev() {
            let first = strip * STRIP;
            with_width!(self.width - first, |W| {
                let strip;
                (*values, strip) = values.split_at(values.len() - strip_entries(height - first, W));
                backwards::<W>(self.simd, strip, &mut y[self.start + first..], &mut local[first..]);
            });
        }
    }
}

/// Starts `target` with the blocks of `source` at `places`.
#[inline(always)]
pub(super) fn gather(size: impl BlockSize, source: &[f64], places: &[u32], target: &mut [f64]) {
    let b = size.get();
    for (&i, target) in places.iter().zip(target.chunks_exact_mut(b)) {
        target.copy_from_slice(&source[i as usize * b..][..b]);
    }
}

#[inline(always)]
fn split<const W: usize>(strip: &[f64]) -> (&[f64], &[[Lanes; W]]) {
    let (triangle, rest) = strip.split_at(at(W, 0));
    (triangle, rest.as_chunks::<LANES>().0.as_chunks::<W>().0)
}

/// Finishes the first `W` entries of y, and adds their effect to the `changes` of the rows below.
#[inline(always)]
fn forwards<const W: usize>(simd: impl Simd, strip: &[f64], y: &mut [f64], changes: &mut [f64]) {
    let ((triangle, tiles), (own, below)) = (split::<W>(strip), changes.split_at_mut(W));
    let (y, mut x) = (&mut y[..W], [0.0; W]);
    for i in 0..W {
        let start = y[i] + std::mem::take(&mut own[i]);
        let rest = (0..i).fold(start, |rest, j| rest - triangle[at(i, j)] * x[j]);
        x[i] = rest * triangle[at(i, i)];
    }
    y.copy_from_slice(&x);
    for (changes, tile) in below.as_chunks_mut::<LANES>().0.iter_mut().zip(tiles) {
        prefetch(tile, AHEAD);
        let mut sums = *changes;
        for j in 0..W {
            add_products(simd, &mut sums, &tile[j], &[-x[j]; LANES]);
        }
        *changes = sums;
    }
}

/// Finishes the first `W` entries of y, given those below in `known`, and adds them to `known`.
#[inline(always)]
fn backwards<const W: usize>(simd: impl Simd, strip: &[f64], y: &mut [f64], known: &mut [f64]) {
    let ((triangle, tiles), (own, below)) = (split::<W>(strip), known.split_at_mut(W));
    let mut sums = [[0.0; LANES]; W];
    for (below, tile) in below.as_chunks::<LANES>().0[..tiles.len()].iter().zip(tiles).rev() {
        prefetch(tile, -AHEAD);
        for j in 0..W {
            add_products(simd, &mut sums[j], &tile[j], below);
        }
    }
    let (y, mut x) = (&mut y[..W], [0.0; W]);
    for j in (0..W).rev() {
        let [a, b, c, d] = sums[j];
        let start = y[j] - ((a + c) + (b + d));
        let rest = (j + 1..W).rev().fold(start, |rest, i| rest - triangle[at(i, j)] * x[i]);
        x[j] = rest * triangle[at(j, j)];
    }
    y.copy_from_slice(&x);
    own.copy_from_slice(&x);
}

/// `sums` += a b, lane by lane. Left to itself, the compiler vectorises across tiles instead.
#[inline(always)]
fn add_products<S: Simd>(simd: S, sums: &mut Lanes, a: &Lanes, b: &Lanes) {
    let (vectors, rest) = S::as_mut_simd_f64s(sums);
    let ((a, a_rest), (b, b_rest)) = (S::as_simd_f64s(a), S::as_simd_f64s(b));
    for k in 0..vectors.len() {
        vectors[k] = simd.mul_add_e_f64s(a[k], b[k], vectors[k]);
    }
    for k in 0..rest.len() {
        rest[k] += a_rest[k] * b_rest[k];
    }
}

/// Asks for the memory at `distance` from a tile. The processor's own guesses fall behind at the
/// end of each strip.
#[inline(always)]
fn prefetch<const W: usize>(tile: &[Lanes; W], distance: isize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        for line in tile.chunks(2) {
            let address = line.as_ptr().cast::<i8>().wrapping_offset(distance);
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address);
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (tile, distance);
}
