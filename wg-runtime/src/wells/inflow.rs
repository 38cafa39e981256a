//! What flows from a well with the value p into its cells.
//!
//! A connection carries its index times the integral of k over u, from l(u) to p. That is
//! Kirchhoff's transform, under which flow near the well is the same for every K(u).

use super::{bore::gauss, connections::Connection, placing::Placed};
use crate::{Error, Sites, Tensor, Uses, data::Coefficient};

pub(super) struct Inflow<'s, 'a> {
    pub(super) well: &'s Placed<'a>,
    pub(super) connections: &'s [Connection],
    /// K at the time.
    pub(super) conductivity: &'s Coefficient<'a, Tensor>,
    /// Each connection's l(u).
    pub(super) readings: &'s [f64],
    pub(super) dimension: usize,
}

impl Inflow<'_, '_> {
    /// Each connection's k where u is `level` of its reading and of a node in [0, 1], as a mean over
    /// these nodes. It is 0 where K is not valid, as it is where an aquifer has run dry.
    fn means(&self, nodes: &[(f64, f64)], level: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        let sites = || {
            self.connections
                .iter()
                .zip(self.readings)
                .flat_map(|site| nodes.iter().map(move |node| (site, node.0)))
        };
        let (points, cells): (Vec<_>, Vec<_>) = sites().map(|((c, _), _)| (c.at, c.cell)).unzip();
        let u: Vec<f64> = sites().map(|((_, &reading), node)| level(reading, node)).collect();
        let tensors = self.conductivity.unchecked(&Sites::new(&points, &cells).with_solution(&u));
        let setting = self.well.setting;
        let mean = |(connection, tensors): (&Connection, &[Tensor])| {
            let valid = tensors
                .iter()
                .zip(nodes)
                .filter(|(k, _)| k.is_symmetric_positive_definite(self.dimension));
            valid
                .map(|(k, node)| node.1 * setting.mean(&setting.completed(k), connection.along))
                .sum()
        };
        self.connections.iter().zip(tensors.chunks(nodes.len())).map(mean).collect()
    }

    /// Each connection's rate, divided by `p - l(u)`.
    pub(super) fn conductances(&self, p: f64) -> Vec<f64> {
        const PIECES: usize = 4;
        let piece = |i: usize| {
            gauss(&(i as f64..(i + 1) as f64), 7)
                .map(|(x, w)| (x / PIECES as f64, w / PIECES as f64))
        };
        let nodes = match self.conductivity.uses().any(Uses::SOLUTION) {
            true => (0..PIECES).flat_map(piece).collect(),
            false => vec![(0.0, 1.0)],
        };
        let means = self.means(&nodes, |reading, node| reading + node * (p - reading));
        self.connections.iter().zip(means).map(|(connection, k)| connection.index * k).collect()
    }

    /// Each connection's part of a rate that is shared out.
    pub(super) fn shares(&self) -> Vec<f64> {
        let mut means = self.means(&[(0.0, 1.0)], |reading, _| reading);
        if means.contains(&0.0) {
            means.fill(1.0);
        }
        let parts =
            || self.connections.iter().zip(&means).map(|(connection, k)| connection.share * k);
        let total: f64 = parts().sum();
        parts().map(|part| part / total).collect()
    }

    /// The value of a well that is at rest.
    pub(super) fn level(&self) -> f64 {
        let first = self.readings[0];
        first
            + self
                .shares()
                .iter()
                .zip(self.readings)
                .map(|(share, reading)| share * (reading - first))
                .sum::<f64>()
    }

    /// Whether K is valid on the wall somewhere, if the well has this value.
    fn is_wet(&self, p: f64) -> bool {
        self.means(&[(0.0, 1.0)], |_, _| p).iter().any(|&k| k > 0.0)
    }

    /// The p at which the connections carry `rate(p)`. None if the well runs dry first.
    pub(super) fn value(&self, rate: impl Fn(f64) -> Result<f64, Error>) -> Option<f64> {
        let excess = |p: f64| {
            let carried = self
                .conductances(p)
                .into_iter()
                .zip(self.readings)
                .map(|(c, reading)| c * (p - reading));
            carried.sum::<f64>() - rate(p).unwrap_or(f64::NAN)
        };
        let start = self.level();
        root(excess, start, self.conductances(start).iter().sum()).filter(|&p| self.is_wet(p))
    }
}

/// The zero of a rising function, from a start and the slope there. Steps double until they pass
/// it, and the Illinois form of false position then closes in.
fn root(f: impl Fn(f64) -> f64, start: f64, slope: f64) -> Option<f64> {
    let mut a = (start, f(start));
    let mut step = Some(-a.1 / slope).filter(|step| step.is_finite())?;
    let tolerance = |x: f64| 1e-14 * x.abs().max(start.abs());
    if step.abs() <= tolerance(start) {
        return Some(start + step);
    }
    let mut b = None;
    for _ in 0..60 {
        match (a.0 + step, f(a.0 + step)) {
            (_, y) if y.is_nan() => step /= 2.0,
            (x, y) if y != 0.0 && (y > 0.0) == (a.1 > 0.0) => (a, step) = ((x, y), 2.0 * step),
            past => {
                b = Some(past);
                break;
            }
        }
    }
    let mut b = b?;
    for _ in 0..100 {
        let x = b.0 - b.1 * (b.0 - a.0) / (b.1 - a.1);
        if (x - b.0).abs() <= tolerance(x) {
            break;
        }
        let next = (x, f(x));
        a = if (next.1 > 0.0) == (b.1 > 0.0) { (a.0, a.1 / 2.0) } else { b };
        b = next;
    }
    Some(b.0).filter(|x| x.is_finite())
}
