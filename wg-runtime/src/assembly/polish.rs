//! Iterative refinement of an ill-conditioned fourth-order solve.
//!
//! The operator squares a contrast in K. On a good conductor u is then nearly constant, and what
//! rounding leaves of `A 1` there outweighs all that the poor cells add. A residual that takes each
//! cell's constant out first does not have that error.

use wg_solve::{Inverse, SolveError};

use super::Model;
use crate::{
    numerics::parallel::{combination, zeros},
    space::Unknowns,
};

const MOST_STEPS: usize = 12;

impl Model<'_> {
    /// Corrects u for as long as the corrections shrink.
    pub(crate) fn polish(
        &self,
        inverse: &dyn Inverse,
        load: &Unknowns,
        u: &mut Unknowns,
    ) -> Result<(), SolveError> {
        let (space, condensed) = (self.space(), &self.condensed);
        // A clamped boundary leaves no exchanges and no floating pieces to account for.
        if !space.is_fourth_order() {
            return Ok(());
        }
        let mut best = (f64::INFINITY, condensed.restrict(u));
        for _ in 0..MOST_STEPS {
            let residual = condensed.condense(load, |cell, local| {
                space.gather(u, cell, local);
                self.remove_constant(cell, local);
                true
            });
            let (x, mut correction) = (condensed.restrict(u), zeros(residual.len()));
            inverse.solve(&residual, &mut correction)?;
            let size = space.largest(&correction);
            if size >= best.0 {
                break;
            }
            condensed.recover(&combination(&[(1.0, &x), (1.0, &correction)]), load, u);
            best = (size, x);
        }
        condensed.recover(&best.1, load, u);
        Ok(())
    }
}
