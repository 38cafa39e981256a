//! What the values of a quantity must satisfy.

use wg_mesh::{CellId, Mesh, Point};

use super::Tensor;
use crate::{Error, error::rounded};

/// A test of values, and how messages speak of it.
#[derive(Clone, Copy)]
pub(crate) struct Requirement<T> {
    pub(super) what: &'static str,
    required: &'static str,
    /// The first value that fails, in a mesh of this dimension.
    pub(super) first_invalid: fn(&[T], usize) -> Option<usize>,
    describe: fn(&T, usize) -> String,
}

impl Requirement<f64> {
    pub(crate) fn finite(what: &'static str) -> Self {
        let first_invalid = |values: &[f64], _| values.iter().position(|x| !x.is_finite());
        Self { what, required: "finite", first_invalid, describe: |x, _| rounded(*x) }
    }

    pub(crate) fn non_negative(what: &'static str) -> Self {
        let first_invalid =
            |values: &[f64], _| values.iter().position(|x| !(0.0..f64::INFINITY).contains(x));
        Self { required: "finite and not negative", first_invalid, ..Self::finite(what) }
    }

    pub(crate) fn fraction(what: &'static str) -> Self {
        let first_invalid =
            |values: &[f64], _| values.iter().position(|x| !(0.0..=1.0).contains(x));
        Self { required: "from 0 to 1", first_invalid, ..Self::finite(what) }
    }

    /// An infinite one seals.
    pub(crate) fn resistance() -> Self {
        let first_invalid = |values: &[f64], _| values.iter().position(|x| !(0.0..).contains(x));
        Self { required: "zero or positive", first_invalid, ..Self::finite("resistance") }
    }
}

impl Requirement<Point> {
    pub(crate) fn finite_vector(what: &'static str) -> Self {
        let first_invalid = |values: &[Point], d: usize| {
            values.iter().position(|&[x, y, z]| {
                !(x.is_finite() && y.is_finite() && (d == 2 || z.is_finite()))
            })
        };
        Self { what, required: "finite", first_invalid, describe: |v, d| format!("{:?}", &v[..d]) }
    }
}

impl Requirement<Tensor> {
    pub(crate) const CONDUCTIVITY: Self = Self {
        what: "conductivity",
        required: "finite, symmetric and positive definite",
        first_invalid: |values, d| values.iter().position(|k| !k.is_symmetric_positive_definite(d)),
        describe: Tensor::describe,
    };

    /// For a change of K.
    pub(crate) const ANY: Self = Self { first_invalid: |_, _| None, ..Self::CONDUCTIVITY };
}

impl<T> Requirement<T> {
    /// Checks a value in a cell, at a point or else throughout it.
    pub(crate) fn check(
        &self,
        mesh: &Mesh,
        value: &T,
        cell: CellId,
        at: Option<Point>,
    ) -> Result<(), Error> {
        if (self.first_invalid)(std::slice::from_ref(value), mesh.dimension()).is_none() {
            return Ok(());
        }
        let Self { what, required, describe, .. } = *self;
        let at = at.unwrap_or_else(|| mesh.cell_centroid(cell));
        Err(Error::InvalidValue {
            what,
            value: describe(value, mesh.dimension()),
            cell,
            number: mesh.cell_number(cell),
            at,
            required,
        })
    }
}
