//! Where, when and for which u a field is asked for its values.

use std::{
    ops::{BitOr, Range},
    sync::Arc,
};

use wg_mesh::{CellId, FaceId, Point};

/// The places at which a [`Field::batched`](crate::Field::batched) function is asked for its values.
#[derive(Clone, Copy, Debug)]
pub struct Sites<'a> {
    points: &'a [Point],
    cells: &'a [CellId],
    normals: &'a [Point],
    faces: &'a [FaceId],
    time: f64,
    solution: &'a [f64],
}

impl<'a> Sites<'a> {
    pub(crate) fn new(points: &'a [Point], cells: &'a [CellId]) -> Self {
        Self { points, cells, normals: &[], faces: &[], time: 0.0, solution: &[] }
    }

    pub(crate) fn on_faces(self, faces: &'a [FaceId], normals: &'a [Point]) -> Self {
        Self { faces, normals, ..self }
    }

    pub(super) fn known_as(self, cells: &'a [CellId], faces: &'a [FaceId]) -> Self {
        Self { cells, faces, ..self }
    }

    pub(crate) fn at_time(self, time: f64) -> Self {
        Self { time, ..self }
    }

    pub(crate) fn with_solution(self, solution: &'a [f64]) -> Self {
        Self { solution, ..self }
    }

    /// The points.
    pub fn points(&self) -> &'a [Point] {
        self.points
    }

    /// The cell of each point.
    pub fn cells(&self) -> &'a [CellId] {
        self.cells
    }

    /// The outward unit normal at each point, when the points are on faces. Otherwise empty.
    pub fn normals(&self) -> &'a [Point] {
        self.normals
    }

    /// The face of each point, when the points are on faces. Otherwise empty.
    pub fn faces(&self) -> &'a [FaceId] {
        self.faces
    }

    /// t, which is 0 in a steady problem.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// u at each point, for a field that uses [`Uses::SOLUTION`].
    pub fn solution(&self) -> &'a [f64] {
        self.solution
    }

    pub(crate) fn part(&self, range: Range<usize>) -> Self {
        Self {
            normals: self.normals.get(range.clone()).unwrap_or_default(),
            faces: self.faces.get(range.clone()).unwrap_or_default(),
            solution: self.solution.get(range.clone()).unwrap_or_default(),
            points: &self.points[range.clone()],
            cells: &self.cells[range],
            time: self.time,
        }
    }
}

/// What a field depends on, besides the cell. Join these with `|`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Uses(u8);

impl Uses {
    /// The cell alone.
    pub const NOTHING: Self = Self(0);
    /// The point, or the face and its normal.
    pub const POSITION: Self = Self(1);
    /// t.
    pub const TIME: Self = Self(2);
    /// u, which makes a problem nonlinear.
    pub const SOLUTION: Self = Self(4);

    /// Whether any of `others` is among these.
    pub(crate) fn any(self, others: Self) -> bool {
        self.0 & others.0 != 0
    }

    pub(crate) fn union(all: impl IntoIterator<Item = Self>) -> Self {
        all.into_iter().fold(Self::NOTHING, BitOr::bitor)
    }

    /// Whether the values differ from one solve of a sequence to the next.
    pub(crate) fn changes(self) -> bool {
        self.any(Self::TIME | Self::SOLUTION)
    }
}

impl BitOr for Uses {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// An approximation to u.
pub(crate) trait Iterate: Send + Sync {
    fn values(&self, at: &Sites<'_>) -> Vec<f64>;

    /// A mean of u in a cell, given by a weight for each of the cell's unknowns.
    fn weigh(&self, cell: CellId, weights: &[f64]) -> f64;

    fn is_constant_in_cells(&self) -> bool;
}

impl Iterate for f64 {
    fn values(&self, at: &Sites<'_>) -> Vec<f64> {
        vec![*self; at.points().len()]
    }

    fn weigh(&self, _: CellId, _: &[f64]) -> f64 {
        *self
    }

    fn is_constant_in_cells(&self) -> bool {
        true
    }
}

/// The t and the u at which data are taken.
#[derive(Clone)]
pub(crate) struct State<'a> {
    pub(crate) time: f64,
    /// u0 in cells and ub on faces.
    pub(crate) solution: Arc<dyn Iterate + 'a>,
    /// The u that K sees. It is lifted where u0 would cost the flux an order.
    pub(crate) lifted: Arc<dyn Iterate + 'a>,
    /// The size of u's variation, for difference quotients.
    pub(crate) scale: f64,
    /// Whether a sink is replaced by its chord from u = 0, where that is steeper than its tangent.
    pub(crate) takes_chords: bool,
}

impl State<'_> {
    /// For a constant u.
    pub(crate) fn uniform(time: f64, u: f64) -> Self {
        Self { time, solution: Arc::new(u), lifted: Arc::new(u), scale: 1.0, takes_chords: false }
    }
}
