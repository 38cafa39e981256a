//! Symmetric matrices of the mesh's dimension, one in each lane. All is inlined into vectorised loops.

use nalgebra::Matrix3;
use wg_kernel::Lanes;

#[derive(Clone, Copy)]
pub(crate) struct Square<const D: usize>(pub(crate) [[Lanes; D]; D]);

/// x . y.
#[inline(always)]
pub(crate) fn inner<const D: usize>(x: &[Lanes; D], y: &[Lanes; D]) -> Lanes {
    let mut sum = x[0] * y[0];
    for a in 1..D {
        sum += x[a] * y[a];
    }
    sum
}

/// x + y.
#[inline(always)]
pub(crate) fn sum<const D: usize>(mut x: [Lanes; D], y: &[Lanes; D]) -> [Lanes; D] {
    for a in 0..D {
        x[a] += y[a];
    }
    x
}

/// Vector i of some that are stored one component after another.
#[inline(always)]
pub(crate) fn vector<const D: usize>(components: &[Lanes], i: usize) -> [Lanes; D] {
    let (mut x, count) = ([Lanes::ZERO; D], components.len() / D);
    for a in 0..D {
        x[a] = components[a * count + i];
    }
    x
}

/// Sets that vector.
#[inline(always)]
pub(crate) fn set_vector<const D: usize>(components: &mut [Lanes], i: usize, x: [Lanes; D]) {
    let count = components.len() / D;
    for a in 0..D {
        components[a * count + i] = x[a];
    }
}

impl<const D: usize> Square<D> {
    pub(crate) const ZERO: Self = Self([[Lanes::ZERO; D]; D]);

    #[inline(always)]
    pub(crate) fn from_fn(entry: impl Fn(usize, usize) -> Lanes) -> Self {
        let mut square = Self::ZERO;
        for a in 0..D {
            for b in 0..=a {
                square.0[a][b] = entry(a, b);
                square.0[b][a] = square.0[a][b];
            }
        }
        square
    }

    #[inline(always)]
    pub(crate) fn leading(matrix: &Matrix3<Lanes>) -> Self {
        Self::from_fn(|a, b| matrix.data.0[a][b])
    }

    #[inline(always)]
    pub(crate) fn diagonal(&self) -> [Lanes; D] {
        let mut diagonal = [Lanes::ZERO; D];
        for a in 0..D {
            diagonal[a] = self.0[a][a];
        }
        diagonal
    }

    #[inline(always)]
    pub(crate) fn trace(&self) -> Lanes {
        self.diagonal().into_iter().sum()
    }

    #[inline(always)]
    pub(crate) fn scaled(&self, factor: Lanes) -> Self {
        Self::from_fn(|a, b| self.0[a][b] * factor)
    }

    /// A x.
    #[inline(always)]
    pub(crate) fn times(&self, x: &[Lanes; D]) -> [Lanes; D] {
        let mut image = *x;
        for a in 0..D {
            image[a] = inner(&self.0[a], x);
        }
        image
    }

    /// x' A x.
    #[inline(always)]
    pub(crate) fn energy(&self, x: &[Lanes; D]) -> Lanes {
        inner(x, &self.times(x))
    }

    /// The inverse of a definite matrix. It is scaled first, so that its determinant is in range.
    #[inline(always)]
    pub(crate) fn inverse(&self) -> Self {
        let scale = self.trace().recip();
        let Self(m) = self.scaled(scale);
        let cofactors = Self::from_fn(|a, b| {
            let [i, j, k, l] = [(a + 1) % D, (b + 1) % D, (a + 2) % D, (b + 2) % D];
            match D {
                2 if a == b => m[i][j],
                2 => -m[i][j],
                _ => m[i][j] * m[k][l] - m[i][l] * m[k][j],
            }
        });
        cofactors.scaled(scale / inner(&m[0], &cofactors.0[0]))
    }

    /// Gershgorin's bound on the largest eigenvalue.
    #[inline(always)]
    pub(crate) fn largest_row_sum(&self) -> Lanes {
        let row_sum = |row: &[Lanes; D]| row.iter().map(|x| x.map(f64::abs)).sum::<Lanes>();
        self.0.iter().map(row_sum).fold(Lanes::ZERO, Lanes::max)
    }
}
