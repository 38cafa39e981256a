//! Dense algebra on one cell's matrices. It is serial, because cells are already run in parallel.

use faer::{
    Accum, MatMut, MatRef, Par,
    diag::Diag,
    dyn_stack::{MemBuffer, MemStack},
    linalg::{
        cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch},
        matmul::{matmul, triangular},
        svd::{ComputeSvdVectors, svd, svd_scratch},
        triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place},
    },
};

pub(crate) use super::matrix::{Matrix, column};

/// out += factor A B.
pub(crate) fn add_product(out: MatMut<f64>, factor: f64, a: MatRef<f64>, b: MatRef<f64>) {
    matmul(out, Accum::Add, a, b, factor, Par::Seq);
}

/// out += factor A.
pub(crate) fn add_scaled(out: MatMut<f64>, factor: f64, a: MatRef<f64>) {
    faer::zip!(out, a).for_each(|faer::unzip!(out, a)| *out += factor * *a);
}

/// A B.
pub(crate) fn product(a: MatRef<f64>, b: MatRef<f64>) -> Matrix {
    let mut out = Matrix::zeros(a.nrows(), b.ncols());
    add_product(out.as_mut(), 1.0, a, b);
    out
}

#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A x.
pub(crate) fn apply(a: MatRef<f64>, x: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; a.nrows()];
    add_product(MatMut::from_column_major_slice_mut(&mut out, a.nrows(), 1), 1.0, a, column(x));
    out
}

/// diag(w) A.
pub(crate) fn weighted(weights: &[f64], a: MatRef<f64>) -> Matrix {
    let mut out = Matrix::from(a);
    for j in 0..out.ncols() {
        out.col_as_slice_mut(j).iter_mut().zip(weights).for_each(|(entry, w)| *entry *= w);
    }
    out
}

/// A' diag(w) B.
pub(crate) fn inner(a: MatRef<f64>, weights: &[f64], b: MatRef<f64>) -> Matrix {
    product(a.transpose(), weighted(weights, b).as_ref())
}

/// A' B, where that is known to be symmetric.
pub(crate) fn symmetric_product(a: MatRef<f64>, b: MatRef<f64>) -> Matrix {
    use triangular::BlockStructure::{Rectangular as Full, TriangularLower as Lower};
    let n = a.ncols();
    let mut out = Matrix::zeros(n, n);
    let (a, add) = (a.transpose(), Accum::Add);
    triangular::matmul(out.as_mut(), Lower, add, a, Full, b, Full, 1.0, Par::Seq);
    for j in 0..n {
        for i in 0..j {
            out[(i, j)] = out[(j, i)];
        }
    }
    out
}

/// A' diag(w) A.
pub(crate) fn gram(a: MatRef<f64>, weights: &[f64]) -> Matrix {
    symmetric_product(a, weighted(weights, a).as_ref())
}

/// M = L L'.
pub(crate) struct Cholesky(Matrix);

impl Cholesky {
    /// None if M is not positive definite.
    pub(crate) fn new(mut matrix: Matrix) -> Option<Self> {
        let scratch = cholesky_in_place_scratch::<f64>(matrix.nrows(), Par::Seq, <_>::default());
        let mut buffer = MemBuffer::new(scratch);
        let stack = MemStack::new(&mut buffer);
        cholesky_in_place(matrix.as_mut(), <_>::default(), Par::Seq, stack, <_>::default()).ok()?;
        Some(Self(matrix))
    }

    /// Factorises a Gram matrix, shifting its diagonal if rounding has made it indefinite.
    /// A matrix that is not finite gives a factor that is not finite.
    pub(crate) fn of_gram(gram: &Matrix) -> Self {
        let n = gram.nrows();
        let shifted = |shift: f64| {
            let mut matrix = gram.clone();
            (0..n).for_each(|i| matrix[(i, i)] *= 1.0 + shift);
            Self::new(matrix)
        };
        let factor = [0.0, 1e-14, 1e-12, 1e-10].into_iter().find_map(shifted);
        factor.unwrap_or_else(|| Self(Matrix::full(n, n, f64::NAN)))
    }

    pub(crate) fn pivot(&self, i: usize) -> f64 {
        self.0[(i, i)]
    }

    /// B <- L^-1 B.
    pub(crate) fn forward(&self, b: MatMut<f64>) {
        solve_lower_triangular_in_place(self.0.as_ref(), b, Par::Seq);
    }

    /// M^-1 B.
    pub(crate) fn solve(&self, mut b: Matrix) -> Matrix {
        self.forward(b.as_mut());
        solve_upper_triangular_in_place(self.0.transpose(), b.as_mut(), Par::Seq);
        b
    }
}

/// The lower triangular T for which the columns of V T' are orthonormal under the weights.
///
/// One Cholesky pass loses the square of V's condition number, so passes are repeated until one
/// starts from a well-conditioned basis.
pub(crate) fn orthonormalizer(values: MatRef<f64>, weights: &[f64]) -> Matrix {
    const WELL_CONDITIONED: f64 = 1e-2;
    let n = values.ncols();
    let mut transform = Matrix::identity(n);
    let mut mass = gram(values, weights);
    for _ in 0..4 {
        let factor = Cholesky::of_gram(&mass);
        factor.forward(transform.as_mut());
        if (0..n).all(|i| factor.pivot(i).powi(2) > WELL_CONDITIONED * mass[(i, i)]) {
            break;
        }
        mass = gram(product(values, transform.transpose()).as_ref(), weights);
    }
    transform
}

/// U, the descending diagonal of S, and V in the thin `A = U S V'`. They are NaN if A is not finite.
pub(crate) fn singular_values(a: MatRef<f64>) -> (Matrix, Vec<f64>, Matrix) {
    let ((m, n), thin) = (a.shape(), ComputeSvdVectors::Thin);
    let (mut u, mut v, mut s) =
        (Matrix::zeros(m, m.min(n)), Matrix::zeros(n, m.min(n)), Diag::zeros(m.min(n)));
    let mut buffer = MemBuffer::new(svd_scratch::<f64>(m, n, thin, thin, Par::Seq, <_>::default()));
    let stack = MemStack::new(&mut buffer);
    if svd(a, s.as_mut(), Some(u.as_mut()), Some(v.as_mut()), Par::Seq, stack, <_>::default())
        .is_err()
    {
        let unknown = |rows: usize| Matrix::full(rows, m.min(n), f64::NAN);
        return (unknown(m), vec![f64::NAN; m.min(n)], unknown(n));
    }
    (u, s.column_vector().iter().copied().collect(), v)
}

/// The shortest X that minimises |A X - B|.
pub(crate) fn least_squares(a: MatRef<f64>, b: MatRef<f64>) -> Matrix {
    const RANK_TOLERANCE: f64 = 1e-10;
    let (u, singular, v) = singular_values(a);
    let invert = |&s: &f64| if s > RANK_TOLERANCE * singular[0] { s.recip() } else { 0.0 };
    let inverses: Vec<f64> = singular.iter().map(invert).collect();
    product(v.as_ref(), weighted(&inverses, product(u.transpose(), b).as_ref()).as_ref())
}

/// The matrix that takes B to that X.
pub(crate) fn pseudoinverse(a: MatRef<f64>) -> Matrix {
    least_squares(a, Matrix::identity(a.nrows()).as_ref())
}
