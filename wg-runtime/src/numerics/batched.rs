//! Dense algebra on the matrices of a batch of cells, one in each lane.

use faer::{MatMut, MatRef};
use nalgebra::Matrix3;
use wg_kernel::{Entries, Lanes};

pub(crate) use super::matrix::column;
use super::matrix::{Dense, Matrix};

/// A matrix for each cell of a batch.
pub(crate) type Batched = Dense<Lanes>;

/// Evaluates an expression with the CPU's widest vectors. What it calls must be inlined to gain.
macro_rules! vectorised {
    ($work:expr) => {
        $crate::numerics::batched::dispatch(
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use vectorised;

/// The bound makes the closure `FnOnce` alone. Any other is called through a shim that is not
/// inlined, and so keeps the narrowest vectors.
#[inline(always)]
pub(crate) fn dispatch<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

impl Batched {
    /// One cell's matrix in every lane.
    pub(crate) fn splat(matrix: &Matrix) -> Self {
        Self::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)].into())
    }

    /// One cell's matrix.
    pub(crate) fn lane(&self, lane: usize) -> Matrix {
        Matrix::from_fn(self.nrows(), self.ncols(), |i, j| self[(i, j)].0[lane])
    }

    pub(crate) fn times(mut self, factor: Lanes) -> Self {
        self.entries_mut().iter_mut().for_each(|entry| *entry *= factor);
        self
    }

    /// Adds `factor A` to the block whose first entry is (i, j).
    pub(crate) fn add_block(&mut self, [i, j]: [usize; 2], factor: Lanes, a: MatRef<Lanes>) {
        vectorised!(for column in 0..a.ncols() {
            let out = &mut self.col_as_slice_mut(j + column)[i..][..a.nrows()];
            match a.col(column).try_as_col_major() {
                Some(a) => out.iter_mut().zip(a.as_slice()).for_each(|(y, &x)| *y += factor * x),
                None => (0..out.len()).for_each(|row| out[row] += factor * a[(row, column)]),
            }
        })
    }

    /// Copies the lower triangle to the upper one.
    pub(crate) fn mirrored(mut self) -> Self {
        let (n, entries) = (self.nrows(), self.entries_mut());
        for j in 0..n {
            (0..j).for_each(|i| entries[i + j * n] = entries[j + i * n]);
        }
        self
    }
}

/// out += factor A B.
pub(crate) fn add_product(out: MatMut<Lanes>, factor: f64, a: MatRef<Lanes>, b: MatRef<Lanes>) {
    wg_kernel::add_product(out, Entries::All, factor, a, b);
}

/// The lower triangle of out += A' B.
pub(crate) fn add_lower_product(out: &mut Batched, a: MatRef<Lanes>, b: MatRef<Lanes>) {
    wg_kernel::add_product(out.as_mut(), Entries::Lower, 1.0, a.transpose(), b);
}

/// A B.
pub(crate) fn product(a: MatRef<Lanes>, b: MatRef<Lanes>) -> Batched {
    let mut out = Batched::zeros(a.nrows(), b.ncols());
    add_product(out.as_mut(), 1.0, a, b);
    out
}

/// A' B, where that is known to be symmetric.
pub(crate) fn symmetric_product(a: MatRef<Lanes>, b: MatRef<Lanes>) -> Batched {
    let mut out = Batched::zeros(a.ncols(), a.ncols());
    add_lower_product(&mut out, a, b);
    out.mirrored()
}

/// The Kronecker product of the leading d x d part of C with I, times A. The components of A are
/// its first d blocks of `size` rows. Its other rows become 0.
pub(crate) fn mix_components(c: &Matrix3<Lanes>, d: usize, size: usize, a: &Batched) -> Batched {
    let mut out = Batched::zeros(a.nrows(), a.ncols());
    vectorised!(for j in 0..a.ncols() {
        let [x, y, z] = [0, 1, d - 1].map(|axis| &a.col_as_slice(j)[axis * size..][..size]);
        for i in 0..d {
            let out = &mut out.col_as_slice_mut(j)[i * size..][..size];
            let [p, q, r] = [c[(i, 0)], c[(i, 1)], c[(i, 2)]];
            match d {
                2 => (0..size).for_each(|l| out[l] = p * x[l] + q * y[l]),
                _ => (0..size).for_each(|l| out[l] = p * x[l] + q * y[l] + r * z[l]),
            }
        }
    });
    out
}

/// diag(w) A.
pub(crate) fn weighted(weights: &[Lanes], a: MatRef<Lanes>) -> Batched {
    let mut out = Batched::from(a);
    vectorised!(for j in 0..out.ncols() {
        out.col_as_slice_mut(j).iter_mut().zip(weights).for_each(|(entry, &w)| *entry *= w);
    });
    out
}

/// A' diag(w) B.
pub(crate) fn inner(a: MatRef<Lanes>, weights: &[Lanes], b: MatRef<Lanes>) -> Batched {
    product(a.transpose(), weighted(weights, b).as_ref())
}

/// A' diag(w) A.
pub(crate) fn gram(a: MatRef<Lanes>, weights: &[Lanes]) -> Batched {
    symmetric_product(a, weighted(weights, a).as_ref())
}

/// x' y.
#[inline(always)]
pub(crate) fn dot(x: &[Lanes], y: &[Lanes]) -> Lanes {
    x.iter().zip(y).map(|(&x, &y)| x * y).sum()
}

/// The sum of `w (a - b)^2`.
pub(crate) fn distance(weights: &[Lanes], a: &[Lanes], b: &[Lanes]) -> Lanes {
    vectorised!(
        weights.iter().zip(a.iter().zip(b)).map(|(&w, (&a, &b))| w * (a - b) * (a - b)).sum()
    )
}
