//! Generated meshes of a box.

mod axes;
mod boxes;
mod kind;
mod part;
mod spacing;

pub use kind::GridKind;

use crate::cells::Cells;
use crate::memory::Census;
use crate::{Mesh, MeshError, VertexId};

/// The coordinates along each axis.
type Lines = [Vec<f64>; 3];

/// A recipe for a mesh of a box, by default the unit box.
///
/// The box is cut into smaller boxes, numbered with x fastest, and the cells of one box follow each
/// other. Faults in the settings are reported by [`Grid::build`].
///
/// ```
/// # use wg_mesh::{Grid, GridKind};
/// let grid = Grid::new(GridKind::Triangles, 1).counts(&[6, 22]);
/// let grid = grid.bounds(&[0.0, 0.0], &[120.0, 220.0]);
/// assert_eq!(grid.perturbed(0.15, 1).build()?.cell_count(), 264);
/// # Ok::<(), wg_mesh::MeshError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Grid {
    kind: GridKind,
    counts: Vec<usize>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    lines: Option<Vec<Vec<f64>>>,
    parts: Vec<usize>,
    ratios: Vec<f64>,
    smallest: Option<Vec<f64>>,
    growth: f64,
    foci: Vec<Vec<f64>>,
    distortion: f64,
    perturbation: f64,
    seed: u64,
}

impl Grid {
    /// `n` equal boxes along each axis.
    pub fn new(kind: GridKind, n: usize) -> Self {
        let d = kind.dimension();
        let (counts, lower, upper) = (vec![n; d], vec![0.0; d], vec![1.0; d]);
        Self {
            kind,
            counts,
            lower,
            upper,
            lines: None,
            parts: vec![1; d],
            ratios: vec![1.0; d],
            smallest: None,
            growth: 1.5,
            foci: Vec::new(),
            distortion: 0.25,
            perturbation: 0.0,
            seed: 0,
        }
    }

    /// Boxes between the given, increasing coordinates: one list for each axis. They take the
    /// place of [`Self::counts`] and [`Self::bounds`].
    pub fn tensor(kind: GridKind, lines: &[&[f64]]) -> Self {
        Self { lines: Some(lines.iter().map(|line| line.to_vec()).collect()), ..Self::new(kind, 1) }
    }

    /// The number of boxes along each axis, or one number for all.
    pub fn counts(self, counts: &[usize]) -> Self {
        Self { counts: self.for_each_axis(counts), ..self }
    }

    /// Cuts each interval between the lines of [`Self::tensor`] into this many boxes: one number
    /// for each axis, or one for all. On any other grid it multiplies [`Self::counts`].
    pub fn divided(self, parts: &[usize]) -> Self {
        Self { parts: self.for_each_axis(parts), ..self }
    }

    /// Makes the last box of each interval this many times as long as the first, in geometric
    /// progression: one ratio for each axis, or one for all.
    pub fn graded(self, ratios: &[f64]) -> Self {
        Self { ratios: self.for_each_axis(ratios), ..self }
    }

    /// Makes boxes at most this long at the points of [`Self::towards`] or, with none, at all
    /// given lines and the sides: one size for each axis, or one for all. From there they grow,
    /// up to the size that they would have had.
    ///
    /// ```
    /// # use wg_mesh::{Grid, GridKind};
    /// let aquifer = Grid::new(GridKind::Rectangles, 1).bounds(&[-2e4, -2e4], &[2e4, 2e4]);
    /// let mesh = aquifer.smallest(&[0.1]).growth(2.0).towards(&[0.0, 0.0]).build()?;
    /// assert_eq!(mesh.cell_count(), 36 * 36);
    /// # Ok::<(), wg_mesh::MeshError>(())
    /// ```
    pub fn smallest(self, sizes: &[f64]) -> Self {
        Self { smallest: Some(self.for_each_axis(sizes)), ..self }
    }

    /// The factor by which boxes grow from [`Self::smallest`]. It is above 1, and 1.5 by default.
    pub fn growth(self, growth: f64) -> Self {
        Self { growth, ..self }
    }

    /// Adds a point at which boxes are [`Self::smallest`], with one coordinate for each axis.
    pub fn towards(mut self, point: &[f64]) -> Self {
        self.foci.push(point.to_vec());
        self
    }

    fn for_each_axis<T: Copy>(&self, values: &[T]) -> Vec<T> {
        if let &[value] = values { vec![value; self.kind.dimension()] } else { values.to_vec() }
    }

    /// The corners of the whole box, with one coordinate for each axis.
    pub fn bounds(self, lower: &[f64], upper: &[f64]) -> Self {
        Self { lower: lower.to_vec(), upper: upper.to_vec(), ..self }
    }

    /// For trapezoids, the fraction of a box's height by which node (i, j) moves if j is odd and
    /// not the last row: down for even i, up for odd i. It is below 1, and 0.25 by default.
    pub fn distortion(self, distortion: f64) -> Self {
        Self { distortion, ..self }
    }

    /// Moves each coordinate of each interior node at random, by up to `distortion` (below 0.5)
    /// times the size of a box. The same seed gives the same mesh, on every machine. Dodecagons
    /// follow the corners of their boxes.
    pub fn perturbed(self, distortion: f64, seed: u64) -> Self {
        Self { perturbation: distortion, seed, ..self }
    }

    /// Makes the mesh.
    pub fn build(&self) -> Result<Mesh, MeshError> {
        self.fill(&self.lines_for(1)?, None)
    }

    fn census_of_box(&self, counts: &[usize]) -> Census {
        let ((kind, pattern), mut cells) = (self.kind.pattern(), Cells::default());
        for corners in pattern {
            cells.push(kind, &corners.iter().map(|&c| VertexId::new(c)).collect::<Vec<_>>());
        }
        // Only inner nodes move, and a grid that is one box thick has none.
        let moves = self.perturbation > 0.0 && !counts.contains(&1);
        let warped = if moves && self.kind == GridKind::Cuboids { 3 } else { 0 };
        Census { warped, ..Census::of(self.kind.dimension(), &cells) }
    }
}
