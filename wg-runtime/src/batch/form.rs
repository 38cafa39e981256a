//! The bilinear forms on the cells of a batch. Only their lower triangles are computed.

use faer::MatRef;
use nalgebra::Matrix3;
use wg_kernel::Lanes;

use super::{Material, Sampled, element::BatchElement, reference::Face, vectorised::Vectorised};
use crate::numerics::{
    batched::{Batched, add_lower_product, gram, product, weighted},
    elimination::inverse_factor,
};

impl Vectorised {
    pub(super) fn whole_form(
        &self,
        material: &Material,
        interior: Option<MatRef<Lanes>>,
    ) -> Batched {
        let gradient = self.gradient();
        let mut a = Batched::zeros(gradient.ncols(), gradient.ncols());
        let conducted = self.conduct(&material.conductivity, &gradient);
        add_lower_product(&mut a, gradient.as_ref(), conducted.as_ref());
        match (self.reference.spaces.flux(), &material.conductivity, &material.reaction) {
            (Some(_), Sampled::Constant(k), &Sampled::Constant(c)) => {
                a = self.fourth_order(k, c, a, material.penalty[1]);
            }
            (Some(_), ..) => unreachable!("fourth-order coefficients are frozen in each cell"),
            (None, _, &Sampled::Constant(c)) => {
                a.add_block([0, 0], c * self.frames.volume, self.reference.mass.as_ref())
            }
            (None, _, Sampled::AtNodes(nodes, c)) => {
                let weights: Vec<Lanes> =
                    c.iter().zip(&nodes.weights).map(|(&c, &w)| c * w).collect();
                let values = interior.expect("a varying reaction comes with v0 at its nodes");
                a.add_block([0, 0], self.frames.volume, gram(values, &weights).as_ref());
            }
        }
        if self.reference.spaces.is_stabilized() {
            for (face, start) in self.reference.faces.iter().zip(self.face_starts()) {
                let weights = self.squares(face, material.penalty[0]);
                add_penalty(&mut a, face.trace.subrows(0, self.trace_size()), start, &weights);
            }
        }
        self.add_ties(&mut a);
        a
    }

    /// The integrals over a face of the squares of its basis, times a factor.
    fn squares(&self, face: &Face, factor: Lanes) -> Vec<Lanes> {
        let factor = factor * self.frames.area(&face.normal);
        face.norms.iter().map(|&norm| norm * factor).collect()
    }

    /// A tie vanishes on polynomials, so the scheme stays consistent. It weighs about K |F| / h.
    fn add_ties(&self, a: &mut Batched) {
        if self.ties.iter().flatten().all(|&tied| tied == Lanes::ZERO) {
            return;
        }
        let faces = &self.reference.faces;
        let boundary: Lanes = faces.iter().map(|face| self.frames.area(&face.normal)).sum();
        for ((face, start), ties) in faces.iter().zip(self.face_starts()).zip(&self.ties) {
            let weight = a[(start, start)] * boundary / self.frames.area(&face.normal);
            let weights: Vec<Lanes> = ties.iter().map(|&tied| tied * weight).collect();
            add_penalty(a, face.trace.as_ref(), start, &weights);
        }
    }

    /// `(E_w u, E_w v) + 2 c (K grad_w u, grad_w v) + c^2 (u0, v0)`, and the flux's stabiliser.
    fn fourth_order(
        &self,
        k: &Matrix3<Lanes>,
        c: Lanes,
        stiffness: Batched,
        penalty: Lanes,
    ) -> Batched {
        let (moments, mass, mut a) =
            (self.elliptic_moments(k), self.mass(), stiffness.times(c * 2.0));
        let elliptic =
            product(inverse_factor(&mass.leading(moments.nrows())).as_ref(), moments.as_ref());
        add_lower_product(&mut a, elliptic.as_ref(), elliptic.as_ref());
        a.add_block([0, 0], c * c, mass.as_ref());
        let stiffness = self.frames.stiffness(k);
        for (face, start) in self.reference.faces.iter().zip(self.face_starts()) {
            let flux =
                self.conormal(face, &stiffness).times(self.frames.area(&face.normal).recip());
            let (flux, weights) = (flux.subrows(0, self.flux_size()), self.squares(face, penalty));
            add_penalty(&mut a, flux, start + self.trace_size(), &weights);
        }
        a
    }

    fn flux_size(&self) -> usize {
        self.reference.spaces.face_size(self.frames.dimension) - self.trace_size()
    }

    /// `(E_w v, p) = (v0, E p) - <vb, K grad p . n> + <vg, p>`, with a row for each p.
    pub(super) fn elliptic_moments(&self, k: &Matrix3<Lanes>) -> Batched {
        let (reference, stiffness, nb) =
            (&*self.reference, self.frames.stiffness(k), self.trace_size());
        let count =
            reference.spaces.elliptic().map_or(0, |space| space.size(self.frames.dimension));
        let mut moments = Batched::zeros(count, reference.moments.ncols());
        for (a, outer) in reference.derivatives.iter().enumerate() {
            let tested = product(reference.mass.as_ref(), outer.as_ref());
            for (b, inner) in reference.derivatives.iter().enumerate() {
                let term = product(tested.as_ref(), inner.subcols(0, count));
                moments.add_block([0, 0], stiffness[(a, b)], term.transpose());
            }
        }
        for (face, start) in reference.faces.iter().zip(self.face_starts()) {
            let conormal = weighted(&face.norms, self.conormal(face, &stiffness).subcols(0, count));
            moments.add_block([0, start], -Lanes::ONE, conormal.subrows(0, nb).transpose());
            let means = weighted(&self.squares(face, Lanes::ONE), face.trace.subcols(0, count));
            moments.add_block(
                [0, start + nb],
                Lanes::ONE,
                means.subrows(0, self.flux_size()).transpose(),
            );
        }
        moments
    }

    /// The projection of `K grad v0 . n` onto a face's basis, times the face's measure.
    fn conormal(&self, face: &Face, stiffness: &Matrix3<Lanes>) -> Batched {
        let (direction, n0) = (stiffness * face.normal, face.trace.ncols());
        let mut derivative = Batched::zeros(n0, n0);
        for (a, slopes) in self.reference.derivatives.iter().enumerate() {
            derivative.add_block([0, 0], direction[a], slopes.as_ref());
        }
        product(face.trace.as_ref(), derivative.as_ref())
    }
}

/// Adds the sum over i of `w_i ((P u0)_i - u_(start + i))^2`.
fn add_penalty(a: &mut Batched, p: MatRef<Lanes>, start: usize, weights: &[Lanes]) {
    a.add_block([0, 0], Lanes::ONE, gram(p, weights).as_ref());
    a.add_block([start, 0], -Lanes::ONE, weighted(weights, p).as_ref());
    (0..p.nrows()).for_each(|i| a[(start + i, start + i)] += weights[i]);
}
