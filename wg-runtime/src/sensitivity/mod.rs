//! How a number that is read from a solution depends on each cell's K, c and f.
//!
//! The number is `J(u) = g(u) + sum over T of l_T(x_T) - a_T(u, x_T)`. The probes make up g. A flow is
//! what a cell's equations leave over when tested with x_T, which is 1 on the face and 0 elsewhere.
//! With the adjoint solution y, for which `a(v, y) = dJ/du (v)`, and with `z = y + x_T` in each cell,
//!
//! ```text
//! dJ/dp = d/dp [l(z) - a(u, z)]        with u and z held fixed.
//! ```
//!
//! The form is symmetric, so y takes the factorisation that gave u.

mod adjoint;
mod cells;
mod objective;

use nalgebra::Matrix3;

use adjoint::Adjoint;
pub use objective::Objective;

use crate::{Error, Factorized, Solution, Tensor};

/// An [`Objective`]'s value, and its derivatives by each cell's data.
///
/// They are exact for the discrete solution. Where data vary within a cell, they are the derivatives
/// by a constant that is added there.
#[derive(Clone, Debug)]
pub struct Sensitivity {
    value: f64,
    conductivity: Vec<Matrix3<f64>>,
    reaction: Vec<f64>,
    source: Vec<f64>,
}

impl Sensitivity {
    /// The objective J.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// dJ/dk for each cell, where K changes by k I. That is the derivative by a scalar K.
    pub fn conductivity(&self) -> Vec<f64> {
        self.conductivity.iter().map(Matrix3::trace).collect()
    }

    /// For each cell the symmetric G with which J changes by the sum of `G_ij dK_ij`.
    pub fn conductivity_tensors(&self) -> Vec<Tensor> {
        self.conductivity.iter().map(|&g| g.into()).collect()
    }

    /// dJ/dc for each cell. It is NaN on a piece of the mesh that has only Neumann conditions and no
    /// reaction, since any c would shift the level of u there at once.
    pub fn reaction(&self) -> &[f64] {
        &self.reaction
    }

    /// dJ/df for each cell.
    pub fn source(&self) -> &[f64] {
        &self.source
    }
}

impl<'a> Factorized<'a> {
    /// The gradient of an objective at one of this factorisation's solutions, for one more solve.
    ///
    /// ```
    /// # use wg_runtime::*;
    /// # fn fit(problem: Problem<'_>, scheme: Scheme) -> Result<(), Error> {
    /// let factorized = problem.assemble(scheme)?.factorize(&wg_solve::Solver::auto())?;
    /// let solution = factorized.solve()?;
    /// let objective = Objective::new().probe([0.3, 0.4, 0.0], 1.0).flow("xmax", -2.0);
    /// let by_cell = factorized.sensitivity(&solution, &objective)?.conductivity();
    /// # Ok(()) }
    /// ```
    pub fn sensitivity(
        &self,
        solution: &Solution<'a>,
        objective: &Objective,
    ) -> Result<Sensitivity, Error> {
        if !std::ptr::eq(self.model(), solution.model()) {
            let reason = "the solution is not one of this factorisation's".into();
            return Err(Error::InvalidCombination { reason });
        }
        solution.mesh().require_whole("a sensitivity")?;
        let (model, u) = (solution.model(), solution.coefficients());
        let terms = objective.terms(solution)?;
        let z = Adjoint::new(self, &terms)?;
        let mut found = cells::derivatives(model, u, &z)?;
        found.value = terms.value;
        let of_wells = model.well_derivatives(u, &|cell, local| z.gather(cell, local))?;
        let of_multipliers = model.multiplier_derivatives(u, &z.solution)?;
        for (cell, slope) in terms.slopes.into_iter().chain(of_wells).chain(of_multipliers) {
            found.conductivity[cell.index()] += slope;
        }
        Ok(found)
    }
}
