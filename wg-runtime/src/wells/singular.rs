//! The exact flow out of a well between its mirrors, where K = I.

use std::{
    f64::consts::{PI, TAU},
    ops::Range,
};

use super::{
    Vector,
    bore::{Bore, gauss},
    metric::Setting,
    mirrors::{MirrorSet, Mirrors, Reflection},
};
use crate::numerics::dense::{Cholesky, Matrix};

/// A point, or a segment with an even inflow.
#[derive(Clone, Copy)]
struct Source {
    ends: [Vector; 2],
    strength: f64,
    behind: MirrorSet,
}

impl Source {
    /// u at y. With a `core`, its mean over a circle of that radius round y.
    fn potential(&self, setting: Setting, y: Vector, core: f64) -> f64 {
        let (offset, along) = (y - self.ends[0], self.ends[1] - self.ends[0]);
        let distance = offset.norm().max(core);
        let unit = match setting {
            Setting::Plane => -distance.ln() / TAU,
            Setting::Ring => {
                let opposite = (y.x + self.ends[0].x).hypot(offset.y);
                1.0 / (4.0 * PI * arithmetic_geometric_mean(distance, opposite))
            }
            _ if along == Vector::zeros() => 1.0 / (4.0 * PI * distance),
            _ => {
                let length = along.norm();
                let (z, r) =
                    (offset.dot(&along) / length, (offset.cross(&along).norm() / length).max(core));
                ((z / r).asinh() + ((length - z) / r).asinh()) / (4.0 * PI * length)
            }
        };
        self.strength * unit
    }

    fn image(&self, setting: Setting, reflection: &Reflection) -> Self {
        let ends = self.ends.map(|y| reflection.apply(y));
        // A ring's image has the same inflow per length.
        let girth =
            if setting == Setting::Ring { (ends[0].x / self.ends[0].x).max(0.0) } else { 1.0 };
        Self {
            ends,
            strength: self.strength * reflection.weight * girth,
            behind: reflection.behind,
        }
    }
}

fn arithmetic_geometric_mean(mut a: f64, mut b: f64) -> f64 {
    while (a - b).abs() > 1e-14 * b {
        (a, b) = ((a + b) / 2.0, (a * b).sqrt());
    }
    b
}

/// A part of the well, with its strength and the mean of u on its wall.
pub(super) struct Panel {
    pub(super) range: Range<f64>,
    pub(super) strength: f64,
    pub(super) wall: f64,
}

pub(super) struct Singular<'s> {
    setting: Setting,
    mirrors: &'s Mirrors,
    sources: Vec<Source>,
    pub(super) panels: Vec<Panel>,
    /// Keeps u finite on the axis.
    core: f64,
}

impl<'s> Singular<'s> {
    /// The strengths add up to 1, and make u the same all along the wall. Images further off than
    /// `reach` are left out.
    pub(super) fn new(bore: &Bore, mirrors: &'s Mirrors, reach: f64) -> Self {
        let (setting, length) = (bore.metric.setting, bore.length());
        let centre = bore.at(length / 2.0);
        let reflections = mirrors.reflections(centre, reach + length);
        // From afar a screen is a point.
        let is_far =
            |r: &&Reflection| length > 0.0 && (r.apply(centre) - centre).norm() > 6.0 * length;
        let (far, near): (Vec<_>, Vec<_>) = reflections.iter().partition(is_far);
        let images = |range: &Range<f64>, strength: f64| {
            let source =
                Source { ends: [bore.at(range.start), bore.at(range.end)], strength, behind: 0 };
            near.iter().map(|reflection| source.image(setting, reflection)).collect::<Vec<_>>()
        };
        let point = Source { ends: [centre; 2], strength: 1.0, behind: 0 };
        let mut sources: Vec<Source> =
            far.iter().map(|reflection| point.image(setting, reflection)).collect();

        let ranges = bore.panels();
        let on_wall = |sources: &[Source], range: &Range<f64>| -> f64 {
            let core = bore.radius_at(f64::midpoint(range.start, range.end));
            let at = |y: Vector| {
                sources.iter().map(|source| source.potential(setting, y, core)).sum::<f64>()
            };
            gauss(range, 7).map(|(s, weight)| weight * at(bore.at(s))).sum()
        };
        let units: Vec<Vec<Source>> = ranges.iter().map(|range| images(range, 1.0)).collect();
        let influence =
            Matrix::from_fn(ranges.len(), ranges.len(), |i, j| on_wall(&units[j], &ranges[i]));
        let strengths = levelling(&influence).unwrap_or_else(|| match length > 0.0 {
            true => ranges.iter().map(|range| (range.end - range.start) / length).collect(),
            false => vec![1.0],
        });
        let panel = |(i, range): (usize, &Range<f64>)| {
            let wall: f64 = strengths
                .iter()
                .enumerate()
                .map(|(j, strength)| influence[(i, j)] * strength)
                .sum();
            Panel {
                range: range.clone(),
                strength: strengths[i],
                wall: wall + on_wall(&sources, range),
            }
        };
        let panels = joined(bore, ranges.iter().enumerate().map(panel));
        sources.extend(panels.iter().flat_map(|panel| images(&panel.range, panel.strength)));
        sources.retain(|source| source.strength != 0.0);
        Self { setting, mirrors, sources, panels, core: 1e-3 * bore.radius() }
    }

    fn sum(&self, y: Vector, behind: MirrorSet, counts: impl Fn(&Source) -> bool) -> f64 {
        let sources =
            self.sources.iter().filter(|source| source.behind & behind == 0 && counts(source));
        self.mirrors.transmission(behind)
            * sources.map(|source| source.potential(self.setting, y, self.core)).sum::<f64>()
    }

    /// u at a point of a cell that is behind these mirrors.
    pub(super) fn value(&self, y: Vector, behind: MirrorSet) -> f64 {
        self.sum(y, behind, |_| true)
    }

    /// Half the change in u from `y - step` to `y + step`, with or without the well's own part.
    pub(super) fn change(
        &self,
        y: Vector,
        step: Vector,
        behind: MirrorSet,
        with_well: bool,
    ) -> f64 {
        let at = |y: Vector| self.sum(y, behind, |source| with_well || source.behind != 0);
        (at(y + step) - at(y - step)) / 2.0
    }

    /// How much u falls from the wall to this many radii.
    pub(super) fn fall(&self, bore: &Bore, radii: f64) -> f64 {
        let (y, radius) = (bore.at(bore.length() / 2.0), bore.radius());
        let own = self.sources.iter().filter(|source| source.behind == 0);
        own.map(|source| {
            source.potential(self.setting, y, radius)
                - source.potential(self.setting, y, radii * radius)
        })
        .sum()
    }
}

/// The strengths that give every panel the same value, if they are all positive. They are not
/// where panels are shorter than the well is wide.
fn levelling(influence: &Matrix) -> Option<Vec<f64>> {
    let n = influence.nrows();
    let symmetric =
        Matrix::from_fn(n, n, |i, j| f64::midpoint(influence[(i, j)], influence[(j, i)]));
    let strengths = Cholesky::new(symmetric)?.solve(Matrix::full(n, 1, 1.0));
    let total: f64 = strengths.entries().iter().sum();
    strengths
        .entries()
        .iter()
        .map(|&strength| (strength > 0.0).then_some(strength / total))
        .collect()
}

/// Joins the panels of a straight part that have nearly the same inflow per length.
fn joined(bore: &Bore, panels: impl Iterator<Item = Panel>) -> Vec<Panel> {
    let length = |panel: &Panel| panel.range.end - panel.range.start;
    let mut all: Vec<Panel> = Vec::new();
    for panel in panels {
        let is_alike = |last: &&mut Panel| {
            let (chord, both) = (
                bore.at(panel.range.end) - bore.at(last.range.start),
                length(last) + length(&panel),
            );
            let ratio = last.strength * length(&panel) / (panel.strength * length(last));
            (ratio - 1.0).abs() < 0.005 && chord.norm() > (1.0 - 1e-12) * both
        };
        match all.last_mut().filter(is_alike) {
            Some(last) => {
                let strength = last.strength + panel.strength;
                let wall = (last.wall * last.strength + panel.wall * panel.strength) / strength;
                *last = Panel { range: last.range.start..panel.range.end, strength, wall };
            }
            None => all.push(panel),
        }
    }
    all
}
