//! The polynomial of higher degree that a superconvergent weak function stands for.
//!
//! It is the p with Q_0 p = u0 that minimises `|grad_w(Q_h p - u)|`, and among those the smallest
//! in L2. It lies in P_m plus the cell space, which P_m does not hold when that is Q_k.

use super::LocalElement;
use crate::numerics::{
    basis::Basis,
    dense::{Matrix, add_product, least_squares, orthonormalizer, product},
};

impl LocalElement {
    /// The coefficients of p in the plain polynomials, with a column for each local unknown.
    pub(crate) fn lifting(&self, degree: u32) -> Matrix {
        let (cell, d) = (&self.geometry.cell, self.dimension());
        let indices = self.spaces.interior().exponents_with(Some(degree), d);
        let (n0, added) = (self.interior.len(), indices.len() - self.interior.len());
        let basis = Basis::new(cell.family(), d, indices);

        // p = u0 + complement z, where the complement is orthonormal and orthogonal to u0's space.
        let rule = cell.rule(2 * degree);
        let values = basis.values(&rule.points);
        let orthonormal = orthonormalizer(values.as_ref(), &rule.weights);
        let complement = orthonormal.subrows(n0, added).transpose();

        // Q_h p - u is {0, Q_b(complement z) - (ub - Q_b u0)}.
        let (rows, nb) = (self.gradient.nrows(), self.trace_size());
        let (mut seen, mut wanted) = (Matrix::zeros(rows, added), Matrix::zeros(rows, self.size()));
        for (i, face) in self.faces.iter().enumerate() {
            let (on_face, in_cell) =
                self.face_table(i, degree + degree.max(self.spaces.trace().degree()));
            let traces = on_face
                .project(nb, product(basis.values(&in_cell.points).as_ref(), complement).as_ref());
            let gradient = self.gradient.subcols(self.face_start(i), nb);
            add_product(seen.as_mut(), 1.0, gradient, traces.as_ref());
            add_product(wanted.subcols_mut(0, n0), -1.0, gradient, face.trace.as_ref());
            wanted.subcols_mut(self.face_start(i), nb).copy_from(gradient);
        }
        let mut matrix =
            product(complement, least_squares(seen.as_ref(), wanted.as_ref()).as_ref());
        self.interior.add_expansion(matrix.submatrix_mut(0, 0, n0, n0));
        matrix
    }
}
