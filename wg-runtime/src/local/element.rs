//! One cell's bases and its weak gradient.

use nalgebra::Vector3;
use wg_spec::{Space, Spaces};

use super::gradient_space::GradientSpace;
use crate::{
    geometry::{CellGeometry, Patch},
    numerics::{
        basis::Basis,
        dense::{Matrix, add_product, gram, weighted},
        quadrature::Rule,
        tabulated::Tabulated,
    },
};

/// Nothing here depends on where the cell is, so cells of equal shape can share one.
pub(crate) struct LocalElement {
    pub(crate) geometry: CellGeometry,
    pub(crate) spaces: Spaces,
    pub(crate) interior: Basis,
    /// (u0, v0).
    pub(crate) mass: Matrix,
    pub(crate) faces: Vec<FaceSpace>,
    pub(crate) gradient_space: GradientSpace,
    /// The coefficients of grad_w, with a column for each local unknown.
    pub(crate) gradient: Matrix,
    /// Whether every face unknown is tied to Q_b v0, for want of a stable weak gradient.
    pub(crate) tied: bool,
    /// Whether each face has its unknowns tied anyway. It may be empty.
    pub(crate) slivers: Vec<bool>,
}

pub(crate) struct FaceSpace {
    pub(crate) basis: Basis,
    /// The squared norms of the basis.
    pub(crate) norms: Vec<f64>,
    /// Q_b v0, with a column for each interior unknown.
    pub(crate) trace: Matrix,
}

pub(crate) fn face_basis(face: &Patch, spaces: &Spaces) -> Basis {
    face.basis(spaces.face_space())
}

impl LocalElement {
    pub(crate) fn new(geometry: CellGeometry, spaces: Spaces) -> Self {
        let interior = geometry.cell.basis(spaces.interior());
        let faces = geometry.faces.iter().map(|face| face_basis(face, &spaces)).collect();
        Self::with_bases(geometry, spaces, interior, faces)
    }

    /// The same element with another space for its weak gradient.
    pub(super) fn with_gradient(self, gradient: Space) -> Self {
        let faces = self.faces.into_iter().map(|face| face.basis).collect();
        Self::with_bases(self.geometry, self.spaces.with_gradient(gradient), self.interior, faces)
    }

    /// `(grad_w v, q) = (grad v0, q) + <vb - v0, q.n>`, with Q_b v0 for v0 in the last term if the
    /// gradient is reduced.
    fn with_bases(
        geometry: CellGeometry,
        spaces: Spaces,
        interior: Basis,
        face_bases: Vec<Basis>,
    ) -> Self {
        let d = geometry.cell.dimension;
        let (n0, nb, stride) = (interior.len(), spaces.trace().size(d - 1), spaces.face_size(d));
        let (k, face_degree) = (spaces.interior().degree(), spaces.face_space().degree());
        let degree = GradientSpace::product_degree(geometry.topology, &spaces).max(2 * k);
        let rule = geometry.cell.rule(degree);
        let mass = gram(interior.values(&rule.points).as_ref(), &rule.weights);
        let (space, table) = GradientSpace::new(&geometry, &spaces, &rule);

        let mut moments = Matrix::zeros(space.len(), n0 + face_bases.len() * stride);
        for (a, slopes) in
            interior.derivatives(&rule.points, &geometry.physical_axes()).iter().enumerate()
        {
            let (f, axis) = (weighted(&rule.weights, slopes.as_ref()), Vector3::ith(a, 1.0));
            space.add_moments(moments.subcols_mut(0, n0), &table, 0, axis, f.as_ref());
        }

        // One table for all the faces: on a polytope, many small ones cost more than their entries.
        let degree = face_degree.max(k) + face_degree.max(degree / 2);
        let (on_faces, in_cell): (Vec<Rule>, Vec<Rule>) =
            (0..face_bases.len()).map(|i| geometry.face_rule(i, degree)).unzip();
        let boundary = Rule::joined(&in_cell);
        let (table, v0) = (space.table(&boundary), interior.values(&boundary.points));
        let (mut faces, mut first) = (Vec::with_capacity(face_bases.len()), 0);
        for (i, (basis, rule)) in face_bases.into_iter().zip(on_faces).enumerate() {
            let (on_face, normal) = (Tabulated::new(&basis, rule), geometry.faces[i].normal());
            let (v0, weights) = (v0.subrows(first, on_face.rule.len()), &on_face.rule.weights);
            let trace = on_face.project(nb, v0);
            let (inside, outside) = moments.as_mut().split_at_col_mut(n0);
            let mut own = outside.subcols_mut(i * stride, nb);
            let vb = weighted(weights, on_face.values.subcols(0, nb));
            space.add_moments(own.as_mut(), &table, first, normal, vb.as_ref());
            if spaces.is_reduced() {
                add_product(inside, -1.0, own.as_ref(), trace.as_ref());
            } else {
                space.add_moments(inside, &table, first, -normal, weighted(weights, v0).as_ref());
            }
            first += weights.len();
            faces.push(FaceSpace { basis, norms: on_face.norms(), trace });
        }
        let gradient = space.coefficients(moments);
        Self {
            geometry,
            spaces,
            interior,
            mass,
            faces,
            gradient_space: space,
            gradient,
            tied: false,
            slivers: vec![],
        }
    }

    pub(crate) fn dimension(&self) -> usize {
        self.geometry.cell.dimension
    }

    /// The number of local unknowns.
    pub(crate) fn size(&self) -> usize {
        self.gradient.ncols()
    }

    pub(crate) fn trace_size(&self) -> usize {
        self.spaces.trace().size(self.dimension() - 1)
    }

    pub(crate) fn flux_size(&self) -> usize {
        self.spaces.face_size(self.dimension()) - self.trace_size()
    }

    /// The first local unknown of face i.
    pub(crate) fn face_start(&self, i: usize) -> usize {
        self.interior.len() + i * self.spaces.face_size(self.dimension())
    }

    /// Face i's basis at the points of a rule, and that rule in the cell's coordinates.
    pub(crate) fn face_table(&self, i: usize, degree: u32) -> (Tabulated, Rule) {
        let (on_face, in_cell) = self.geometry.face_rule(i, degree);
        (Tabulated::new(&self.faces[i].basis, on_face), in_cell)
    }
}
