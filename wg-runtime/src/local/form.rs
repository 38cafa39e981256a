//! The bilinear forms on one cell.

use faer::MatRef;
use nalgebra::Matrix3;

use super::LocalElement;
use crate::numerics::{
    dense::{Cholesky, Matrix, add_product, add_scaled, gram, inner, symmetric_product, weighted},
    quadrature::Rule,
    tabulated::Tabulated,
};

/// A coefficient in one cell.
pub(crate) enum InCell<T> {
    Constant(T),
    AtPoints(Rule, Vec<T>),
}

/// The coefficients of the form in one cell.
pub(crate) struct Coefficients {
    pub(crate) conductivity: InCell<Matrix3<f64>>,
    pub(crate) reaction: InCell<f64>,
    /// The weights of the stabilisers of the trace and of the flux, powers of h included.
    pub(crate) penalty: [f64; 2],
}

impl LocalElement {
    /// The matrix of the whole form.
    pub(crate) fn matrix(&self, given: &Coefficients) -> Matrix {
        let scaled = self.conduct(&given.conductivity, self.gradient.as_ref());
        let mut a = symmetric_product(self.gradient.as_ref(), scaled.as_ref());
        let n0 = self.interior.len();
        match (self.spaces.flux(), &given.conductivity, &given.reaction) {
            (Some(_), &InCell::Constant(k), &InCell::Constant(c)) => {
                a = self.fourth_order(k, c, &a, given.penalty[1]);
            }
            (Some(_), ..) => unreachable!("fourth-order coefficients are frozen in each cell"),
            (None, _, InCell::Constant(c)) => {
                add_scaled(a.submatrix_mut(0, 0, n0, n0), *c, self.mass.as_ref())
            }
            (None, _, InCell::AtPoints(rule, c)) => {
                let mass = Tabulated::new(&self.interior, rule.clone()).weighted_mass(c);
                add_scaled(a.submatrix_mut(0, 0, n0, n0), 1.0, mass.as_ref());
            }
        }
        if self.spaces.is_stabilized() {
            for (i, face) in self.faces.iter().enumerate() {
                let weights: Vec<f64> =
                    face.norms.iter().map(|norm| norm * given.penalty[0]).collect();
                add_penalty(&mut a, face.trace.as_ref(), self.face_start(i), &weights);
            }
        }
        // A tie vanishes on polynomials, so the scheme stays consistent. It weighs about K |F| / h.
        let measure = |i: usize| self.geometry.faces[i].measure();
        let boundary: f64 = (0..self.faces.len()).map(measure).sum();
        let weight = |i: usize| a[(self.face_start(i), self.face_start(i))] * boundary / measure(i);
        let ties: Vec<_> = self.ties().into_iter().map(|(i, mode)| (i, mode, weight(i))).collect();
        for (i, mode, weight) in ties {
            add_penalty(
                &mut a,
                self.faces[i].trace.subrows(mode, 1),
                self.face_start(i) + mode,
                &[weight],
            );
        }
        a
    }

    /// The projections onto W of K g, for each column g of coefficients.
    pub(crate) fn conduct(&self, conductivity: &InCell<Matrix3<f64>>, g: MatRef<f64>) -> Matrix {
        match conductivity {
            InCell::Constant(k) => self.gradient_space.scale(*k, g),
            InCell::AtPoints(rule, k) => self.gradient_space.scale_pointwise(rule, k, g),
        }
    }

    /// `(E_w u, E_w v) + 2 c (K grad_w u, grad_w v) + c^2 (u0, v0)`, and the flux's stabiliser.
    fn fourth_order(&self, k: Matrix3<f64>, c: f64, stiffness: &Matrix, penalty: f64) -> Matrix {
        let (mut moments, mass) = self.elliptic_moments(k);
        mass.forward(moments.as_mut());
        let mut a = symmetric_product(moments.as_ref(), moments.as_ref());
        let n0 = self.interior.len();
        add_scaled(a.as_mut(), 2.0 * c, stiffness.as_ref());
        add_scaled(a.submatrix_mut(0, 0, n0, n0), c * c, self.mass.as_ref());
        for (i, face) in self.faces.iter().enumerate() {
            let (on_face, _, conormal) = self.conormal_derivatives(i, k);
            let weights: Vec<f64> = face.norms.iter().map(|norm| norm * penalty).collect();
            let flux = on_face.project(self.flux_size(), conormal.as_ref());
            add_penalty(&mut a, flux.as_ref(), self.face_start(i) + self.trace_size(), &weights);
        }
        a
    }

    /// The coefficients of E_w in the first functions of the interior basis.
    pub(crate) fn weak_elliptic(&self, k: Matrix3<f64>) -> Matrix {
        let (moments, mass) = self.elliptic_moments(k);
        mass.solve(moments)
    }

    /// `(E_w v, p) = -(K grad v0, grad p) + <v0 - vb, K grad p . n> + <vg, p>`, and (p, p').
    fn elliptic_moments(&self, k: Matrix3<f64>) -> (Matrix, Cholesky) {
        let (d, n0, nb) = (self.dimension(), self.interior.len(), self.trace_size());
        let count = self.spaces.elliptic().map_or(0, |space| space.size(d));
        let mut e = Matrix::zeros(count, self.size());
        let rule = self.geometry.cell.rule(2 * self.spaces.interior().degree());
        let to_reference = self.geometry.cell.frame.inverse();
        for (a, axis) in self.geometry.physical_axes().into_iter().enumerate() {
            let slopes =
                self.interior.derivatives(&rule.points, &[axis, to_reference * k.column(a)]);
            let term = inner(slopes[0].subcols(0, count), &rule.weights, slopes[1].as_ref());
            add_scaled(e.subcols_mut(0, n0), -1.0, term.as_ref());
        }
        for i in 0..self.faces.len() {
            let (on_face, v0, conormal) = self.conormal_derivatives(i, k);
            let tested = weighted(&on_face.rule.weights, conormal.subcols(0, count));
            let start = self.face_start(i);
            add_product(e.subcols_mut(0, n0), 1.0, tested.transpose(), v0.as_ref());
            add_product(
                e.subcols_mut(start, nb),
                -1.0,
                tested.transpose(),
                on_face.values.subcols(0, nb),
            );
            let flux = on_face.moments(self.flux_size(), v0.subcols(0, count));
            e.subcols_mut(start + nb, self.flux_size()).copy_from(flux.transpose());
        }
        (e, Cholesky::of_gram(&self.mass.leading(count)))
    }

    /// Face i's table, and there v0 and `K grad v0 . n` for each v0 of the interior basis.
    fn conormal_derivatives(&self, i: usize, k: Matrix3<f64>) -> (Tabulated, Matrix, Matrix) {
        let degree = self.spaces.interior().degree() + self.spaces.trace().degree();
        let (on_face, in_cell) =
            self.face_table(i, degree.max(2 * self.spaces.flux().map_or(0, |g| g.degree() + 1)));
        let direction = self.geometry.cell.frame.inverse() * (k * self.geometry.faces[i].normal());
        let conormal = self.interior.derivatives(&in_cell.points, &[direction]).remove(0);
        (on_face, self.interior.values(&in_cell.points), conormal)
    }
}

/// Adds the sum over i of `w_i ((P u0)_i - u_(start + i))^2`.
fn add_penalty(a: &mut Matrix, p: MatRef<f64>, start: usize, weights: &[f64]) {
    let (m, n0) = p.shape();
    let coupling = weighted(weights, p);
    add_scaled(a.submatrix_mut(0, 0, n0, n0), 1.0, gram(p, weights).as_ref());
    add_scaled(a.submatrix_mut(start, 0, m, n0), -1.0, coupling.as_ref());
    add_scaled(a.submatrix_mut(0, start, n0, m), -1.0, coupling.transpose());
    (0..m).for_each(|i| a[(start + i, start + i)] += weights[i]);
}
