//! What the reaction and the storage take from each cell.

use wg_mesh::CellId;

use super::{Equation, moments};
use crate::{
    Error,
    data::Coefficient,
    space::{Discretization, Unknowns},
};

/// The moments of the terms without derivatives. Each is empty if its coefficient is 0.
pub(crate) struct Absorption {
    /// (c, v0).
    pub(crate) reaction: Vec<f64>,
    /// (S, v0).
    pub(crate) storage: Vec<f64>,
    pub(crate) rate: f64,
}

impl Absorption {
    pub(super) fn new(space: &Discretization, equation: &Equation) -> Result<Self, Error> {
        let of = |c: &Coefficient<f64>| match c.is_zero() {
            true => Ok(vec![]),
            false => moments(space, space.load_degree(), c, |c| c),
        };
        let (rate, storage) = match &equation.storage {
            Some(storage) => (storage.rate, of(&storage.coefficient)?),
            None => (0.0, vec![]),
        };
        Ok(Self { reaction: of(&equation.reaction)?, storage, rate })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.reaction.is_empty() && self.storage.is_empty()
    }

    /// The integrals over a cell of c u0 and of rate S u0.
    pub(crate) fn of(&self, space: &Discretization, u: &Unknowns, cell: CellId) -> [f64; 2] {
        let integral = |moments: &[f64]| -> f64 {
            let own = moments.get(cell.index() * space.interior_size..).unwrap_or_default();
            own.iter().zip(space.interior(&u.cells, cell)).map(|(m, u)| m * u).sum()
        };
        [integral(&self.reaction), self.rate * integral(&self.storage)]
    }

    /// What both gain when u rises by 1.
    pub(crate) fn conductance(&self, space: &Discretization, cell: CellId) -> f64 {
        let first =
            |moments: &[f64]| *moments.get(cell.index() * space.interior_size).unwrap_or(&0.0);
        first(&self.reaction) + self.rate * first(&self.storage)
    }
}
