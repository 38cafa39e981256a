//! Arithmetic on small dense row-major blocks, compiled once for each common size.

use crate::vectors::{add_scaled, dot};

/// The side of a block: a constant for common sizes, so that loops over a block unroll.
pub(crate) trait BlockSize: Copy + Send + Sync {
    /// Storage for one block's worth of unknowns.
    type Vector: AsMut<[f64]>;

    fn get(self) -> usize;
    fn zeros(self) -> Self::Vector;
}

#[derive(Clone, Copy)]
pub(crate) struct Fixed<const N: usize>;

impl<const N: usize> BlockSize for Fixed<N> {
    type Vector = [f64; N];

    #[inline(always)]
    fn get(self) -> usize {
        N
    }

    #[inline(always)]
    fn zeros(self) -> [f64; N] {
        [0.0; N]
    }
}

impl BlockSize for usize {
    type Vector = Vec<f64>;

    #[inline(always)]
    fn get(self) -> usize {
        self
    }

    #[inline(always)]
    fn zeros(self) -> Vec<f64> {
        vec![0.0; self]
    }
}

/// Evaluates `$body` with `$size` bound to a [`BlockSize`] of value `$value`.
macro_rules! with_block_size {
    ($value:expr, |$size:ident| $body:expr) => {
        $crate::blocks::with_block_size!($value, |$size| $body, 1 2 3 4 5 6 10 15)
    };
    ($value:expr, |$size:ident| $body:expr, $($fixed:literal)*) => {
        match $value {
            $($fixed => {
                let $size = $crate::blocks::Fixed::<$fixed>;
                $body
            })*
            $size => $body,
        }
    };
}
pub(crate) use with_block_size;

/// Like [`with_block_size`], and compiles `$body` for the processor's widest vectors. What it
/// calls must be inlined to gain from that.
macro_rules! vectorised {
    ($value:expr, |$size:ident| $body:expr) => {
        $crate::blocks::with_block_size!($value, |$size| $crate::blocks::dispatch(
            #[inline(always)]
            || $body
        ))
    };
}
pub(crate) use vectorised;

/// The bound makes the closure `FnOnce` alone. Any other is called through a shim that is not
/// inlined, and so keeps the narrowest vectors.
#[inline(always)]
pub(crate) fn dispatch<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// y += B x.
#[inline(always)]
pub(crate) fn add_product(size: impl BlockSize, block: &[f64], x: &[f64], y: &mut [f64]) {
    let b = size.get();
    let (block, x, y) = (&block[..b * b], &x[..b], &mut y[..b]);
    for i in 0..b {
        y[i] += dot(&block[i * b..][..b], x);
    }
}

/// y += Bᵀ x.
#[inline(always)]
pub(crate) fn add_transposed_product(
    size: impl BlockSize,
    block: &[f64],
    x: &[f64],
    y: &mut [f64],
) {
    let b = size.get();
    let (block, x, y) = (&block[..b * b], &x[..b], &mut y[..b]);
    // A few columns at a time, so that their sums stay in registers.
    let (fours, rest) = y.as_chunks_mut::<4>();
    for (k, y) in fours.iter_mut().enumerate() {
        add_columns(&block[4 * k..], x, y);
    }
    let (twos, rest) = rest.as_chunks_mut::<2>();
    if let [y] = twos {
        add_columns(&block[b - b % 4..], x, y);
    }
    if let [y] = rest {
        add_columns(&block[b - 1..], x, std::array::from_mut(y));
    }
}

/// y += Cᵀ x, where C is the first `N` columns of a block with as many rows as x.
#[inline(always)]
fn add_columns<const N: usize>(block: &[f64], x: &[f64], y: &mut [f64; N]) {
    let mut sums = [-0.0; N];
    for (i, &factor) in x.iter().enumerate() {
        let row = &block[i * x.len()..][..N];
        for j in 0..N {
            sums[j] += factor * row[j];
        }
    }
    for j in 0..N {
        y[j] += sums[j];
    }
}

/// Replaces the lower triangle of a symmetric block by its Cholesky factor C, with the diagonal
/// inverted. Fails with the index of the first pivot that is not positive beyond rounding.
#[inline(always)]
pub(crate) fn factorise(size: impl BlockSize, block: &mut [f64]) -> Result<(), usize> {
    let b = size.get();
    let block = &mut block[..b * b];
    for i in 0..b {
        for j in 0..i {
            let known = dot(&block[i * b..][..j], &block[j * b..]);
            block[i * b + j] = (block[i * b + j] - known) * block[j * b + j];
        }
        let pivot = block[i * b + i] - dot(&block[i * b..][..i], &block[i * b..]);
        if !(pivot > f64::EPSILON * block[i * b + i] && pivot > 0.0 && pivot.is_finite()) {
            return Err(i);
        }
        block[i * b + i] = pivot.sqrt().recip();
    }
    Ok(())
}

/// X ← C⁻¹ X, for a `factor` from [`factorise`] and a row-major X with `columns` columns.
#[inline(always)]
pub(crate) fn divide(size: impl BlockSize, factor: &[f64], x: &mut [f64], columns: usize) {
    let b = size.get();
    let (factor, x) = (&factor[..b * b], &mut x[..b * columns]);
    for i in 0..b {
        let (known, row) = x[..(i + 1) * columns].split_at_mut(i * columns);
        for j in 0..i {
            add_scaled(row, -factor[i * b + j], &known[j * columns..][..columns]);
        }
        row.iter_mut().for_each(|x| *x *= factor[i * b + i]);
    }
}

/// x ← C⁻ᵀ x, for a `factor` from [`factorise`].
#[inline(always)]
pub(crate) fn divide_transposed(size: impl BlockSize, factor: &[f64], x: &mut [f64]) {
    let b = size.get();
    let (factor, x) = (&factor[..b * b], &mut x[..b]);
    for i in (0..b).rev() {
        x[i] *= factor[i * b + i];
        let known = x[i];
        add_scaled(&mut x[..i], -known, &factor[i * b..]);
    }
}

/// `target` = Bᵀ.
#[inline(always)]
pub(crate) fn transpose(size: impl BlockSize, block: &[f64], target: &mut [f64]) {
    let b = size.get();
    let (block, target) = (&block[..b * b], &mut target[..b * b]);
    for i in 0..b {
        for j in 0..b {
            target[j * b + i] = block[i * b + j];
        }
    }
}
