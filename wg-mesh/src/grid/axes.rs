//! From a grid's settings to the coordinates along its axes.

use super::spacing::Interval;
use super::{Grid, GridKind, Lines};
use crate::builder::{MAX_COORDINATE, MIN_LENGTH};
use crate::rounding::noise;
use crate::{MAX_CELLS, MAX_VERTICES, MeshError};

const AXES: [&str; 3] = ["x", "y", "z"];

fn require(ok: bool, cause: impl FnOnce() -> String) -> Result<(), MeshError> {
    if ok { Ok(()) } else { Err(MeshError::invalid(cause())) }
}

impl Grid {
    /// Checks the settings for so many `processes`, and gives the coordinates along each axis; in 2D
    /// the only z is 0.
    #[doc(hidden)]
    pub fn lines_for(&self, processes: usize) -> Result<Lines, MeshError> {
        self.check_settings()?;
        let axes = (0..self.kind.dimension()).map(|axis| self.intervals(axis));
        let axes = axes.collect::<Result<Vec<_>, _>>()?;
        let count = |axis: &[Interval]| axis.iter().fold(0, |n, i| i.boxes.saturating_add(n));
        let counts: Vec<_> = axes.iter().map(|(intervals, _)| count(intervals)).collect();
        require(!counts.contains(&0), || "a grid needs at least 1 box along each axis".into())?;
        let product = |start: usize, extra| {
            let all = counts.iter().fold(start, |p, n| p.saturating_mul(n.saturating_add(extra)));
            if all == usize::MAX { all } else { all / processes }
        };
        let cells = if processes == 1 { "cells" } else { "cells for each process" };
        MeshError::check_limit(product(self.kind.pattern().1.len(), 0), MAX_CELLS, cells)?;
        MeshError::check_limit(product(1, 1), MAX_VERTICES, "vertices")?;
        self.census_of_box(&counts).times(product(1, 0)).reserve(0)?;
        let mut lines = [vec![0.0], vec![0.0], vec![0.0]];
        for (axis, (intervals, end)) in axes.into_iter().enumerate() {
            lines[axis] = intervals.into_iter().flat_map(Interval::lines).chain([end]).collect();
            check_increasing(&lines[axis], AXES[axis])?;
        }
        Ok(lines)
    }

    fn check_settings(&self) -> Result<(), MeshError> {
        let (kind, d) = (self.kind, self.kind.dimension());
        let lengths = [
            ("n", self.lines.as_ref().map_or(self.counts.len(), Vec::len)),
            ("n", self.parts.len()),
            ("lower", self.lower.len()),
            ("upper", self.upper.len()),
            ("grading", self.ratios.len()),
            ("smallest", self.smallest.as_ref().map_or(d, Vec::len)),
        ];
        let points = self.foci.iter().map(|point| ("towards", point.len()));
        for (name, len) in lengths.into_iter().chain(points) {
            require(len == d, || {
                format!("{kind} are {d}D, so `{name}` needs {d} entries, not {len}")
            })?;
        }
        let zigzag = if kind == GridKind::Trapezoids { self.distortion } else { 0.0 };
        for (value, limit) in [(zigzag, 1.0), (self.perturbation, 0.5)] {
            require((0.0..limit).contains(&value), || {
                format!("the distortion must be at least 0 and below {limit}, not {value}")
            })?;
        }
        let sizes = self.smallest.iter().flatten().map(|size| ("smallest", size));
        for (name, value) in self.ratios.iter().map(|ratio| ("grading", ratio)).chain(sizes) {
            require((MIN_LENGTH..=MAX_COORDINATE).contains(value), || {
                format!("`{name}` must be positive, from 1e-50 to 1e50, not {value:?}")
            })?;
        }
        require(self.growth > 1.0 && self.growth <= 100.0, || {
            format!("`growth` must be above 1 and at most 100, not {}", self.growth)
        })?;
        require(self.smallest.is_some() || self.foci.is_empty(), || {
            "`towards` needs `smallest`, the size of the boxes at those points".into()
        })?;
        require(self.smallest.is_none() || self.ratios.iter().all(|&r| r == 1.0), || {
            "`grading` conflicts with `smallest`; keep one of them".into()
        })
    }

    /// The intervals of an axis, and its last coordinate.
    fn intervals(&self, axis: usize) -> Result<(Vec<Interval>, f64), MeshError> {
        let (name, bounds) = (AXES[axis], [self.lower[axis], self.upper[axis]]);
        require(bounds[0] < bounds[1], || {
            let [a, b] = bounds;
            format!("`lower` must be below `upper`, but {name} runs from {a} to {b}")
        })?;
        let (given, parts) = match &self.lines {
            Some(lines) => (lines[axis].as_slice(), self.parts[axis]),
            None => (bounds.as_slice(), self.counts[axis].saturating_mul(self.parts[axis])),
        };
        check_increasing(given, name)?;
        let (&[start, .., end], 1..) = (given, parts) else { return Ok((Vec::new(), 0.0)) };
        let ends = given.windows(2).map(|ends| [ends[0], ends[1]]);
        let Some(smallest) = &self.smallest else {
            let graded = |[a, b]: [f64; 2]| Interval::graded(a, b, parts, self.ratios[axis]);
            return Ok((ends.map(graded).collect(), end));
        };
        let mut foci: Vec<_> = self.foci.iter().map(|point| point[axis]).collect();
        for x in &foci {
            require((start..=end).contains(x), || {
                format!("a point of `towards` has {name} = {x}, outside {start} to {end}")
            })?;
        }
        foci.sort_by(f64::total_cmp);
        let foci = if foci.is_empty() { given } else { &foci };
        let focused = |ends| Interval::focused(ends, parts, foci, smallest[axis], self.growth);
        Ok((ends.flat_map(focused).collect(), end))
    }
}

fn check_increasing(line: &[f64], name: &str) -> Result<(), MeshError> {
    require(line.iter().all(|x| x.abs() <= MAX_COORDINATE), || {
        format!("the {name} coordinates must be finite and at most {MAX_COORDINATE:e} in size")
    })?;
    line.windows(2).try_for_each(|w| {
        require(w[1] - w[0] > MIN_LENGTH + 16.0 * noise(w[1]), || {
            format!(
                "the {name} coordinates must increase by more than rounding, but {:?} follows {:?}",
                w[1], w[0]
            )
        })
    })
}
