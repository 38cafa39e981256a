//! From the spaces to the exact matrices of the weak operators.

mod basis;
mod extras;
mod form;
mod tables;
mod unknowns;

use std::cell::OnceCell;

use wg_spec::Spaces;

pub(crate) use self::{basis::Basis, extras::Extras, unknowns::Unknowns};
use crate::{
    algebra::{Expansion, Functions, Matrix},
    reference::Reference,
};

/// An element's weak operators on its reference cell.
///
/// The gradient's space is `[core]^d` plus extra fields. The first part is invariant under any
/// constant matrix, so there the weak gradient is `J^-T` times the reference one.
pub(crate) struct Operators<'a> {
    pub(crate) reference: &'a Reference,
    pub(crate) spaces: Spaces,
    pub(crate) unknowns: Unknowns<'a>,
    /// The scalar basis of the core.
    pub(crate) core: Functions,
    /// For each axis a, `B_a`: the weak gradient of each unknown against `e_a` times the core.
    pub(crate) moments: Vec<Expansion>,
    pub(crate) extras: Option<Extras>,
    core_mass: OnceCell<Expansion>,
    core_inverse: OnceCell<Matrix>,
}

impl<'a> Operators<'a> {
    /// The spaces must be canonical, and suit the cell.
    pub(crate) fn new(reference: &'a Reference, spaces: Spaces) -> Self {
        let unknowns = Unknowns::new(reference, spaces);
        let core = reference.cell.basis(spaces.gradient().split(reference.topology).0);
        Self {
            reference,
            spaces,
            moments: unknowns.moments(&core, spaces.is_reduced()),
            extras: Extras::new(&unknowns, spaces, &core),
            unknowns,
            core,
            core_mass: OnceCell::new(),
            core_inverse: OnceCell::new(),
        }
    }

    /// M, the mass matrix of the core.
    pub(crate) fn core_mass(&self) -> &Expansion {
        self.core_mass.get_or_init(|| self.reference.cell.pair(&self.core, &self.core))
    }

    /// `M^-1` on an affine cell. On a polygon it is the dearest thing to find.
    pub(crate) fn core_inverse(&self) -> &Matrix {
        self.core_inverse.get_or_init(|| {
            let mass = self.core_mass().constant();
            let inverse = mass.inverse();
            assert!(&mass * &inverse == Matrix::identity(mass.rows()), "M M^-1 is not I");
            inverse
        })
    }
}
