//! Where, when and for which u a field is asked for its values.

use std::ops::Range;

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

    /// u at each point, for a field that uses [`Uses::SOLUTION`](crate::Uses::SOLUTION).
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
