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
    /// As in `batch::Material`.
    pub(crate) is_squared: bool,
}

impl LocalElement {
    /// The matrix of the whole form.
    pub(crate) fn matrix(&self, given: &Coefficients) -> Matrix {
        let (mut a, power) = match (self.spaces.flux(), &given.conductivity) {
            (Some(_), &InCell::Constant(k)) => (self.fourth_order(k, given), 2),
            (Some(_), _) => unreachable!("at fourth order K is frozen in each cell"),
            (None, k) => (self.stiffness(k), 1),
        };
        let n0 = self.interior.len();
        add_scaled(
            a.submatrix_mut(0, 0, n0, n0),
            1.0,
            self.reaction_mass(&given.reaction, power).as_ref(),
        );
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

    /// `(K grad_w u, grad_w v)`.
    fn stiffness(&self, k: &InCell<Matrix3<f64>>) -> Matrix {
        symmetric_product(self.gradient.as_ref(), self.conduct(k, self.gradient.as_ref()).as_ref())
    }

    /// `(c^power u0, v0)`.
    fn reaction_mass(&self, c: &InCell<f64>, power: i32) -> Matrix {
        match c {
            InCell::Constant(c) => {
                weighted(&vec![c.powi(power); self.mass.nrows()], self.mass.as_ref())
            }
            InCell::AtPoints(rule, c) => {
                let raised: Vec<f64> = c.iter().map(|c| c.powi(power)).collect();
                Tabulated::new(&self.interior, rule.clone()).weighted_mass(&raised)
            }
        }
    }

    /// `(E_w u, E_w v)`, the terms that are linear in c, and the flux's stabiliser.
    fn fourth_order(&self, k: Matrix3<f64>, given: &Coefficients) -> Matrix {
        let ((moments, mass), n0, penalty) =
            (self.elliptic_moments(k), self.interior.len(), given.penalty[1]);
        let elliptic = mass.solve(moments.clone());
        let mut a = symmetric_product(moments.as_ref(), elliptic.as_ref());
        match given.reaction {
            InCell::Constant(c) if !given.is_squared => {
                add_scaled(a.as_mut(), 2.0 * c, self.stiffness(&given.conductivity).as_ref());
            }
            _ => {
                let reaction = self.reaction_mass(&given.reaction, 1);
                let tested = reaction.subrows(0, elliptic.nrows());
                add_product(a.subcols_mut(0, n0), -1.0, elliptic.transpose(), tested);
                add_product(a.subrows_mut(0, n0), -1.0, tested.transpose(), elliptic.as_ref());
            }
        }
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
