//! Weak functions: their bases, their projections and what fields see of them.

use wg_spec::{Space, Spaces};

use crate::{
    algebra::{Expansion, Functions, Matrix, Symbol},
    reference::Reference,
};

/// The basis of the trace or of the flux, which all faces share.
pub(crate) struct FaceSpace {
    pub(crate) basis: Functions,
    /// The means of the basis functions' products.
    pub(crate) mass: Expansion,
    /// The dual basis, whose moments are a projection's coefficients.
    dual: Functions,
    /// Where the space starts among a face's unknowns.
    offset: usize,
}

impl FaceSpace {
    fn new(reference: &Reference, space: Space, offset: usize) -> Self {
        let basis = reference.face.basis(space);
        let mass = reference.face.pair(&basis, &basis);
        Self { dual: basis.combine(&mass.constant().inverse()), basis, mass, offset }
    }
}

/// The local unknowns of an element.
pub(crate) struct Unknowns<'a> {
    pub(crate) reference: &'a Reference,
    /// On a polygon these are still the Legendre products, whose numbers are small. A `Basis`
    /// orthogonalises them last of all.
    pub(crate) interior: Functions,
    /// The interior's mass matrix.
    pub(crate) mass: Expansion,
    pub(crate) trace: FaceSpace,
    pub(crate) flux: Option<FaceSpace>,
    /// The number of unknowns on each face.
    pub(crate) face_size: usize,
    /// The number of all unknowns.
    pub(crate) size: usize,
    /// The interior's basis on each face.
    restrictions: Vec<Functions>,
}

impl<'a> Unknowns<'a> {
    pub(crate) fn new(reference: &'a Reference, spaces: Spaces) -> Self {
        let interior = reference.cell.basis(spaces.interior());
        let trace = FaceSpace::new(reference, spaces.trace(), 0);
        let face_size = spaces.face_size(reference.dimension);
        Self {
            reference,
            mass: reference.cell.pair(&interior, &interior),
            flux: spaces.flux().map(|flux| FaceSpace::new(reference, flux, trace.basis.len())),
            trace,
            face_size,
            size: interior.len() + reference.faces.len() * face_size,
            restrictions: reference.faces.iter().map(|f| interior.substitute(&f.chart)).collect(),
            interior,
        }
    }

    /// The larger of the trace's and the flux's spaces. The other's basis is a prefix of its own.
    pub(crate) fn larger_face_space(&self) -> &FaceSpace {
        let is_larger = |flux: &&FaceSpace| flux.basis.len() > self.trace.basis.len();
        self.flux.as_ref().filter(is_larger).unwrap_or(&self.trace)
    }

    /// The first unknown of a space on a face.
    pub(crate) fn start(&self, face: usize, space: &FaceSpace) -> usize {
        self.interior.len() + face * self.face_size + space.offset
    }

    /// Gives a matrix a column for every unknown, with its own columns from `start` on.
    pub(crate) fn widen(&self, matrix: &Expansion, start: usize) -> Expansion {
        matrix.embed([matrix.size()[0], self.size], [0, start])
    }

    /// Picks out the unknowns of a space on a face.
    pub(crate) fn pick(&self, face: usize, space: &FaceSpace) -> Expansion {
        let start = self.start(face, space);
        Matrix::selection(start..start + space.basis.len(), self.size).into()
    }

    /// The projections of the cell's functions onto a face's space, in columns.
    pub(crate) fn project(
        &self,
        functions: &Functions,
        face: usize,
        space: &FaceSpace,
    ) -> Expansion {
        let restricted = functions.substitute(&self.reference.faces[face].chart);
        self.reference.face.pair(&space.dual, &restricted)
    }

    /// `Q_b v0 - vb` on a face.
    pub(crate) fn trace_jump(&self, face: usize) -> Expansion {
        let projection = self.reference.face.pair(&self.trace.dual, &self.restrictions[face]);
        self.widen(&projection, 0) - self.pick(face, &self.trace)
    }

    /// `Q_g(K grad v0 . n) - vg` on a face. There `K grad v0 . n` is the reference gradient dotted
    /// with the conormal, over the face's measure.
    pub(crate) fn flux_jump(&self, face: usize, flux: &FaceSpace) -> Expansion {
        let (twin, sign) = self.reference.twin(face);
        let parts = (0..self.reference.dimension).map(|a| {
            let derivative = self.project(&self.interior.derivative(a), face, flux);
            self.widen(&derivative.scale(sign), 0).weighted(Symbol::Conormal(twin, a), 1)
        });
        let projection = Expansion::sum([flux.basis.len(), self.size], parts);
        projection.weighted(Symbol::Measure(twin), -1) - self.pick(face, flux)
    }

    /// The means of `v0 g` over a face, for each of its functions g.
    pub(crate) fn inner_trace(&self, face: usize, functions: &Functions) -> Expansion {
        self.widen(&self.reference.face.pair(functions, &self.restrictions[face]), 0)
    }

    /// The means over a face of `vb g`, or for the reduced gradient of `(v0 + Q_b(vb - v0)) g`.
    pub(crate) fn boundary(&self, face: usize, functions: &Functions, reduced: bool) -> Expansion {
        let means = self.reference.face.pair(functions, &self.trace.basis);
        if reduced {
            self.inner_trace(face, functions) - &means * &self.trace_jump(face)
        } else {
            self.widen(&means, self.start(face, &self.trace))
        }
    }

    /// For each axis a, `-(v0, div q) + <vb, q . n>` with `q = e_a f`: a row for each function f
    /// and a column for each unknown.
    pub(crate) fn moments(&self, functions: &Functions, reduced: bool) -> Vec<Expansion> {
        self.divergence_theorem(functions, |face, on_face| self.boundary(face, on_face, reduced))
    }

    /// Like `moments`, with the means over each face given by `boundary`.
    pub(crate) fn divergence_theorem(
        &self,
        functions: &Functions,
        boundary: impl Fn(usize, &Functions) -> Expansion,
    ) -> Vec<Expansion> {
        let Reference { cell, faces, dimension, .. } = self.reference;
        let means: Vec<_> =
            (0..faces.len()).map(|f| boundary(f, &functions.substitute(&faces[f].chart))).collect();
        let axis = |a: usize| {
            let inside = -self.widen(&cell.pair(&functions.derivative(a), &self.interior), 0);
            let outside = means.iter().zip(faces).map(|(mean, face)| mean.times(&face.normal[a]));
            Expansion::sum(inside.size(), outside.chain([inside]))
        };
        (0..*dimension).map(axis).collect()
    }
}
