//! The adjoint solve.

use std::collections::BTreeMap;

use wg_mesh::CellId;

use super::objective::Terms;
use crate::{
    Error, Factorized,
    assembly::Load,
    space::{Discretization, Unknowns},
};

/// z, which may differ on the two sides of a face whose flow is read.
pub(super) struct Adjoint<'s> {
    space: &'s Discretization<'s>,
    /// y.
    pub(super) solution: Unknowns,
    /// x_T.
    tests: BTreeMap<CellId, Vec<f64>>,
}

impl<'s> Adjoint<'s> {
    /// Solves `a(v, y) = g(v) - sum of a_T(v, x_T)`, with 0 wherever u is given.
    pub(super) fn new(factorized: &'s Factorized<'_>, terms: &Terms) -> Result<Self, Error> {
        let (model, mut moments) = (factorized.model(), terms.readings.clone());
        let space = model.space();
        for (&cell, test) in &terms.tests {
            let (matrix, mut rows) = (model.condensed.cells.get(space, cell), test.clone());
            let (inside, on_faces) = rows.split_at_mut(matrix.interior);
            matrix.interior_rows(test, inside);
            matrix.face_rows(test, on_faces);
            rows.iter_mut().for_each(|row| *row = -*row);
            space.scatter(cell, &rows, &mut moments);
        }
        let mut load = Load::of(moments, model.equation.wells.adjoint_feed(&terms.tests));
        // This is the transpose of giving u the mean 0.
        model.floating.level(model, &mut load);
        let mut solution = space.zero();
        let rhs = factorized.right_hand_side(&load, &solution);
        factorized.complete(&rhs, &load, &mut solution)?;
        model.floating.centre(space, &mut solution);
        Ok(Self { space, solution, tests: terms.tests.clone() })
    }

    /// Sets `local` to all of a cell's unknowns.
    pub(super) fn gather(&self, cell: CellId, local: &mut Vec<f64>) {
        self.space.gather(&self.solution, cell, local);
        if let Some(test) = self.tests.get(&cell) {
            local.iter_mut().zip(test).for_each(|(z, x)| *z += x);
        }
    }
}
