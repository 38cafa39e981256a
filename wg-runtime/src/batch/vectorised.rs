//! A batch's element, from its operators on the reference cell and each cell's Jacobian.
//!
//! With V = |det J|, the orthonormal basis of W is `e_i phi / sqrt(V)`, for each physical axis i and
//! each function phi of the reference core, and then combinations of the extra fields `J X`.

use std::sync::Arc;

use faer::MatRef;
use nalgebra::Matrix3;
use wg_kernel::Lanes;
use wg_spec::{Space, Spaces};

use super::{
    Batch, Conductivity, Material, Nodes, element::BatchElement, frames::Frames,
    reference::Reference,
};
use crate::numerics::{
    batched::{Batched, add_product, mix_components, product},
    elimination::{inverse_factor, least_squares, solve},
    polynomials::Polynomials,
};

pub(super) struct Vectorised {
    pub(super) reference: Arc<Reference>,
    pub(super) frames: Frames,
    pub(super) family: Polynomials,
    /// The space of each component of W's polynomial fields.
    pub(super) ambient: Space,
    /// Row i holds an orthonormal field as a combination of the extra fields.
    pub(super) mixing: Batched,
    /// Each cell's gradient degree.
    pub(super) degrees: [u32; Lanes::COUNT],
    /// For each face, 1 for each function that is tied to Q_b v0. Empty if none can be.
    pub(super) ties: Vec<Vec<Lanes>>,
}

impl Vectorised {
    pub(super) fn new(batch: &Batch, reference: Arc<Reference>) -> Self {
        let (frames, gradient) = (batch.frames.clone(), reference.spaces.gradient());
        let mixing = match reference.extras.len() {
            0 => Batched::default(),
            _ => inverse_factor(&reference.extras.mass(&frames.pull_back(&Matrix3::identity()))),
        };
        let (family, ambient) =
            (batch.variant().family(), gradient.ambient(batch.variant().topology));
        let degrees = [gradient.degree(); Lanes::COUNT];
        Self { reference, frames, family, ambient, mixing, degrees, ties: vec![] }
    }

    /// The number of the core's scalar functions.
    pub(super) fn core_size(&self) -> usize {
        self.reference.core.nrows()
    }

    pub(super) fn trace_size(&self) -> usize {
        self.reference.spaces.trace().size(self.frames.dimension - 1)
    }

    /// The first local unknown of each face.
    pub(super) fn face_starts(&self) -> impl Iterator<Item = usize> + use<> {
        let Reference { spaces, mass, faces, .. } = &*self.reference;
        (mass.nrows()..).step_by(spaces.face_size(self.frames.dimension)).take(faces.len())
    }

    /// The rows of some fields' coefficients that belong to the extra fields.
    pub(super) fn extra_rows<'g>(&self, g: &'g Batched) -> MatRef<'g, Lanes> {
        g.subrows(self.frames.dimension * self.core_size(), self.mixing.nrows())
    }

    /// The coefficients of the weak gradients that have these moments on the reference cell.
    fn with_moments(&self, moments: &Batched) -> Batched {
        let (Frames { dimension: d, inverse, volume, .. }, size) = (&self.frames, self.core_size());
        let mut g = mix_components(&(inverse.transpose() * volume.sqrt()), *d, size, moments);
        let (mixing, m) = (self.mixing.clone().times(*volume), self.mixing.nrows());
        add_product(g.subrows_mut(d * size, m), 1.0, mixing.as_ref(), self.extra_rows(moments));
        g
    }
}

impl BatchElement for Vectorised {
    fn spaces(&self, lane: usize) -> Spaces {
        let spaces = self.reference.spaces;
        spaces.with_gradient(spaces.gradient().with_degree(self.degrees[lane]))
    }

    fn mass(&self) -> Batched {
        self.reference.mass.clone().times(self.frames.volume)
    }

    fn gradient(&self) -> Batched {
        self.with_moments(&self.reference.moments)
    }

    fn gradient_rows(&self, lane: usize) -> Vec<usize> {
        let own = match self.spaces(lane).gradient() {
            own @ Space::P(_) => own.size(self.frames.dimension),
            _ => usize::MAX,
        };
        (0..self.reference.moments.nrows()).filter(|row| row % self.core_size() < own).collect()
    }

    fn elliptic(&self, k: &Matrix3<Lanes>) -> Batched {
        let moments = self.elliptic_moments(k);
        solve(&self.mass().leading(moments.nrows()), &moments)
    }

    fn form(&self, material: &Material, interior: Option<MatRef<Lanes>>) -> Batched {
        self.whole_form(material, interior)
    }

    /// The lifting is `p = u0 + chi`, with the chi in the complement that minimises
    /// `|grad_w(Q_h p - u)|`. There `Q_h p - u = {0, Q_b chi - (ub - Q_b u0)}`.
    fn lift(&self, u: &Batched) -> Batched {
        let Reference { interior, moments, faces, complement, mass, .. } = &*self.reference;
        let (n0, nb, u0) = (mass.nrows(), self.trace_size(), u.subrows(0, mass.nrows()));
        let plain =
            interior.as_ref().map_or_else(|| u0.into(), |basis| product(basis.transpose(), u0));
        let Some(complement) = complement else { return plain };
        let mut jumps = u.clone();
        for (face, start) in faces.iter().zip(self.face_starts()) {
            add_product(jumps.subrows_mut(start, nb), -1.0, face.trace.as_ref(), u0);
        }
        let (count, outside) = (complement.moments.ncols(), u.nrows() - n0);
        let mut system = Batched::zeros(moments.nrows(), count + 1);
        system.add_block([0, 0], Lanes::ONE, complement.moments.as_ref());
        let wanted = system.subcols_mut(count, 1);
        add_product(wanted, 1.0, moments.subcols(n0, outside), jumps.subrows(n0, outside));
        let chi = least_squares(self.with_moments(&system));
        let mut p = product(complement.functions.as_ref(), chi.as_ref());
        p.add_block([0, 0], Lanes::ONE, plain.as_ref());
        p
    }

    fn flux(&self, k: &Conductivity, u: &Batched) -> Batched {
        let gradient = self.with_moments(&product(self.reference.moments.as_ref(), u.as_ref()));
        self.conduct(k, &gradient).times(-Lanes::ONE)
    }

    fn fields(&self, nodes: &Nodes, coefficients: &Batched) -> Vec<Batched> {
        self.components(nodes, coefficients)
    }

    fn pulled_back(&self, coefficients: &Batched) -> Option<Batched> {
        self.reference.extras.curls.is_empty().then(|| self.reference_parts(coefficients))
    }

    fn divergence(&self, nodes: &Nodes, coefficients: &Batched) -> Batched {
        self.divergences(nodes, coefficients)
    }
}
