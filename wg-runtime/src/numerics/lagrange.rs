//! Polynomials by their values at nodes: P_m on the unit simplex, and Q_m on `[-1, 1]^d`.
//!
//! Along every edge the nodes are the Gauss-Lobatto points. Inside a simplex they are those of Blyth
//! and Pozrikidis, which give each face the nodes of a triangle.

use nalgebra::Vector3;
use wg_spec::Space;

use super::{
    basis::{Basis, exponents},
    dense::{Matrix, product, pseudoinverse},
    polynomials::Polynomials,
    quadrature::Rule,
    table::{Table, kronecker},
};

pub(crate) struct Lagrange {
    pub(crate) dimension: usize,
    pub(crate) degree: usize,
    is_simplex: bool,
    /// Each node's place in the lattice, with x fastest.
    pub(crate) indices: Vec<[usize; 3]>,
    pub(crate) points: Vec<Vector3<f64>>,
    /// The plain polynomials of the simplex, or of one axis of the box.
    basis: Basis,
    /// The coefficients in those of each node's function.
    functions: Matrix,
}

impl Lagrange {
    pub(crate) fn new(dimension: usize, is_simplex: bool, degree: u32) -> Self {
        let (m, line) = (degree as usize, Rule::lobatto(1, degree).points);
        let index = |i: usize| [i % (m + 1), i / (m + 1) % (m + 1), i / (m + 1) / (m + 1)];
        let mut indices: Vec<[usize; 3]> = (0..(m + 1).pow(dimension as u32)).map(index).collect();
        indices.retain(|index| !is_simplex || index.iter().sum::<usize>() <= m);
        let in_box = |index: &[usize; 3]| {
            Vector3::from_fn(|a, _| if a < dimension { line[index[a]].x } else { 0.0 })
        };
        let in_simplex = |&[i, j, k]: &[usize; 3]| {
            let (all, along) = ([i, j, k, m - i - j - k], |i: usize| (line[i].x + 1.0) / 2.0);
            let used = || all.into_iter().filter(|&i| i > 0);
            let share = (1.0 - used().map(along).sum::<f64>()) / used().count() as f64;
            Vector3::from_fn(|a, _| if all[a] > 0 { along(all[a]) + share } else { 0.0 })
        };
        let (points, family, variables): (Vec<_>, _, _) = match is_simplex {
            true => (indices.iter().map(in_simplex).collect(), Polynomials::Dubiner, dimension),
            false => (indices.iter().map(in_box).collect(), Polynomials::Legendre, 1),
        };
        let basis = Basis::new(family, variables, exponents(Space::P(degree), variables));
        let functions = pseudoinverse(basis.values(&points[..basis.len()]).as_ref());
        Self { dimension, degree: m, is_simplex, indices, points, basis, functions }
    }

    pub(crate) fn len(&self) -> usize {
        self.points.len()
    }

    pub(crate) fn is_vertex(&self, node: usize) -> bool {
        self.indices[node].iter().all(|i| i % self.degree == 0)
    }

    /// The nodes along each edge of a triangle or a square.
    pub(crate) fn edges(&self) -> Vec<Vec<usize>> {
        let m = self.degree;
        let along = |is_on: &dyn Fn(usize, usize) -> bool| -> Vec<usize> {
            (0..self.len()).filter(|&n| is_on(self.indices[n][0], self.indices[n][1])).collect()
        };
        let mut edges = vec![along(&|i, _| i == 0), along(&|_, j| j == 0)];
        match self.is_simplex {
            true => edges.push(along(&|i, j| i + j == m)),
            false => edges.extend([along(&|i, _| i == m), along(&|_, j| j == m)]),
        }
        edges
    }

    /// Whether a point is in the domain, but for rounding.
    pub(crate) fn covers(&self, x: &Vector3<f64>) -> bool {
        let outside = if self.is_simplex { (x.sum() - 1.0).max(-x.min()) } else { x.amax() - 1.0 };
        outside <= 1e-9
    }

    /// Gauss's rule of this degree on the domain.
    pub(crate) fn rule(&self, degree: u32) -> &'static Rule {
        (if self.is_simplex { Rule::simplex } else { Rule::cube })(self.dimension, degree)
    }

    /// The functions of the simplex or of one axis at some points, or their derivatives.
    fn factor(&self, points: &[Vector3<f64>], along: Option<usize>) -> Matrix {
        let plain = match along {
            Some(axis) => self.basis.derivatives(points, &[Vector3::ith(axis, 1.0)]).remove(0),
            None => self.basis.values(points),
        };
        product(plain.as_ref(), self.functions.as_ref())
    }

    /// The map to the values at some points, or to the derivatives along an axis. In a box the
    /// points form a grid that is the same along each axis, with x fastest.
    pub(crate) fn table(&self, points: &[Vector3<f64>], along: Option<usize>) -> Table {
        if self.is_simplex {
            return Table::new(&self.factor(points, along));
        }
        let line =
            &points[..(points.len() as f64).powf(1.0 / self.dimension as f64).round() as usize];
        let [values, slopes] = [None, Some(0)].map(|along| self.factor(line, along));
        let axis = |a: usize| if along == Some(a) { &slopes } else { &values };
        Table::tensor(&(0..self.dimension).map(axis).collect::<Vec<_>>())
    }

    /// The nodes' functions at any points, with a row for each point.
    pub(crate) fn values(&self, points: &[Vector3<f64>]) -> Matrix {
        if self.is_simplex {
            return self.factor(points, None);
        }
        let row = |x: &Vector3<f64>| {
            let axes = x.iter().map(|&x| self.factor(&[Vector3::new(x, 0.0, 0.0)], None));
            let axes: Vec<Matrix> = axes.take(self.dimension).collect();
            kronecker(&axes.iter().collect::<Vec<_>>())
        };
        let rows: Vec<Matrix> = points.iter().map(row).collect();
        Matrix::from_fn(points.len(), self.len(), |i, j| rows[i][(0, j)])
    }
}
