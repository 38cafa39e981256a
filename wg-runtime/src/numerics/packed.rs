//! A cell's symmetric matrix with its interior unknowns eliminated, as kernels store it.
//!
//! The upper triangle is packed by rows. With A = L D L', interior row p holds 1/d_p and then
//! column p of L. The other rows hold the Schur complement S on the faces.

use wg_kernel::Lanes;

use super::{batched::Batched, elimination::eliminate};

/// The number of entries in a packed matrix of order n.
pub(crate) fn packed_size(n: usize) -> usize {
    n * (n + 1) / 2
}

/// Where entry (i, j), i <= j, of a matrix of order n is.
#[inline]
pub(crate) fn packed_index(n: usize, i: usize, j: usize) -> usize {
    i * (2 * n - i - 1) / 2 + j
}

/// Eliminates the first unknowns of a batch's matrices, from their lower triangles, and packs as
/// many lanes as `width`. A pivot lost to rounding is stored as NaN.
pub(crate) fn condense(mut a: Batched, interior: usize, width: usize, out: &mut [f64]) {
    const LOST: f64 = 1e-14;
    let least: Vec<Lanes> = (0..interior).map(|p| a[(p, p)] * LOST).collect();
    eliminate(&mut a, interior, |p, pivot| {
        pivot.if_above(least[p], pivot.recip(), f64::NAN.into())
    });
    let entries = (0..a.ncols()).flat_map(|j| &a.col_as_slice(j)[j..]);
    match width {
        Lanes::COUNT => entries.zip(out.as_chunks_mut().0).for_each(|(entry, out)| *out = entry.0),
        _ => entries
            .zip(out.chunks_exact_mut(width))
            .for_each(|(entry, out)| out.copy_from_slice(&entry.0[..width])),
    }
}

/// A view of one cell's packed factors. Its entries lie `stride` apart, among other SIMD lanes'.
#[derive(Clone, Copy)]
pub(crate) struct Packed<'a> {
    pub(crate) data: &'a [f64],
    pub(crate) stride: usize,
    pub(crate) size: usize,
    pub(crate) interior: usize,
}

impl Packed<'_> {
    #[inline]
    pub(crate) fn get(&self, i: usize, j: usize) -> f64 {
        self.data[packed_index(self.size, i.min(j), i.max(j)) * self.stride]
    }

    /// The memory that holds S.
    pub(crate) fn face_part(&self) -> &[f64] {
        let first = packed_index(self.size, self.interior, self.interior);
        &self.data[first * self.stride..=(packed_size(self.size) - 1) * self.stride]
    }

    /// Row i to the right of the diagonal.
    #[inline]
    fn right_of(&self, i: usize) -> impl Iterator<Item = f64> {
        let start = packed_index(self.size, i, i);
        (start + 1..start + self.size - i).map(|index| self.data[index * self.stride])
    }

    #[inline]
    fn dot_right_of(&self, i: usize, x: &[f64]) -> f64 {
        self.right_of(i).zip(&x[i + 1..]).map(|(a, x)| a * x).sum()
    }

    /// Whether the interior block was positive definite.
    pub(crate) fn is_definite(&self) -> bool {
        (0..self.interior)
            .map(|p| self.get(p, p))
            .all(|inverse| inverse > 0.0 && inverse.is_finite())
    }

    /// f <- L^-1 f, which leaves the condensed load on the faces.
    pub(crate) fn forward(&self, load: &mut [f64]) {
        for p in 0..self.interior {
            let value = load[p];
            self.right_of(p).zip(&mut load[p + 1..]).for_each(|(l, f)| *f -= l * value);
        }
    }

    /// Fills in the interior of u from its faces and from L^-1 f.
    pub(crate) fn backward(&self, forwarded: &[f64], u: &mut [f64]) {
        for p in (0..self.interior).rev() {
            u[p] = forwarded[p] * self.get(p, p) - self.dot_right_of(p, u);
        }
    }

    /// Row i of S, times the face part of u.
    pub(crate) fn schur_row(&self, i: usize, u: &[f64]) -> f64 {
        (self.interior..=i).map(|j| self.get(j, i) * u[j]).sum::<f64>() + self.dot_right_of(i, u)
    }

    /// Writes the interior's rows of A u, which are those of `L D L' u`.
    pub(crate) fn interior_rows(&self, u: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for p in 0..self.interior {
            let scaled = (u[p] + self.dot_right_of(p, u)) / self.get(p, p);
            out[p] += scaled;
            self.right_of(p)
                .zip(&mut out[p + 1..self.interior])
                .for_each(|(l, f)| *f += l * scaled);
        }
    }

    /// Writes the faces' rows of A u.
    pub(crate) fn face_rows(&self, u: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(self.interior..).for_each(|(row, i)| *row = self.schur_row(i, u));
        for p in 0..self.interior {
            let scaled = (u[p] + self.dot_right_of(p, u)) / self.get(p, p);
            let below = self.right_of(p).skip(self.interior - p - 1);
            below.zip(&mut *out).for_each(|(l, row)| *row += l * scaled);
        }
    }

    /// v' A u.
    pub(crate) fn form(&self, u: &[f64], v: &[f64]) -> f64 {
        let row = |i: usize| {
            let (along_u, along_v) = (self.dot_right_of(i, u), self.dot_right_of(i, v));
            match i < self.interior {
                true => (u[i] + along_u) * (v[i] + along_v) / self.get(i, i),
                false => v[i] * (self.get(i, i) * u[i] + along_u) + u[i] * along_v,
            }
        };
        (0..self.size).map(row).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn factors_solve_a_system_worked_by_hand() {
        // A (1, 2, 3) = (11, 18, 17), and the Schur complement of the last unknown is 4 - 13/16.
        let a = faer::mat![[4.0, 2.0, 1.0], [2.0, 5.0, 2.0], [1.0, 2.0, 4.0]];
        let mut data = [0.0; 6];
        condense(Batched::splat(&a.as_ref().into()), 2, 1, &mut data);
        let factors = Packed { data: &data, stride: 1, size: 3, interior: 2 };
        assert_eq!(factors.get(2, 2), 51.0 / 16.0);
        let mut load = [11.0, 18.0, 17.0];
        factors.forward(&mut load);
        let mut u = [0.0, 0.0, load[2] / factors.get(2, 2)];
        factors.backward(&load, &mut u);
        assert_eq!(u, [1.0, 2.0, 3.0]);
        assert_eq!(factors.form(&u, &u), 11.0 + 36.0 + 51.0);
    }
}
