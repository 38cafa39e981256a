//! How wrong a solution may be, as users see it.

use std::fmt;

use super::Solution;
use crate::{
    Error,
    estimate::{Fall, Subject},
};

/// How far the flux of a steady solution may be from the exact one.
///
/// The error is `|K^(-1/2) (q - q_h)|`, the L2 norm that [`Norm::FluxEnergy`](crate::Norm::FluxEnergy)
/// measures. Its square is a dissipated power.
#[derive(Clone)]
pub struct Estimate {
    error: f64,
    relative: f64,
    caveat: Option<String>,
    flow: Option<[f64; 2]>,
    indicators: Vec<f64>,
}

impl Estimate {
    /// The estimate of the error. If it [is guaranteed](Self::is_guaranteed), the error is no larger.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// That, over the same norm of the computed flux. It is 0 where both are only rounding.
    pub fn relative(&self) -> f64 {
        self.relative
    }

    /// Whether the error and the flow's bracket are bounds, with no unknown constant.
    pub fn is_guaranteed(&self) -> bool {
        self.caveat.is_none()
    }

    /// Why they are not, in words such as "the problem is nonlinear".
    pub fn caveat(&self) -> Option<&str> {
        self.caveat.as_deref()
    }

    /// The least and the greatest that the exact flow can be, if one difference in u drives it all.
    ///
    /// That is the flow from the higher of two levels to the lower, each a Dirichlet value or the
    /// ambient of a Robin face, or the flow through the one periodic pair that has a jump. There is no
    /// source, reaction or given inflow.
    pub fn flow(&self) -> Option<[f64; 2]> {
        self.flow
    }

    /// Each cell's part of the error. Their squares add up to the square of [`error`](Self::error).
    /// A cell that another process owns has 0.
    pub fn indicators(&self) -> &[f64] {
        &self.indicators
    }
}

impl fmt::Debug for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Estimate")
            .field("error", &self.error)
            .field("relative", &self.relative)
            .field("caveat", &self.caveat)
            .field("flow", &self.flow)
            .finish_non_exhaustive()
    }
}

impl Solution<'_> {
    /// Estimates the error of a steady solution of a second-order problem, without the exact one.
    pub fn estimate(&self) -> Result<Estimate, Error> {
        if self.model.space().is_fourth_order() {
            return Err(Error::not_at_fourth_order("an estimate of the error"));
        }
        if self.model.equation.storage.is_some() || self.moment.is_given {
            let reason = "only a steady solution has an estimate of its error; solve the problem without time";
            return Err(Error::InvalidCombination { reason: reason.into() });
        }
        let subject = Subject { model: &self.model, u: &self.u, source: &self.source, slope: None };
        let found = self.mesh().team().together(|| subject.estimate())?;
        let flow = match Fall::new(&subject) {
            Some(Fall { size: fall, inlet }) => {
                let energy = found.energy(self.boundary_flux(inlet)?.abs() * fall);
                energy.map(|range| range.map(|energy| energy / fall))
            }
            None => None,
        };
        let is_still = found.norm <= 3.0 * found.rounding && found.error <= 1e4 * found.rounding;
        Ok(Estimate {
            error: found.error,
            relative: if is_still { 0.0 } else { found.error / found.norm },
            caveat: found.caveat,
            flow,
            indicators: found.indicators,
        })
    }
}
