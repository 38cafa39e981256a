//! The points and cells that a structured dataset implies.

use super::Dataset;
use crate::builder::Source;
use crate::memory::Census;
use crate::read::Result;
use crate::{MAX_CELLS, MeshError, Point};

/// A block of points, numbered with x fastest.
pub struct Structured {
    /// The points along each axis.
    pub counts: Option<[usize; 3]>,
    /// The index along each axis of the first point. The origin has index 0.
    pub first: [i64; 3],
    pub origin: Point,
    pub spacing: Point,
    /// The coordinates of a rectilinear grid.
    pub axes: [Option<Vec<f64>>; 3],
}

impl Structured {
    pub fn new() -> Self {
        let axes = Default::default();
        Self { counts: None, first: [0; 3], origin: [0.0; 3], spacing: [1.0; 3], axes }
    }

    /// Adds the cells, and the points unless they are listed. An image has evenly spaced ones.
    pub fn fill(&self, is_image: bool, dataset: &mut Dataset) -> Result<()> {
        let Some(n) = self.counts else { return Ok(()) };
        let count = n[0].saturating_mul(n[1]).saturating_mul(n[2]);
        MeshError::check_limit(count, MAX_CELLS, "points in a structured dataset")?;
        let lines = match &self.axes {
            [Some(x), Some(y), Some(z)] if [x.len(), y.len(), z.len()] == n => Some([x, y, z]),
            _ => None,
        };
        let is_listed = !is_image && lines.is_none();
        if count == 0 || (is_listed && dataset.points.len() != count) {
            return Err(MeshError::invalid(format!(
                "the points do not match the DIMENSIONS {n:?}; the file is truncated, or a count \
                 is wrong"
            )));
        }
        let axes: Vec<usize> = (0..3).filter(|&a| n[a] > 1).collect();
        let cells = axes.iter().map(|&a| n[a] - 1).product();
        Census::of_box(axes.len().max(2)).times(cells).reserve(size_of::<Source>())?;

        let at = |p: usize| [p % n[0], p / n[0] % n[1], p / (n[0] * n[1])];
        let coordinate = |a: usize, i: usize| match lines {
            Some(lines) if !is_image => lines[a][i],
            _ => self.origin[a] + self.spacing[a] * (self.first[a] as f64 + i as f64),
        };
        if !is_listed {
            let point = |index: [usize; 3]| std::array::from_fn(|a| coordinate(a, index[a]));
            dataset.points = (0..count).map(at).map(point).collect();
        }
        let stride = [1, n[0], n[0] * n[1]];
        let offset = |corner: usize| {
            axes.iter().enumerate().map(|(bit, &a)| (corner >> bit & 1) * stride[a]).sum::<usize>()
        };
        let offsets: Vec<usize> = (0..1 << axes.len()).map(offset).collect();
        dataset.nodes.reserve(cells * offsets.len());
        for first in (0..count).filter(|&p| axes.iter().all(|&a| at(p)[a] + 1 < n[a])) {
            dataset.nodes.push_all(offsets.iter().map(|offset| first + offset));
            // A vertex, a line, a pixel or a voxel.
            dataset.types.push([1, 3, 8, 11][axes.len()]);
        }
        dataset.is_structured = true;
        Ok(())
    }
}
