//! Inverses, orthogonalisation and rank.

use super::{Matrix, Rational};

impl Matrix {
    /// The inverse of a symmetric positive definite matrix. A diagonal matrix may have zeros on
    /// its diagonal too, and they stay zeros.
    pub(crate) fn inverse(&self) -> Self {
        let n = self.rows();
        if !(0..n).all(|i| self.numerators(i).iter().all(|(j, _)| *j == i)) {
            return self.gram_schmidt().1;
        }
        let diagonal = (0..n).flat_map(|i| self.entries(i));
        let reciprocals: Vec<_> = diagonal.map(|(i, value)| (i, &Rational::ONE / &value)).collect();
        Self::new(n, n, &reciprocals.iter().map(|(i, value)| (*i, *i, value)).collect::<Vec<_>>())
    }

    /// For a Gram matrix, each function minus its projection onto the earlier ones, as a row of
    /// coefficients; and the inverse, which is the sum of `p' p / (p, p)` over those rows.
    pub(crate) fn gram_schmidt(&self) -> (Vec<Self>, Self) {
        let n = self.rows();
        let (mut functions, mut inverse) = (Vec::new(), Self::zero(n, n));
        for i in 0..n {
            let unit = Self::selection([i], n);
            let products = &unit * self;
            let function = &unit - &(&products * &inverse);
            let column = function.transpose();
            let (_, norm) = (&products * &column).entries(0).next().expect("a positive norm");
            inverse = &inverse + &(&column * &function.scale(&(&Rational::ONE / &norm)));
            functions.push(function);
        }
        (functions, inverse)
    }
}

/// The rank of the matrices' rows together, modulo a prime of 61 bits. It never exceeds the true
/// rank, so a verdict of full rank is a proof.
pub(crate) fn rank(matrices: &[Matrix]) -> usize {
    independent_rows(matrices).len()
}

/// The rows, counted through all the matrices, that do not depend on earlier ones modulo that prime.
pub(crate) fn independent_rows(matrices: &[Matrix]) -> Vec<usize> {
    const PRIME: u128 = (1 << 61) - 1;
    // Each row is zero in the leading columns of all earlier ones.
    let mut echelon: Vec<(usize, Box<[u128]>)> = Vec::new();
    let mut independent = Vec::new();
    let rows = matrices.iter().flat_map(|matrix| (0..matrix.rows()).map(move |i| (matrix, i)));
    for (number, (matrix, i)) in rows.enumerate() {
        wg_interrupt::checkpoint();
        let n = matrix.columns();
        let mut row: Box<[u128]> = vec![0; n].into();
        for (j, value) in matrix.numerators(i) {
            row[*j] = value.modulo(PRIME as u64).into();
        }
        for (lead, earlier) in &echelon {
            let (keep, remove) = (earlier[*lead], PRIME - row[*lead]);
            let mut j = if remove == PRIME { n } else { 0 };
            while j < n {
                row[j] = (keep * row[j] + remove * earlier[j]) % PRIME;
                j += 1;
            }
        }
        if let Some(lead) = row.iter().position(|value| *value != 0) {
            echelon.push((lead, row));
            independent.push(number);
        }
    }
    independent
}

#[cfg(test)]
mod tests {
    use super::*;

    fn dense(n: usize, entry: impl Fn(i64, i64) -> Rational) -> Matrix {
        let values: Vec<_> = (0..n * n).map(|e| entry((e / n) as i64, (e % n) as i64)).collect();
        let entries = values.iter().enumerate().map(|(e, value)| (e / n, e % n, value));
        Matrix::new(n, n, &entries.filter(|entry| !entry.2.is_zero()).collect::<Vec<_>>())
    }

    #[test]
    fn hilbert_matrices_have_their_known_inverses() {
        let hilbert = |n| dense(n, |i, j| Rational::new(1, i + j + 1));
        let known = [[9, -36, 30], [-36, 192, -180], [30, -180, 180]];
        let known = dense(3, |i, j| Rational::new(known[i as usize][j as usize], 1));
        assert_eq!(hilbert(3).inverse(), known);
        assert_eq!(&hilbert(30) * &hilbert(30).inverse(), Matrix::identity(30));
    }

    #[test]
    fn rank_counts_independent_rows() {
        let squares = dense(6, |i, j| Rational::new((i - j) * (i - j), 7));
        assert_eq!(rank(&[squares.clone(), squares.clone()]), 3);
        assert_eq!(rank(&[squares, Matrix::selection([0], 6)]), 4);
        assert_eq!(rank(&[Matrix::zero(2, 2)]), 0);
    }
}
