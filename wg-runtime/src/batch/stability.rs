//! Whether the weak gradient on a batch's polytopes sees every unknown. The criteria are those of
//! the quadrature kernel, applied to the Gram matrix of the weak gradients.

use std::{ops::RangeInclusive, sync::Arc};

use wg_kernel::Lanes;
use wg_spec::{Space, Topology};

use super::{element::BatchElement, vectorised::Vectorised};
use crate::{
    local::{FAINT, STABLE},
    numerics::{
        batched::{Batched, add_lower_product, symmetric_product, weighted},
        elimination::eliminate,
    },
    space::FoundGradient,
};

impl Vectorised {
    /// For each lane, the lowest of these degrees at which only constants have no weak gradient.
    pub(super) fn lowest_stable_degrees(
        &self,
        degrees: RangeInclusive<u32>,
    ) -> [Option<u32>; Lanes::COUNT] {
        let (gradient, d, size) = (self.gradient(), self.frames.dimension, self.core_size());
        let mut stiffness = Batched::zeros(gradient.ncols(), gradient.ncols());
        let (mut lowest, mut counted) = ([None; Lanes::COUNT], 0);
        for j in degrees {
            let needed = Space::P(j).size(d);
            for a in 0..d {
                let rows = gradient.subrows(a * size + counted, needed - counted);
                add_lower_product(&mut stiffness, rows, rows);
            }
            counted = needed;
            for (lowest, is_stable) in lowest.iter_mut().zip(self.is_stable(&stiffness)) {
                *lowest = lowest.or(is_stable.then_some(j));
            }
            if lowest.iter().all(Option::is_some) {
                break;
            }
        }
        lowest
    }

    /// Without the constant of the interior and the faint functions, the scaled weak gradients must
    /// be independent.
    fn is_stable(&self, stiffness: &Batched) -> [bool; Lanes::COUNT] {
        let (n, nb) = (stiffness.nrows(), self.trace_size());
        let mut scales: Vec<Lanes> = (0..n).map(|i| stiffness[(i, i)].sqrt().recip()).collect();
        for start in self.face_starts().filter(|_| nb > 1) {
            let faint = faint(stiffness.as_ref().submatrix(start, start, nb, nb).into());
            for (scale, faint) in scales[start..].iter_mut().zip(faint) {
                *scale = faint.if_above(Lanes::ZERO, Lanes::ZERO, *scale);
            }
        }
        let mut scaled = Batched::zeros(n - 1, n - 1);
        for j in 1..n {
            scaled[(j - 1, j - 1)] = Lanes::splat(1.0 - STABLE);
            for i in j + 1..n {
                scaled[(i - 1, j - 1)] = stiffness[(i, j)] * scales[i] * scales[j];
            }
        }
        let mut stable = Lanes::ONE;
        eliminate(&mut scaled, n - 1, |_, pivot| {
            stable = pivot.if_above(Lanes::ZERO, stable, Lanes::ZERO);
            stable.if_above(Lanes::ZERO, pivot.recip(), Lanes::ZERO)
        });
        stable.0.map(|stable| stable > 0.0)
    }

    /// The element with each cell's own gradient degree, and with the ties that it needs.
    pub(super) fn restricted(
        mut self,
        found: &[FoundGradient],
        slivers: &[Vec<bool>],
        topology: Topology,
    ) -> Self {
        let (d, size, nb) = (self.frames.dimension, self.core_size(), self.trace_size());
        if found.iter().any(|found| found.degree < self.degrees[0]) {
            let sizes = Lanes::gather(found, |found| Space::P(found.degree).size(d) as f64);
            let keep = |i: usize| sizes.if_above((i as f64).into(), Lanes::ONE, Lanes::ZERO);
            let kept: Vec<Lanes> = (0..size).map(keep).collect();
            let reference =
                Arc::get_mut(&mut self.reference).expect("polytopes share no reference");
            reference.core = weighted(&kept, reference.core.as_ref());
            reference.moments = weighted(&kept.repeat(d), reference.moments.as_ref());
            self.degrees = super::nodes::by_lane(found).map(|found| found.degree);
        }
        let tied = Lanes::gather(found, |found| f64::from(found.tied));
        let is_exempt = topology.is_box() || self.reference.spaces.is_stabilized();
        let has_slivers = slivers.iter().any(|own| own.contains(&true));
        if !is_exempt && (nb > 1 || tied != Lanes::ZERO || has_slivers) {
            let gradient = self.gradient();
            let on_face = |(face, start): (usize, usize)| {
                let tied =
                    tied.max(Lanes::gather(slivers, |own| f64::from(own.get(face) == Some(&true))));
                let own = gradient.subcols(start, nb);
                faint(symmetric_product(own, own))
                    .into_iter()
                    .map(|faint| faint.max(tied))
                    .collect()
            };
            self.ties = self.face_starts().enumerate().map(on_face).collect();
        }
        self
    }
}

/// 1 for each function of a face whose weak gradient adds too little to those of the lower ones,
/// and otherwise 0. The argument is the Gram matrix of those gradients.
fn faint(mut gram: Batched) -> Vec<Lanes> {
    let least = |l: usize| (gram[(0, 0)] * FAINT[0].powi(2)).max(gram[(l, l)] * FAINT[1].powi(2));
    let least: Vec<Lanes> = (0..gram.nrows()).map(least).collect();
    let mut faint = Vec::with_capacity(least.len());
    eliminate(&mut gram, least.len(), |l, pivot| {
        faint.push(least[l].if_above(pivot, Lanes::ONE, Lanes::ZERO));
        least[l].if_above(pivot, Lanes::ZERO, pivot.recip())
    });
    faint
}
