//! Supernodal Cholesky factorisation: order the block rows, find the structure of the factor on
//! blocks, then factorise one dense front for each supernode.

mod branch;
mod dissection;
mod factor;
mod front;
mod graph;
mod memory;
mod merging;
mod separator;
mod strips;
mod structure;
mod substitution;
mod supernodes;

use std::sync::Arc;

pub(crate) use factor::Factor;
pub(crate) use memory::check_available;
pub(crate) use structure::Structure;

use crate::error::require;
use crate::iteration::Start;
use crate::locked::Locked;
use crate::scaling::{SINGULAR_QUOTIENT, Scaling, note_rounding};
use crate::{BlockMatrix, SolveError, SolveReport};

pub(crate) const NAME: &str = "cholesky";

/// Cholesky's method is backward stable, so only a lack of symmetry leaves a residual above this.
const LARGEST_RESIDUAL: f64 = 1e-11;

/// A factorisation that has been checked, and that checks its solutions.
pub(crate) struct Cholesky {
    matrix: Arc<BlockMatrix>,
    scaling: Scaling,
    factor: Factor,
    /// The least vᵀA v / vᵀD v that is known.
    quotient: f64,
    /// How often `solve_again` has succeeded, and its last report that was checked.
    record: Locked<(usize, Option<SolveReport>)>,
}

/// What there is before a factorisation starts.
pub(crate) enum Groundwork {
    Structure(Arc<Structure>),
    /// The factor of a matrix with the same pattern.
    Factor(Factor),
}

impl Cholesky {
    pub(crate) fn new(matrix: &Arc<BlockMatrix>, start: Groundwork) -> Result<Self, SolveError> {
        let scaling = Scaling::new(matrix)?;
        let factor = match start {
            Groundwork::Structure(structure) => Factor::new(matrix, structure)?,
            Groundwork::Factor(factor) => factor.renew(matrix)?,
        };
        let quotient = least_quotient(&factor, &scaling)?;
        Ok(Self { matrix: matrix.clone(), scaling, factor, quotient, record: Locked::default() })
    }

    pub(crate) fn into_parts(self) -> (Factor, Scaling) {
        (self.factor, self.scaling)
    }

    pub(crate) fn solve(
        &self,
        rhs: &[f64],
        x: &mut [f64],
        start: Start,
    ) -> Result<SolveReport, SolveError> {
        rayon::scope(|_| match start {
            Start::Zero => Ok(self.solve_and_check(rhs, x)?.unwrap_or_else(unloaded)),
            Start::Guess { .. } => self.solve_again(rhs, x),
        })
    }

    /// Checks solves number 1, 2, 4, 8 and so on. A check costs about half a substitution, and
    /// what it finds is a fault of the matrix far more than of the right-hand side.
    fn solve_again(&self, rhs: &[f64], x: &mut [f64]) -> Result<SolveReport, SolveError> {
        let report = match self.record.get() {
            (count, Some(report)) if !(count + 1).is_power_of_two() => {
                self.scaling.check_lengths(rhs, x)?;
                self.factor.solve(rhs, x).then_some(report).ok_or(SolveError::NotFinite)?
            }
            _ => match self.solve_and_check(rhs, x)? {
                Some(report) => report,
                None => return Ok(unloaded()),
            },
        };
        self.record.update(|(count, last)| (*count, *last) = (*count + 1, Some(report.clone())));
        Ok(report)
    }

    /// There is nothing to check or to report if b = 0.
    fn solve_and_check(
        &self,
        rhs: &[f64],
        x: &mut [f64],
    ) -> Result<Option<SolveReport>, SolveError> {
        let Some(unit) = self.scaling.unit(rhs, x)? else {
            x.fill(0.0);
            return Ok(None);
        };
        let is_finite = self.factor.solve(rhs, x);
        let residual = self.scaling.backward_error(&self.matrix, (rhs, unit), x);
        if !(is_finite && residual.is_finite()) {
            return Err(SolveError::NotFinite);
        }
        require(residual <= LARGEST_RESIDUAL, || {
            format!("the matrix is not symmetric: Cholesky leaves a residual of {residual:.1e}")
        })?;
        let quotient = self.quotient.min(self.scaling.quotient((rhs, unit), x));
        Ok(Some(note_rounding(SolveReport::new(NAME, 0, residual), quotient)))
    }
}

fn unloaded() -> SolveReport {
    SolveReport::new(NAME, 0, 0.0)
}

/// A small pivot may come from a kernel, or only from a high contrast. One step of inverse
/// iteration from the small pivots tells which: it finds a v with nearly the least vᵀA v / vᵀD v.
fn least_quotient(factor: &Factor, scaling: &Scaling) -> Result<f64, SolveError> {
    let roots = scaling.roots();
    let suspects = factor.suspects();
    let Some(&(unknown, _)) = suspects.iter().min_by(|a, b| a.1.total_cmp(&b.1)) else {
        return Ok(1.0);
    };
    let mut load = vec![0.0; roots.len()];
    for (k, &(unknown, _)) in suspects.iter().enumerate() {
        // Unequal weights, so that they do not cancel on a symmetric mesh.
        load[unknown] = roots[unknown] * (2.0 + (k as f64).sin());
    }
    let mut v = vec![0.0; roots.len()];
    let is_finite = factor.solve(&load, &mut v);
    let quotient = scaling.quotient((&load, 1.0), &v);
    if is_finite && quotient > SINGULAR_QUOTIENT {
        Ok(quotient)
    } else {
        Err(SolveError::NotPositiveDefinite { unknown })
    }
}
