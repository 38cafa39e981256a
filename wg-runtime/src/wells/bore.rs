//! An unbroken part of a well, in the coordinates in which its K is isotropic.

use std::ops::Range;

use nalgebra::Matrix3;
use wg_mesh::{CellId, Mesh};

use super::{
    Vector,
    course::{Stretch, distance_from},
    metric::{Metric, Setting},
};
use crate::{Error, numerics::quadrature::Rule};

/// Lengths and points are in those coordinates, but for the stretches'.
pub(super) struct Bore<'s> {
    pub(super) metric: Metric,
    pub(super) stretches: &'s [Stretch],
    /// The length up to each stretch's start, and the whole length.
    knots: Vec<f64>,
    /// The straight parts, by their lengths from the start.
    legs: Vec<Range<f64>>,
    /// The ends of the legs.
    pub(super) corners: Vec<Vector>,
    radius: f64,
}

/// A point on a well's axis, which stands for some of its length.
pub(super) struct Station {
    pub(super) cell: CellId,
    pub(super) at: Vector,
    /// The direction of a screen, in the mesh's coordinates.
    pub(super) along: Option<Vector>,
    pub(super) radius: f64,
    /// Its part of the rate, and u on the wall, in the flow that calibrates the well.
    pub(super) rate: f64,
    pub(super) wall: f64,
}

impl<'s> Bore<'s> {
    /// The runs of a well, which end at gaps and where `k` jumps tenfold. Each comes with the ends
    /// at which the well goes on.
    pub(super) fn all(
        setting: Setting,
        stretches: &'s [Stretch],
        radius: f64,
        k: impl Fn(&Stretch) -> Result<Matrix3<f64>, Error>,
    ) -> Result<Vec<(Self, Vec<Vector>)>, Error> {
        let tensors: Vec<_> = stretches.iter().map(k).collect::<Result<_, _>>()?;
        let mean = |i: usize| setting.mean(&tensors[i], stretches[i].direction());
        let goes_on = |i: usize| {
            i > 0 && stretches.get(i).is_some_and(|next| next.ends[0] == stretches[i - 1].ends[1])
        };
        let is_alike =
            |&i: &usize, &j: &usize| goes_on(j) && (0.1..=10.0).contains(&(mean(i) / mean(j)));
        let bore = |run: &[usize]| {
            let (first, end) = (run[0], run[0] + run.len());
            let joints =
                [first, end].into_iter().filter(|&i| goes_on(i)).map(|i| stretches[i].ends[0]);
            let k = run.iter().map(|&i| tensors[i] * (stretches[i].length() + 1e-9 * radius)).sum();
            let metric = Metric::new(setting, stretches[first].ends[0], k);
            (Self::new(metric, &stretches[first..end], radius), joints.collect())
        };
        Ok(Vec::from_iter(0..stretches.len()).chunk_by(is_alike).map(bore).collect())
    }

    pub(super) fn new(metric: Metric, stretches: &'s [Stretch], radius: f64) -> Self {
        let (mut knots, mut legs) = (vec![0.0], Vec::<Range<f64>>::new());
        let (mut corners, mut heading) = (vec![metric.local(stretches[0].ends[0])], None::<Vector>);
        for stretch in stretches {
            let ([from, to], start) =
                (stretch.ends.map(|x| metric.local(x)), knots[knots.len() - 1]);
            let (end, direction) = (start + (to - from).norm(), stretch.direction());
            knots.push(end);
            if heading.zip(direction).is_some_and(|(a, b)| (a - b).norm() < 1e-5) {
                let last = legs.len() - 1;
                (legs[last].end, corners[last + 1]) = (end, to);
            } else {
                legs.push(start..end);
                corners.push(to);
                heading = direction;
            }
        }
        Self { metric, stretches, knots, legs, corners, radius }
    }

    pub(super) fn length(&self) -> f64 {
        self.knots[self.stretches.len()]
    }

    fn stretch(&self, s: f64) -> usize {
        self.knots[1..].partition_point(|&end| end < s).min(self.stretches.len() - 1)
    }

    /// The point at this length from the start.
    pub(super) fn at(&self, s: f64) -> Vector {
        let i = self.stretch(s);
        let [from, to] = self.stretches[i].ends.map(|x| self.metric.local(x));
        from + (to - from).try_normalize(0.0).unwrap_or_default() * (s - self.knots[i])
    }

    pub(super) fn radius_at(&self, s: f64) -> f64 {
        self.radius * self.metric.unit_radius(self.stretches[self.stretch(s)].direction())
    }

    pub(super) fn radius(&self) -> f64 {
        self.radius_at(self.length() / 2.0)
    }

    /// A well that is this near a plane lies in it.
    pub(super) fn slack(&self) -> f64 {
        0.1 * if self.length() > 0.0 { self.radius().min(self.length()) } else { self.radius() }
    }

    /// From the axis.
    pub(super) fn distance(&self, y: Vector) -> f64 {
        let from_leg = |ends: &[Vector]| distance_from([ends[0], ends[1]], y);
        self.corners.windows(2).map(from_leg).fold(f64::INFINITY, f64::min)
    }

    /// The unit vector from a screen's start to its end, or 0.
    pub(super) fn chord(&self) -> Vector {
        (self.corners[self.corners.len() - 1] - self.corners[0])
            .try_normalize(0.0)
            .unwrap_or_default()
    }

    /// The diameter of a cell, without as much of its extent along a screen as that covers.
    pub(super) fn size_of(&self, mesh: &Mesh, cell: CellId) -> f64 {
        let t = self.chord();
        let vertices = mesh.cell_vertices(cell).iter().map(|&v| self.metric.local(mesh.point(v)));
        let vertices: Vec<Vector> = vertices.collect();
        let gaps = vertices.iter().flat_map(|a| vertices.iter().map(move |b| a - b));
        let across =
            |gap: Vector| (gap - t * gap.dot(&t).clamp(-self.length(), self.length())).norm();
        gaps.map(across).fold(0.0, f64::max)
    }

    /// Straight parts that shorten towards the ends, where the inflow of a screen peaks.
    pub(super) fn panels(&self) -> Vec<Range<f64>> {
        let length = self.length();
        let shortest = (2.0 * self.radius()).max(length / 500.0);
        let depths = std::iter::successors(Some(shortest), |depth| Some(3.0 * depth));
        let cuts = depths.take_while(|depth| 2.5 * depth < length).flat_map(|d| [d, length - d]);
        let mut cuts: Vec<f64> = cuts.collect();
        cuts.sort_by(f64::total_cmp);
        self.legs.iter().flat_map(|leg| divided(leg, &cuts, shortest / 2.0)).collect()
    }

    /// The points of a rule of this degree in each cell, for a panel with a rate and a wall value.
    pub(super) fn stations(
        &self,
        panel: &Range<f64>,
        degree: u32,
        [rate, wall]: [f64; 2],
    ) -> Vec<Station> {
        let station = |s: f64, share: f64| {
            let stretch = &self.stretches[self.stretch(s)];
            let (cell, along, radius) = (stretch.cell, stretch.direction(), self.radius_at(s));
            Station { cell, at: self.at(s), along, radius, rate: rate * share, wall }
        };
        if panel.is_empty() {
            return vec![station(panel.start, 1.0)];
        }
        let parts = divided(panel, &self.knots, 0.0).into_iter();
        let nodes = parts.flat_map(|part| {
            gauss(&part, degree).map(move |(s, w)| (s, w * (part.end - part.start)))
        });
        nodes.map(|(s, length)| station(s, length / (panel.end - panel.start))).collect()
    }
}

/// An interval's parts between some ascending cuts, but for those within `margin` of its ends.
fn divided(interval: &Range<f64>, cuts: &[f64], margin: f64) -> Vec<Range<f64>> {
    let inner =
        cuts.iter().copied().filter(|&s| s > interval.start + margin && s < interval.end - margin);
    let all: Vec<f64> = [interval.start].into_iter().chain(inner).chain([interval.end]).collect();
    all.windows(2).map(|ends| ends[0]..ends[1]).collect()
}

/// Gauss points in an interval, with weights that add up to 1.
pub(super) fn gauss(
    interval: &Range<f64>,
    degree: u32,
) -> impl Iterator<Item = (f64, f64)> + use<> {
    let (rule, Range { start, end }) = (Rule::cube(1, degree), interval.clone());
    let nodes = rule.points.iter().zip(&rule.weights);
    nodes.map(move |(x, &weight)| (start + (end - start) * (1.0 + x.x) / 2.0, weight))
}
