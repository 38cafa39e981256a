//! An element's operators on the reference cells of a batch.

use nalgebra::{Matrix3, Vector3};
use wg_kernel::Lanes;
use wg_spec::{Space, Spaces};

use super::Batch;
use crate::numerics::{
    batched::{Batched, add_product, product, weighted},
    elimination::{monic, orthonormalizer, solve},
};

/// The operators in the plain polynomials, as `wg_spec::tables` defines them.
#[derive(Default)]
pub(super) struct Plain {
    pub(super) mass: Batched,
    pub(super) core_mass: Batched,
    pub(super) moments: Vec<Batched>,
    pub(super) faces: Vec<Face>,
    pub(super) derivatives: Vec<Batched>,
    pub(super) lifting: Option<Batched>,
    pub(super) extra_moments: Batched,
    pub(super) extra_cross: Vec<Batched>,
    pub(super) extras: Extras,
}

pub(super) struct Face {
    /// The outward normal times the measure.
    pub(super) normal: Vector3<Lanes>,
    /// The means of the squares of the face's basis.
    pub(super) norms: Vec<Lanes>,
    /// The projection onto that basis, with a column for each of the interior's functions.
    pub(super) trace: Batched,
}

/// The fields X that W has beside its core. On a cell they are `J X`.
#[derive(Default)]
pub(super) struct Extras {
    /// For each axis, the polynomial parts' components in the ambient polynomials.
    pub(super) polynomials: Vec<Batched>,
    /// On quadrilaterals, the same for the curls in (s, t) whose Piola images are the other parts.
    pub(super) curls: Vec<Batched>,
    /// For two axes a <= b, the components against each other.
    pub(super) masses: Vec<([usize; 2], Batched)>,
}

/// The functions that the lifting adds to u0. They are orthogonal to the interior's.
pub(super) struct Complement {
    /// Their coefficients in the lifted polynomials, in columns.
    pub(super) functions: Batched,
    /// `Reference::moments` times their projections Q_h.
    pub(super) moments: Batched,
}

/// The operators in the unknowns' basis, with an orthonormal core and extras orthogonal to that.
pub(super) struct Reference {
    pub(super) spaces: Spaces,
    /// On a polytope, row i holds the interior's function i in the plain polynomials.
    pub(super) interior: Option<Batched>,
    pub(super) mass: Batched,
    /// Row i holds the core's function i in the plain polynomials.
    pub(super) core: Batched,
    /// The weak gradient against the core times each axis in turn, and then against the extras.
    pub(super) moments: Batched,
    pub(super) faces: Vec<Face>,
    /// At fourth order, for each axis the derivatives of the interior's functions, in columns.
    pub(super) derivatives: Vec<Batched>,
    pub(super) extras: Extras,
    pub(super) complement: Option<Complement>,
}

impl Reference {
    pub(super) fn new(batch: &Batch, spaces: Spaces, mut plain: Plain) -> Self {
        let (variant, n0) = (batch.variant(), plain.mass.nrows());
        let orthonormal =
            |mass: &Batched, space: Space| orthonormalizer(mass, || batch.tabulate(space));
        let core = orthonormal(&plain.core_mass, spaces.gradient().split(variant.topology).0);
        let moments = orthogonal_moments(&core, &mut plain);
        let mut reference = Self {
            spaces,
            interior: None,
            mass: plain.mass.leading(n0),
            core,
            moments,
            faces: plain.faces,
            derivatives: plain.derivatives,
            extras: plain.extras,
            complement: None,
        };
        reference.complement =
            plain.lifting.map(|added| reference.complement(&plain.mass, &added, batch));
        reference.faces.iter_mut().for_each(|face| face.trace = face.trace.subcols(0, n0).into());
        if variant.is_polytope() {
            reference.change_interior(monic(&orthonormal(&reference.mass, spaces.interior())));
        }
        reference
    }

    /// `chi - Q_0 chi`, for these combinations chi of the added polynomials.
    fn complement(&self, mass: &Batched, added: &Batched, batch: &Batch) -> Complement {
        let (n0, count) = (mass.nrows(), added.ncols());
        let cross = product(mass.subcols(n0, added.nrows()), added.as_ref());
        let mut functions = Batched::zeros(mass.ncols(), count);
        functions.add_block([0, 0], -Lanes::ONE, solve(&self.mass, &cross).as_ref());
        functions.add_block([n0, 0], Lanes::ONE, added.as_ref());
        let mut projections = Batched::zeros(self.moments.ncols(), count);
        for (face, start) in self.faces.iter().zip((n0..).step_by(batch.space.face_size)) {
            let rows = projections.subrows_mut(start, face.trace.nrows());
            add_product(rows, 1.0, face.trace.as_ref(), functions.as_ref());
        }
        Complement { moments: product(self.moments.as_ref(), projections.as_ref()), functions }
    }

    /// Takes the rows of U, which are orthogonal functions, as the interior's basis.
    fn change_interior(&mut self, u: Batched) {
        let (n0, rows) = (u.nrows(), self.moments.nrows());
        let tested = product(u.as_ref(), self.mass.as_ref());
        self.mass = product(tested.as_ref(), u.transpose());
        let inverses: Vec<Lanes> = (0..n0).map(|i| self.mass[(i, i)].recip()).collect();
        for derivative in &mut self.derivatives {
            let plain = product(derivative.as_ref(), u.transpose());
            *derivative = weighted(&inverses, product(tested.as_ref(), plain.as_ref()).as_ref());
        }
        for face in &mut self.faces {
            face.trace = product(face.trace.as_ref(), u.transpose());
        }
        let inside = product(self.moments.subcols(0, n0), u.transpose());
        self.moments.entries_mut()[..rows * n0].copy_from_slice(inside.entries());
        self.interior = Some(u);
    }
}

/// The moments against the orthonormal core, and against the extras once their projections onto
/// the core are removed. That is done here.
fn orthogonal_moments(core: &Batched, plain: &mut Plain) -> Batched {
    let (d, size, m) = (plain.moments.len(), core.nrows(), plain.extras.len());
    let mut moments = Batched::zeros(d * size + m, plain.moments[0].ncols());
    for (a, plain) in plain.moments.iter().enumerate() {
        add_product(moments.subrows_mut(a * size, size), 1.0, core.as_ref(), plain.as_ref());
    }
    let cross: Vec<Batched> =
        plain.extra_cross.iter().map(|cross| product(core.as_ref(), cross.as_ref())).collect();
    for (a, polynomials) in plain.extras.polynomials.iter_mut().enumerate() {
        add_product(polynomials.subrows_mut(0, size), -1.0, core.transpose(), cross[a].as_ref());
        let extra = plain.extra_moments.as_mut();
        add_product(extra, -1.0, cross[a].transpose(), moments.subrows(a * size, size));
    }
    for ([a, b], mass) in &mut plain.extras.masses {
        add_product(mass.as_mut(), -1.0, cross[*a].transpose(), cross[*b].as_ref());
    }
    moments.add_block([d * size, 0], Lanes::ONE, plain.extra_moments.as_ref());
    moments
}

impl Extras {
    pub(super) fn len(&self) -> usize {
        self.polynomials.first().map_or(0, Batched::ncols)
    }

    /// The fields' Gram matrix in the inner product of a symmetric tensor.
    pub(super) fn mass(&self, tensor: &Matrix3<Lanes>) -> Batched {
        let mut sum = Batched::zeros(self.len(), self.len());
        for &([a, b], ref mass) in &self.masses {
            sum.add_block([0, 0], tensor[(a, b)], mass.as_ref());
            if a != b {
                sum.add_block([0, 0], tensor[(a, b)], mass.transpose());
            }
        }
        sum
    }
}
