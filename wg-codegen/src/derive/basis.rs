//! Changes of basis, which are made only when a matrix is written out.

use wg_spec::Topology;

use super::Operators;
use crate::algebra::{Integer, Matrix, Rational};

/// New functions in terms of old ones. Each keeps its own denominator, because on a polygon a
/// common one would have thousands of digits.
#[derive(Clone, Debug)]
pub(crate) struct Basis {
    numerators: Matrix,
    denominators: Vec<Integer>,
}

impl Basis {
    /// The functions with these integer coefficients, each over its denominator.
    pub(crate) fn new(functions: Vec<(Vec<(usize, Integer)>, Integer)>, old: usize) -> Self {
        let (rows, denominators) = functions.into_iter().unzip();
        Self { numerators: Matrix::of_integers(rows, old), denominators }
    }

    pub(crate) fn identity(size: usize) -> Self {
        Self { numerators: Matrix::identity(size), denominators: vec![Integer::ONE; size] }
    }

    /// The documented basis of the local unknowns.
    pub(crate) fn of_unknowns(operators: &Operators) -> Self {
        let unknowns = &operators.unknowns;
        if operators.reference.topology != Topology::Polygon {
            return Self::identity(unknowns.size);
        }
        let orthogonal = unknowns.mass.constant().gram_schmidt().0;
        let interior =
            orthogonal.iter().map(|p| (p.numerators(0).to_vec(), p.denominator().clone()));
        let faces =
            (orthogonal.len()..unknowns.size).map(|j| (vec![(j, Integer::ONE)], Integer::ONE));
        Self::new(interior.chain(faces).collect(), unknowns.size)
    }

    pub(crate) fn len(&self) -> usize {
        self.denominators.len()
    }

    /// The new functions that are combinations of the first `old` old ones.
    pub(crate) fn within(&self, old: usize) -> Self {
        let rows = (0..self.len()).map(|i| (self.numerators.numerators(i), &self.denominators[i]));
        let inside = rows.filter(|(row, _)| row.iter().all(|(j, _)| *j < old));
        Self::new(
            inside.map(|(row, denominator)| (row.to_vec(), denominator.clone())).collect(),
            old,
        )
    }

    /// The matrix of a form, with its columns in this basis, up to a positive factor in each.
    pub(crate) fn columns_of(&self, matrix: &Matrix) -> Matrix {
        matrix * &self.numerators.transpose()
    }

    /// The entries of a form that are not zero, by rows, with its rows in this basis.
    pub(crate) fn entries(&self, matrix: &Matrix, columns: &Self) -> Vec<(usize, usize, Rational)> {
        let changed = columns.columns_of(&(&self.numerators * matrix));
        let mut entries = Vec::new();
        for i in 0..changed.rows() {
            let common = changed.denominator() * &self.denominators[i];
            for (j, numerator) in changed.numerators(i) {
                let denominator = &common * &columns.denominators[*j];
                entries.push((i, *j, Rational { numerator: numerator.clone(), denominator }));
            }
        }
        entries
    }
}
