//! The second pass over the cells: the flux against the continuous potential.

use wg_kernel::Lanes;

use super::{local::Local, tables::CellTables};
use crate::numerics::{
    batched::vectorised,
    square::{inner, sum, vector},
};

/// Squares of norms in each of a batch's cells, with the weight K^-1.
#[derive(Clone, Copy, Default)]
pub(super) struct Squares {
    /// Of `q_h + K grad s`.
    pub(super) defect: Lanes,
    /// Of `sigma + K grad s`.
    pub(super) corrected: Lanes,
    /// Of `sigma - q_h`.
    pub(super) correction: Lanes,
    /// Of q_h.
    pub(super) flux: Lanes,
    /// Of `K grad s`.
    pub(super) energy: Lanes,
    /// Of what rounding in u does to a flux.
    pub(super) rounding: Lanes,
}

impl Squares {
    /// `s` has the values at the nodes.
    pub(super) fn new<const D: usize>(tables: &CellTables, local: &Local<D>, s: &[Lanes]) -> Self {
        let (samples, mut squares) = (tables.samples(local.metric.degree), Self::default());
        let (gradients, fluxes) =
            (samples.gradient.apply(s), samples.modes.apply_to_each(D, &local.flux));
        let is_corrected = !local.correction.is_empty();
        let corrections = is_corrected.then(|| samples.modes.apply_to_each(D, &local.correction));
        vectorised!({
            let inverse = local.metric.mean.inverse();
            for (i, &weight) in samples.rule.weights.iter().enumerate() {
                let weight =
                    *local.circles.get(i).unwrap_or(&Lanes::ONE) * (weight * tables.measure);
                let (g, inverse) = local.metric.at((i, samples.rule), &inverse);
                let (gradient, q) = (vector::<D>(&gradients, i), vector::<D>(&fluxes, i));
                let conducted = g.times(&gradient);
                let defect = sum(conducted, &q);
                squares.defect += weight * inverse.energy(&defect);
                squares.flux += weight * inverse.energy(&q);
                squares.energy += weight * inner(&gradient, &conducted);
                if let Some(corrections) = &corrections {
                    let correction = vector::<D>(corrections, i);
                    squares.correction += weight * inverse.energy(&correction);
                    squares.corrected += weight * inverse.energy(&sum(defect, &correction));
                }
            }
            // Differentiating a polynomial of degree m magnifies its rounding by about m^2.
            let noise = s[0].map(f64::abs).max(s[s.len() - 1].map(f64::abs))
                * (4.0 * f64::EPSILON * tables.lagrange.degree.pow(2) as f64);
            let weight = *local.circles.first().unwrap_or(&Lanes::ONE) * tables.measure;
            squares.rounding = weight * local.metric.mean.trace() * noise * noise;
        });
        Self { corrected: if is_corrected { squares.corrected } else { squares.defect }, ..squares }
    }
}
