//! Supernodal Cholesky factorisation: order the block rows, find the structure of the factor on
//! blocks, then factorise one dense front for each supernode.

mod dissection;
mod factor;
mod front;
mod graph;
mod memory;
mod separator;
mod structure;

use std::sync::Arc;

pub(crate) use factor::Factor;
pub(crate) use structure::Structure;

use crate::error::require;
use crate::scaling::{SINGULAR_QUOTIENT, Scaling, note_rounding};
use crate::{BlockMatrix, Inverse, LinearSystem, SolveError, SolveReport};

/// A singular matrix leaves a pivot of about n ε times its diagonal entry, which is below this.
const SUSPECT_PIVOT: f64 = 1e-5;

/// Cholesky's method is backward stable, so only a lack of symmetry leaves a residual above this.
const LARGEST_RESIDUAL: f64 = 1e-11;

/// A factorisation that has been checked, and that checks its solutions.
pub(crate) struct Cholesky {
    matrix: Arc<BlockMatrix>,
    scaling: Scaling,
    factor: Factor,
    /// The least vᵀA v / vᵀD v that is known.
    quotient: f64,
}

impl Cholesky {
    pub(crate) fn new(system: &LinearSystem) -> Result<Self, SolveError> {
        Self::with_structure(system, Structure::new(&system.matrix, system.points())?)
    }

    pub(crate) fn with_structure(
        system: &LinearSystem,
        structure: Structure,
    ) -> Result<Self, SolveError> {
        let matrix = system.matrix.clone();
        let scaling = Scaling::new(&matrix)?;
        let factor = Factor::new(&matrix, structure)?;
        let quotient = least_quotient(&factor, &scaling)?;
        Ok(Self { matrix, scaling, factor, quotient })
    }
}

/// A small pivot may come from a kernel, or only from a high contrast. One step of inverse
/// iteration from the small pivots tells which: it finds a v with nearly the least vᵀA v / vᵀD v.
fn least_quotient(factor: &Factor, scaling: &Scaling) -> Result<f64, SolveError> {
    let roots = scaling.roots();
    let ratios = factor.diagonal().map(|(unknown, l)| (unknown, (l / roots[unknown]).powi(2)));
    let suspects: Vec<_> = ratios.filter(|&(_, ratio)| ratio < SUSPECT_PIVOT).collect();
    let Some(&(unknown, _)) = suspects.iter().min_by(|a, b| a.1.total_cmp(&b.1)) else {
        return Ok(1.0);
    };
    let mut load = vec![0.0; roots.len()];
    for (k, &(unknown, _)) in suspects.iter().enumerate() {
        // Unequal weights, so that they do not cancel on a symmetric mesh.
        load[unknown] = roots[unknown] * (2.0 + (k as f64).sin());
    }
    let mut v = vec![0.0; roots.len()];
    factor.solve(&load, &mut v);
    let quotient = scaling.quotient((&load, 1.0), &v);
    if quotient > SINGULAR_QUOTIENT {
        Ok(quotient)
    } else {
        Err(SolveError::NotPositiveDefinite { unknown })
    }
}

impl Inverse for Cholesky {
    fn solve(&self, rhs: &[f64], x: &mut [f64]) -> Result<SolveReport, SolveError> {
        let Some(unit) = self.scaling.unit(rhs, x)? else {
            x.fill(0.0);
            return Ok(SolveReport::new("cholesky", 0, 0.0));
        };
        self.factor.solve(rhs, x);
        let residual = self.scaling.residual(&self.matrix, (rhs, unit), x, &mut vec![0.0; x.len()]);
        if !residual.is_finite() {
            return Err(SolveError::NotFinite);
        }
        require(residual <= LARGEST_RESIDUAL, || {
            format!("the matrix is not symmetric: Cholesky leaves a residual of {residual:.1e}")
        })?;
        let quotient = self.quotient.min(self.scaling.quotient((rhs, unit), x));
        Ok(note_rounding(SolveReport::new("cholesky", 0, residual), quotient))
    }
}
