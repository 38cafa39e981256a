//! The conductivity at one point.

use nalgebra::{Matrix2, Matrix3};

use crate::error::rounded;

/// A conductivity K: a number, a diagonal such as `[1.0, 2.0]`, or a symmetric matrix such as
/// `[[2.0, 1.0], [1.0, 3.0]]` or one of nalgebra's. On a 2D mesh only the leading 2 x 2 part is used.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tensor([[f64; 3]; 3]);

impl Tensor {
    /// The entry in row i and column j, or 0 outside the matrix.
    #[inline]
    pub fn get(&self, i: usize, j: usize) -> f64 {
        self.0.get(i).and_then(|row| row.get(j)).copied().unwrap_or(0.0)
    }

    /// The symmetric part of the leading d x d block.
    #[inline]
    pub(crate) fn matrix(&self, dimension: usize) -> Matrix3<f64> {
        let k = Matrix3::from(self.0);
        let entry = |i: usize, j: usize| (k[(i, j)] + k[(j, i)]) * 0.5;
        Matrix3::from_fn(|i, j| if i.max(j) < dimension { entry(i, j) } else { 0.0 })
    }

    #[inline(always)]
    fn is_diagonal(&self) -> bool {
        let [[_, a, b], [c, _, d], [e, f, _]] = self.0;
        a.abs() + b.abs() + c.abs() + d.abs() + e.abs() + f.abs() == 0.0
    }

    /// Whether K is a multiple of I.
    #[inline(always)]
    pub(crate) fn is_isotropic(&self, dimension: usize) -> bool {
        let [[x, _, _], [_, y, _], [_, _, z]] = self.0;
        self.is_diagonal() && x == y && (dimension == 2 || x == z)
    }

    #[inline(always)]
    pub(crate) fn is_symmetric_positive_definite(&self, dimension: usize) -> bool {
        let is_positive = |i: usize| self.0[i][i] > 0.0 && self.0[i][i] < f64::INFINITY;
        (is_positive(0) && is_positive(1) && (dimension == 2 || is_positive(2)))
            && (self.is_diagonal() || self.meets_sylvesters_criterion(dimension))
    }

    /// On the matrix scaled to a unit diagonal.
    fn meets_sylvesters_criterion(&self, dimension: usize) -> bool {
        // Tables are often rounded to a few digits, each triangle by itself.
        const ASYMMETRY: f64 = 1e-9;
        let k = &self.0;
        let cosine = |i: usize, j: usize| {
            let scale = k[i][i].sqrt() * k[j][j].sqrt();
            if (k[i][j] - k[j][i]).abs() <= ASYMMETRY * scale { k[i][j] / scale } else { f64::NAN }
        };
        let xy = cosine(0, 1);
        let (xz, yz) = if dimension == 3 { (cosine(0, 2), cosine(1, 2)) } else { (0.0, 0.0) };
        1.0 - xy * xy > f64::EPSILON
            && 1.0 + 2.0 * xy * xz * yz - xy * xy - xz * xz - yz * yz > f64::EPSILON
    }

    /// lambda_max(K), from the characteristic polynomial.
    pub(crate) fn largest_eigenvalue(&self, dimension: usize) -> f64 {
        let k = self.matrix(dimension);
        let diagonal = k.diagonal();
        if dimension == 2 {
            return (diagonal.x + diagonal.y + (diagonal.x - diagonal.y).hypot(2.0 * k[(0, 1)]))
                / 2.0;
        }
        if k == Matrix3::from_diagonal(&diagonal) {
            return diagonal.max();
        }
        let mean = diagonal.sum() / 3.0;
        let deviator = k / mean - Matrix3::identity();
        let spread = (deviator.norm_squared() / 6.0).sqrt();
        let angle = ((deviator / spread).determinant() / 2.0).clamp(-1.0, 1.0).acos() / 3.0;
        mean * (1.0 + if spread > 0.0 { 2.0 * spread * angle.cos() } else { 0.0 })
    }

    /// The derivative of that by K. Equal eigenvalues share it, so that its trace is 1.
    pub(crate) fn largest_eigenvalue_gradient(&self, dimension: usize) -> Matrix3<f64> {
        let eigen = self.matrix(dimension).symmetric_eigen();
        let least = (1.0 - 1e-12) * eigen.eigenvalues.max();
        let top = eigen.eigenvectors.column_iter().zip(&eigen.eigenvalues);
        let projector: Matrix3<f64> =
            top.filter(|(_, value)| **value >= least).map(|(v, _)| v * v.transpose()).sum();
        projector / projector.trace()
    }

    /// The tensor as messages show it.
    pub(crate) fn describe(&self, dimension: usize) -> String {
        let bits = |k: Self| k.0.map(|row| row.map(f64::to_bits));
        if bits(*self) == bits(self.0[0][0].into()) {
            return rounded(self.0[0][0]);
        }
        let list = |items: Vec<String>| format!("[{}]", items.join(", "));
        let row = |row: &[f64; 3]| list(row[..dimension].iter().map(|&x| rounded(x)).collect());
        list(self.0[..dimension].iter().map(row).collect())
    }
}

impl From<f64> for Tensor {
    fn from(k: f64) -> Self {
        [k; 3].into()
    }
}

impl From<[f64; 2]> for Tensor {
    fn from([x, y]: [f64; 2]) -> Self {
        [x, y, 0.0].into()
    }
}

impl From<[f64; 3]> for Tensor {
    fn from([x, y, z]: [f64; 3]) -> Self {
        Self([[x, 0.0, 0.0], [0.0, y, 0.0], [0.0, 0.0, z]])
    }
}

impl From<[[f64; 2]; 2]> for Tensor {
    fn from([[xx, xy], [yx, yy]]: [[f64; 2]; 2]) -> Self {
        Self([[xx, xy, 0.0], [yx, yy, 0.0], [0.0; 3]])
    }
}

impl From<[[f64; 3]; 3]> for Tensor {
    fn from(rows: [[f64; 3]; 3]) -> Self {
        Self(rows)
    }
}

impl From<Matrix2<f64>> for Tensor {
    fn from(k: Matrix2<f64>) -> Self {
        <[[f64; 2]; 2]>::from(k.transpose()).into()
    }
}

impl From<Matrix3<f64>> for Tensor {
    fn from(k: Matrix3<f64>) -> Self {
        Self(k.transpose().into())
    }
}

impl From<Tensor> for Matrix3<f64> {
    fn from(k: Tensor) -> Self {
        Self::from(k.0).transpose()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn definiteness_does_not_depend_on_scale() {
        let definite = |k: [[f64; 2]; 2]| Tensor::from(k).is_symmetric_positive_definite(2);
        assert!(definite([[2e-200, 1e-200], [1e-200, 3e-200]]));
        assert!(definite([[1.0, 0.0], [0.0, 1e-30]]));
        assert!(!definite([[1e-200, 2e-200], [2e-200, 1e-200]]));
        assert!(!definite([[2.0, 1.0], [0.5, 3.0]]));
        assert!(!definite([[1.0, 1.0], [1.0, 1.0]]));
        assert!(!definite([[f64::NAN, 0.0], [0.0, 1.0]]));
        assert!(!Tensor::from([1.0, 1.0]).is_symmetric_positive_definite(3));
    }

    #[test]
    fn nalgebras_matrices_keep_their_rows() {
        let k = Tensor::from(Matrix2::new(1.0, 2.0, 3.0, 4.0));
        assert_eq!(k, Tensor::from([[1.0, 2.0], [3.0, 4.0]]));
        assert_eq!(Matrix3::from(k), Matrix3::new(1.0, 2.0, 0.0, 3.0, 4.0, 0.0, 0.0, 0.0, 0.0));
        assert_eq!(Tensor::from(Matrix3::from(k)), k);
    }

    #[test]
    fn largest_eigenvalues_are_the_known_ones() {
        let second_difference =
            Tensor::from([[2.0, -1.0, 0.0], [-1.0, 2.0, -1.0], [0.0, -1.0, 2.0]]);
        assert!((second_difference.largest_eigenvalue(3) - 2.0 - 2f64.sqrt()).abs() < 1e-14);
        assert_eq!(second_difference.largest_eigenvalue(2), 3.0);
    }
}
