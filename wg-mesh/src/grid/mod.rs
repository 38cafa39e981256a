//! Generated meshes of a box.

mod axes;
mod kind;
mod spacing;

pub use kind::GridKind;

use rayon::prelude::*;

use crate::assemble::Labels;
use crate::cells::Cells;
use crate::connectivity::Faces;
use crate::lists::Lists;
use crate::memory::Census;
use crate::{Mesh, MeshError, Vector, VertexId};

/// The dodecagon, in twelfths of its box.
const DODECAGON: [[u8; 2]; 12] = [
    [6, 2],
    [8, 3],
    [9, 4],
    [10, 6],
    [9, 8],
    [8, 9],
    [6, 10],
    [4, 9],
    [3, 8],
    [2, 6],
    [3, 4],
    [4, 3],
];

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
        let lines = self.lines()?;
        let mut points = self.nodes(&lines);
        let cells = self.cells(&lines, &mut points);
        if self.perturbation > 0.0 {
            let inverted =
                |c: usize| cells.kinds[c].signed_measure(&cells.nodes[c], &points) <= 0.0;
            if (0..cells.len()).into_par_iter().with_min_len(4096).any(inverted) {
                let cause = format!(
                    "the distortion {} turns a cell inside out; use a smaller one",
                    self.perturbation
                );
                return Err(MeshError::invalid(cause));
            }
        }
        let faces = Faces::connect(&cells, points.len())?.0;
        let cells_per_box = Some(self.kind.pattern().1.len());
        let labels = Labels { origin_count: cells.len(), cells_per_box, ..Labels::default() };
        Ok(Mesh::assemble(self.kind.dimension(), points, cells, faces, labels))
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

    /// The corners of the boxes, with x fastest.
    fn nodes(&self, lines: &[Vec<f64>; 3]) -> Vec<Vector> {
        let [nx, ny, nz] = lines.each_ref().map(Vec::len);
        let d = self.kind.dimension();
        let node = |index: usize| {
            let at = [index % nx, index / nx % ny, index / (nx * ny)];
            let mut point = Vector::from_fn(|axis, _| lines[axis][at[axis]]);
            let inner = |axis: usize| at[axis] > 0 && at[axis] + 1 < lines[axis].len();
            let h = |axis: usize| {
                let x = &lines[axis][at[axis] - 1..];
                (x[1] - x[0]).min(x[2] - x[1])
            };
            if self.kind == GridKind::Trapezoids && at[1] % 2 == 1 && inner(1) {
                point[1] += self.distortion * if at[0].is_multiple_of(2) { -h(1) } else { h(1) };
            }
            if self.perturbation > 0.0 && (0..d).all(inner) {
                for axis in 0..d {
                    point[axis] +=
                        self.perturbation * h(axis) * random(self.seed, 3 * index + axis);
                }
            }
            point
        };
        (0..nx * ny * nz).into_par_iter().with_min_len(4096).map(node).collect()
    }

    fn cells(&self, lines: &[Vec<f64>; 3], points: &mut Vec<Vector>) -> Cells {
        let [nx, ny, nz] = lines.each_ref().map(|line| (line.len() - 1).max(1));
        let corners_of = |b: usize| -> [usize; 8] {
            let (row, layer) = (nx + 1, (nx + 1) * (ny + 1));
            let first = b % nx + b / nx % ny * row + b / (nx * ny) * layer;
            std::array::from_fn(|c| first + (c & 1) + (c >> 1 & 1) * row + (c >> 2) * layer)
        };
        let (kind, pattern) = self.kind.pattern();
        let (boxes, flat) = (nx * ny * nz, pattern.concat());
        if self.kind != GridKind::Dodecagons {
            let mut nodes = vec![VertexId(0); boxes * flat.len()];
            nodes.par_chunks_mut(flat.len()).enumerate().with_min_len(4096).for_each(
                |(b, nodes)| {
                    let corners = corners_of(b);
                    nodes
                        .iter_mut()
                        .zip(&flat)
                        .for_each(|(node, &c)| *node = VertexId::new(corners[c]));
                },
            );
            return Cells {
                kinds: vec![kind; boxes * pattern.len()],
                nodes: Lists::uniform(nodes, pattern[0].len()),
            };
        }
        let mut cells = Cells::default();
        let (mut below, mut left) = (vec![None; nx], None);
        for b in 0..boxes {
            let corners = &corners_of(b)[..4];
            let p: [Vector; 4] = std::array::from_fn(|c| points[corners[c]]);
            let mut add = |twelfths: [u8; 2]| {
                let [s, t] = twelfths.map(|x| f64::from(x) / 12.0);
                let (bottom, top) = (p[0] + s * (p[1] - p[0]), p[2] + s * (p[3] - p[2]));
                points.push(bottom + t * (top - bottom));
                points.len() - 1
            };
            let mut local = corners.to_vec();
            local.extend([
                below[b % nx].unwrap_or_else(|| add([6, 0])),
                add([12, 6]),
                add([6, 12]),
            ]);
            local.push(left.filter(|_| b % nx > 0).unwrap_or_else(|| add([0, 6])));
            local.extend(DODECAGON.map(add));
            (left, below[b % nx]) = (Some(local[5]), Some(local[6]));
            for cell in pattern {
                cells.kinds.push(kind);
                cells.nodes.push_all(cell.iter().map(|&i| VertexId::new(local[i])));
            }
        }
        cells
    }
}

/// Output number `index` of the SplitMix64 generator, mapped to [-1, 1).
fn random(seed: u64, index: usize) -> f64 {
    let mut z = seed.wrapping_add((index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
    z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    ((z ^ (z >> 31)) >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}
