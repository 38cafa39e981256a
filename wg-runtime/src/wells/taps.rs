//! Where a well draws on the cells: a circle round it, or a sphere round a point in space.
//!
//! A harmonic function's mean over these is its value at the centre, and outside them an even
//! source on them has the field of the well. So their radius is free, from the well's own upwards.

use std::{collections::BTreeMap, f64::consts::TAU};

use wg_mesh::{CellId, Point};

use super::{
    Vector,
    bore::{Station, gauss},
    metric::{Metric, Setting, perpendiculars},
};
use crate::{batch::Batch, space::Discretization};

/// The part of those circles that lies in one cell.
pub(super) struct Tap {
    pub(super) cell: CellId,
    /// Points, each with its part of the rate.
    samples: Vec<(Point, f64)>,
    pub(super) rate: f64,
    /// The mean of the stations' `wall`.
    pub(super) wall: f64,
    pub(super) along: Option<Vector>,
}

impl Tap {
    pub(super) fn centre(&self) -> Vector {
        let first = Vector::from(self.samples[0].0);
        let offsets = self.samples.iter().map(|&(x, rate)| (Vector::from(x) - first) * rate);
        first + offsets.sum::<Vector>() / self.rate
    }

    /// The mean of the lifted solution over the samples, as a weight for each local unknown.
    pub(super) fn functional(&self, space: &Discretization) -> Vec<f64> {
        let shares: Vec<_> = self.samples.iter().map(|&(x, rate)| (x, rate / self.rate)).collect();
        Batch::of_cell(space, self.cell).functional(&shares)
    }
}

/// The taps of circles that are `gap` wider than the well, with about `count` points each. `find`
/// gives the cell of a point that counts, where to sample u for it, and its weight.
pub(super) fn taps(
    metric: &Metric,
    stations: &[Station],
    (gap, count): (f64, usize),
    find: impl Fn(&Station, Vector) -> Option<(CellId, Point, f64)>,
) -> Vec<Tap> {
    let mut all = BTreeMap::new();
    for station in stations {
        let around = directions(metric, station, count).into_iter();
        let mut found: Vec<_> = around
            .filter_map(|(u, weight)| {
                let (cell, point, density) =
                    find(station, station.at + u * (station.radius + gap))?;
                Some(((cell, point), weight * density))
            })
            .collect();
        if found.is_empty() {
            found.push(((station.cell, metric.physical(station.at)), 1.0));
        }
        let total: f64 = found.iter().map(|sample| sample.1).sum();
        for ((cell, point), weight) in found {
            let empty =
                || Tap { cell, samples: vec![], rate: 0.0, wall: 0.0, along: station.along };
            let (tap, rate) =
                (all.entry(cell).or_insert_with(empty), station.rate * weight / total);
            tap.samples.push((point, rate));
            tap.rate += rate;
            tap.wall += (station.wall - tap.wall) * rate / tap.rate;
        }
    }
    all.into_values().collect()
}

/// Unit vectors with weights. With a multiple of 8 of them, none follows an axis or a diagonal.
fn directions(metric: &Metric, station: &Station, count: usize) -> Vec<(Vector, f64)> {
    let circle = |[u, v]: [Vector; 2]| {
        let count = if metric.setting == Setting::Axis { 1 } else { count };
        let angles = (0..count).map(move |i| TAU * (i as f64 + 0.5) / count as f64);
        angles.map(move |angle| u * angle.cos() + v * angle.sin())
    };
    match station.along {
        _ if metric.setting.is_flat() => {
            circle([Vector::x(), Vector::y()]).map(|u| (u, 1.0)).collect()
        }
        Some(t) => circle(perpendiculars(metric.direction(t))).map(|u| (u, 1.0)).collect(),
        None => {
            let parallel = |(height, weight): (f64, f64)| {
                let around = circle([Vector::x(), Vector::z()]);
                around.map(move |u| {
                    (u * (1.0 - height * height).sqrt() + Vector::y() * height, weight)
                })
            };
            gauss(&(-1.0..1.0), count as u32 - 1).flat_map(parallel).collect()
        }
    }
}
