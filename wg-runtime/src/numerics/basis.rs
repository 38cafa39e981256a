//! A basis of scalar polynomials in reference coordinates.

use std::{borrow::Cow, sync::OnceLock};

use faer::MatMut;
use nalgebra::Vector3;
use wg_kernel::Lanes;
use wg_spec::Space;

use super::{
    batched::{Batched, vectorised},
    dense::{Matrix, add_scaled, orthonormalizer, product},
    polynomials::{Jet, Number, Polynomials},
    quadrature::Rule,
};

/// Above the degree of every space in use.
pub(super) const DEGREES: usize = 17;

/// The multi-indices of a scalar space, in the order of its basis.
pub(crate) fn exponents(space: Space, variables: usize) -> &'static [[u32; 3]] {
    type Table = [OnceLock<Vec<[u32; 3]>>; DEGREES];
    static TABLES: [Table; 6] = [const { [const { OnceLock::new() }; DEGREES] }; 6];
    let table = &TABLES[2 * (variables - 1) + usize::from(matches!(space, Space::Q(_)))];
    table[space.degree() as usize].get_or_init(|| space.exponents(variables))
}

/// Tables from a basis have a row for each point and a column for each function.
#[derive(Clone, Debug)]
pub(crate) struct Basis {
    family: Polynomials,
    variables: usize,
    exponents: Cow<'static, [[u32; 3]]>,
    /// Row i holds function i in terms of the family's polynomials.
    transform: Option<Matrix>,
}

impl Basis {
    pub(crate) fn new(
        family: Polynomials,
        variables: usize,
        exponents: impl Into<Cow<'static, [[u32; 3]]>>,
    ) -> Self {
        Self { family, variables, exponents: exponents.into(), transform: None }
    }

    /// Subtracts from each function its projection onto the earlier ones.
    pub(crate) fn orthogonalized(self, rule: &Rule) -> Self {
        let t = orthonormalizer(self.values(&rule.points).as_ref(), &rule.weights);
        let monic = Matrix::from_fn(self.len(), self.len(), |i, j| t[(i, j)] / t[(i, i)]);
        Self { transform: Some(monic), ..self }
    }

    pub(crate) fn len(&self) -> usize {
        self.exponents.len()
    }

    pub(crate) fn values(&self, points: &[Vector3<f64>]) -> Matrix {
        let mut table = Matrix::zeros(points.len(), self.len());
        self.family.tabulate(self.variables, &self.exponents, points, table.entries_mut());
        self.transformed(table)
    }

    /// `values` for a batch's points, of a basis that is not orthogonalised.
    pub(crate) fn batched_values(&self, points: &[Vector3<Lanes>]) -> Batched {
        debug_assert!(self.transform.is_none());
        let mut table = Batched::zeros(points.len(), self.len());
        let entries = table.entries_mut();
        vectorised!(self.family.tabulate(self.variables, &self.exponents, points, entries));
        table
    }

    /// One table for each direction: the derivatives along it, in reference coordinates.
    pub(crate) fn derivatives(
        &self,
        points: &[Vector3<f64>],
        directions: &[Vector3<f64>],
    ) -> Vec<Matrix> {
        let (rows, mut jets) = (points.len(), vec![Jet::constant(0.0); points.len() * self.len()]);
        self.family.tabulate(self.variables, &self.exponents, points, &mut jets);
        let along = |direction: &Vector3<f64>| {
            Matrix::from_fn(rows, self.len(), |i, j| jets[i + j * rows].gradient.dot(direction))
        };
        directions.iter().map(|direction| self.transformed(along(direction))).collect()
    }

    /// Adds to each column the coefficients of one function in the family's polynomials.
    pub(crate) fn add_expansion(&self, mut out: MatMut<f64>) {
        match &self.transform {
            Some(transform) => add_scaled(out, 1.0, transform.transpose()),
            None => (0..self.len()).for_each(|i| out[(i, i)] += 1.0),
        }
    }

    fn transformed(&self, table: Matrix) -> Matrix {
        match &self.transform {
            Some(transform) => product(table.as_ref(), transform.transpose()),
            None => table,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::dense::gram;

    #[test]
    fn dubiner_polynomials_are_orthogonal_with_the_known_norms() {
        let indices = exponents(Space::P(4), 3);
        let rule = Rule::simplex(3, 8);
        let values = Basis::new(Polynomials::Dubiner, 3, indices).values(&rule.points);
        let mass = gram(values.as_ref(), &rule.weights);
        for (i, &[p, q, r]) in indices.iter().enumerate() {
            let norm = 3.0 / f64::from((2 * p + 1) * (p + q + 1) * (2 * (p + q + r) + 3));
            for j in 0..indices.len() {
                assert!((mass[(i, j)] - if i == j { norm } else { 0.0 }).abs() < 1e-14);
            }
        }
    }

    #[test]
    fn legendre_products_have_their_values_and_derivatives() {
        // P_3(1/2) = -7/16, P_3'(1/2) = 3/8, P_2(-1/4) = -13/32 and P_2'(-1/4) = -3/4.
        let basis = Basis::new(Polynomials::Legendre, 2, vec![[3, 2, 0]]);
        let point = [Vector3::new(0.5, -0.25, 0.0)];
        let slopes = basis.derivatives(&point, &[Vector3::x(), Vector3::y()]);
        assert!((basis.values(&point)[(0, 0)] - 91.0 / 512.0).abs() < 1e-15);
        assert!((slopes[0][(0, 0)] + 39.0 / 256.0).abs() < 1e-15);
        assert!((slopes[1][(0, 0)] - 21.0 / 64.0).abs() < 1e-15);
    }
}
