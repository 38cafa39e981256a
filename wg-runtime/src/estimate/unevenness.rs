//! How far a coefficient is from a polynomial in a cell.

use nalgebra::Matrix3;
use wg_kernel::Lanes;

use super::{samples::Samples, tables::CellTables};
use crate::{
    batch::EqualEntries,
    numerics::{
        batched::vectorised,
        square::{Square, inner},
    },
};

/// How far a coefficient is from a constant in each cell.
#[derive(Clone, Copy, Default)]
pub(super) struct Unevenness {
    /// Its greatest relative distance from its mean.
    pub(super) swing: Lanes,
    /// The same from a linear function, and from a quadratic.
    pub(super) bend: Lanes,
    pub(super) misfit: Lanes,
}

impl Unevenness {
    /// That of a function with a mean of about 1, given at the rule's points and then at the corners.
    pub(super) fn new(tables: &CellTables, samples: &Samples, values: &[Lanes]) -> Self {
        let [linear, quadratic] = [1, 2].map(|degree| samples.fit(tables, degree).apply(values));
        let (mean, mut found) = (mean(samples, values), Self::default());
        vectorised!(for (i, &value) in values.iter().enumerate() {
            found.swing = found.swing.max((value - mean).map(f64::abs));
            found.bend = found.bend.max((value - linear[i]).map(f64::abs));
            found.misfit = found.misfit.max((value - quadratic[i]).map(f64::abs));
        });
        found
    }

    /// The likely size of its terms of this degree, from 3 up, and of those of its reciprocal.
    pub(super) fn tail(&self, degree: u32) -> Lanes {
        Lanes::from_fn(|i| {
            let [swing, bend, misfit] =
                [self.swing, self.bend, self.misfit].map(|x| x.0[i].min(1.0));
            // The second gain is that for an even quadratic.
            let gain = linear_gain(swing).max((bend / 2.0).sqrt());
            let own = (misfit / swing).sqrt().max(gain).min(1.0);
            (2.0 * gain.powi(degree as i32)).max(misfit * own.powi(degree as i32 - 3))
        })
    }

    /// The first cell in which it jumps, or varies faster than Gauss's rules follow.
    pub(super) fn rough_lane(&self) -> Option<usize> {
        (0..Lanes::COUNT).find(|&i| self.misfit.0[i] > (0.25 * self.swing.0[i]).max(1e-4))
    }
}

/// By what factor the terms of `1 / (1 + swing x)` fall from one degree to the next.
pub(super) fn linear_gain(swing: f64) -> f64 {
    swing.min(1.0) / (1.0 + (1.0 - swing * swing).max(0.0).sqrt())
}

/// The mean of a function at the points of a rule.
pub(super) fn mean(samples: &Samples, values: &[Lanes]) -> Lanes {
    values.iter().zip(&samples.rule.weights).map(|(&value, &weight)| value * weight).sum()
}

/// One number for K at each point and then at each corner. It is about 1 where K is its mean, and
/// the entries weigh differently in it, so that no jump is likely to leave it as it is.
pub(super) fn profile<const D: usize>(
    mean: &Matrix3<Lanes>,
    parts: &[EqualEntries],
    corners: &[Matrix3<Lanes>],
) -> Vec<Lanes> {
    const WEIGHTS: [[f64; 3]; 3] = [[0.53, 0.11, 0.07], [0.11, 0.31, 0.05], [0.07, 0.05, 0.16]];
    let (total, roots): (f64, _) =
        ((0..D).map(|a| WEIGHTS[a][a]).sum(), mean.diagonal().map(Lanes::sqrt));
    let weights =
        Square::<D>::from_fn(|a, b| (roots[a] * roots[b]).recip() * (WEIGHTS[a][b] / total));
    let mut profile = vec![Lanes::ZERO; parts[0].values.len()];
    for EqualEntries { places, values } in parts {
        let weight: Lanes = places.iter().map(|&[a, b]| weights.0[a][b]).sum();
        profile.iter_mut().zip(values).for_each(|(sum, &k)| *sum += weight * k);
    }
    let at_corner = |k: &Matrix3<Lanes>| -> Lanes {
        (0..D).map(|a| inner(&weights.0[a], &Square::<D>::leading(k).0[a])).sum()
    };
    profile.extend(corners.iter().map(at_corner));
    profile
}
