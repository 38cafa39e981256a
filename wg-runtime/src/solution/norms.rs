//! The error norms, and the orders expected of them.

use std::fmt;

use wg_spec::Family;

use super::Solution;
use crate::space::{Orders, Variant};

/// A norm of the error. q is `-K grad u`, and q_h the computed flux.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Norm {
    /// The L2 norm of u - u0.
    L2,
    /// The L2 norm of Q_0 u - u0.
    L2Projected,
    /// The L2 norm of u minus the lifted solution.
    L2Lifted,
    /// The square root of the whole bilinear form at Q_h u - u_h.
    Energy,
    /// The L2 norm of q - q_h.
    Flux,
    /// The L2 norm of (q - q_h) . n on each face of each cell, weighted by |cell| / |face|.
    NormalFlux,
    /// The L2 norm of div(q - q_h), where div q is taken to be f - c u.
    Divergence,
    /// The energy norm of I_h u - u_h, where I_h interpolates at Gauss-Lobatto points.
    Supercloseness,
    /// The L2 norm of grad u minus the recovered gradient.
    RecoveredGradient,
    /// The L2 norm of K^(-1/2) (q - q_h), which [`Solution::estimate`] bounds.
    FluxEnergy,
}

impl Norm {
    pub(super) const ALL: [Self; 10] = [
        Self::L2,
        Self::L2Projected,
        Self::L2Lifted,
        Self::Energy,
        Self::Flux,
        Self::NormalFlux,
        Self::Divergence,
        Self::Supercloseness,
        Self::RecoveredGradient,
        Self::FluxEnergy,
    ];

    /// The name in reports, such as `l2_projected`.
    pub fn name(self) -> &'static str {
        match self {
            Self::L2 => "l2",
            Self::L2Projected => "l2_projected",
            Self::L2Lifted => "l2_lifted",
            Self::Energy => "energy",
            Self::Flux => "flux",
            Self::NormalFlux => "normal_flux",
            Self::Divergence => "divergence",
            Self::Supercloseness => "supercloseness",
            Self::RecoveredGradient => "recovered_gradient",
            Self::FluxEnergy => "flux_energy",
        }
    }
}

impl fmt::Display for Norm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The error in each norm that applies to the method.
#[derive(Clone, Debug, PartialEq)]
pub struct Errors(pub(super) [Option<f64>; Norm::ALL.len()]);

impl Errors {
    /// The error in one norm, if that applies.
    pub fn get(&self, norm: Norm) -> Option<f64> {
        self.0[norm as usize]
    }

    /// The norms that apply, with their errors.
    pub fn iter(&self) -> impl Iterator<Item = (Norm, f64)> + '_ {
        Norm::ALL.into_iter().filter_map(|norm| Some((norm, self.get(norm)?)))
    }
}

impl fmt::Display for Errors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|(norm, error)| writeln!(f, "{norm:<18} {error:.4e}"))
    }
}

impl Solution<'_> {
    /// The order at which theory has a norm fall for a smooth solution, where it gives one.
    /// Special meshes and solutions often do better.
    pub fn expected_order(&self, norm: Norm) -> Option<f64> {
        if self.model.statement.frozen {
            return None;
        }
        let variants = &self.model.space().variants;
        let aligned = self.model.equation.misalignment(self.model.space()).is_none();
        let orders = variants.iter().map(|variant| expected_order(variant, aligned, norm));
        orders.collect::<Option<Vec<f64>>>()?.into_iter().reduce(f64::min)
    }
}

fn expected_order(variant: &Variant, aligned: bool, norm: Norm) -> Option<f64> {
    let Orders { energy, projected, flux } = variant.orders(aligned);
    let k = variant.spaces.interior().degree();
    let stabilized = variant.method.filter(|method| method.family() == Family::Stabilized);
    let gain = stabilized.map(|_| (variant.alpha() - 1.0) / 2.0);
    let order = match norm {
        Norm::L2 => projected.min(k + 1),
        Norm::L2Projected => projected,
        Norm::L2Lifted => projected.min(variant.recovered_degree()? + 1),
        // Q_h u has jumps of order k + 1, which the stabiliser magnifies.
        Norm::Energy if stabilized.is_some() => return Some(f64::from(k) - gain?),
        Norm::Energy => energy,
        Norm::Flux | Norm::FluxEnergy | Norm::NormalFlux => flux,
        Norm::Divergence if variant.is_conservative() => projected.min(k + 1),
        Norm::Divergence => flux.checked_sub(1)?,
        Norm::Supercloseness | Norm::RecoveredGradient => {
            return Some(f64::from(k) + gain?.min(1.0));
        }
    };
    Some(order.into())
}
