//! A summary of how well shaped the cells are.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::polygon::{self, sides};
use crate::rounding::noise;
use crate::{CellId, Mesh, Shape};

/// Figures on the cells of a mesh, from [`Mesh::quality`].
///
/// The aspect ratio of a cell T is its diameter over 2 d |T| / |∂T|, which for a simplex is the
/// diameter of the inscribed ball. It is √2 for a square and √3 for a cube or an equilateral
/// triangle.
#[derive(Clone, Debug, PartialEq)]
pub struct Quality {
    shapes: Vec<(Shape, usize)>,
    diameters: (f64, f64),
    measures: (f64, f64),
    worst: (CellId, f64),
    mean_aspect_ratio: f64,
    shortest_relative_edge: f64,
    non_convex_cells: usize,
    most_faces: usize,
}

impl Quality {
    /// The shapes that occur, each with its number of cells.
    pub fn shapes(&self) -> &[(Shape, usize)] {
        &self.shapes
    }

    /// The least and the greatest diameter of a cell.
    pub fn diameter_range(&self) -> (f64, f64) {
        self.diameters
    }

    /// The least and the greatest measure of a cell.
    pub fn measure_range(&self) -> (f64, f64) {
        self.measures
    }

    /// The greatest aspect ratio.
    pub fn max_aspect_ratio(&self) -> f64 {
        self.worst.1
    }

    /// The first cell with the greatest aspect ratio.
    pub fn worst_cell(&self) -> CellId {
        self.worst.0
    }

    /// The mean aspect ratio.
    pub fn mean_aspect_ratio(&self) -> f64 {
        self.mean_aspect_ratio
    }

    /// The least ratio of an edge to the diameter of its cell.
    pub fn shortest_relative_edge(&self) -> f64 {
        self.shortest_relative_edge
    }

    /// The number of cells with a reflex angle.
    pub fn non_convex_cells(&self) -> usize {
        self.non_convex_cells
    }

    /// The greatest number of faces of one cell.
    pub fn most_faces(&self) -> usize {
        self.most_faces
    }
}

impl Mesh {
    /// Measures the size and shape of every cell.
    pub fn quality(&self) -> Quality {
        let figures = |c| {
            let cell = CellId::new(c);
            let (diameter, measure, faces) =
                (self.cell_diameter(cell), self.cell_measure(cell), self.cell_faces(cell));
            let surface: f64 = faces.iter().map(|&face| self.face_measure(face)).sum();
            let edges = faces.iter().flat_map(|&face| sides(self.face_vertices(face)));
            let shortest = edges
                .map(|(a, b)| (self.position(a) - self.position(b)).norm())
                .fold(diameter, f64::min);
            let aspect = diameter * surface / (2.0 * self.dimension as f64 * measure);
            ([diameter, measure, aspect, shortest / diameter], self.is_convex(cell, diameter))
        };
        let cells: Vec<_> =
            (0..self.cell_count()).into_par_iter().with_min_len(1024).map(figures).collect();
        let column = |i: usize| cells.iter().map(move |cell| cell.0[i]);
        let range = |i| column(i).fold((f64::INFINITY, 0.0f64), |(a, b), x| (a.min(x), b.max(x)));
        let mut shapes = BTreeMap::new();
        self.shapes.iter().for_each(|&shape| *shapes.entry(shape).or_default() += 1);
        Quality {
            shapes: shapes.into_iter().collect(),
            diameters: range(0),
            measures: range(1),
            worst: self
                .cells()
                .zip(column(2))
                .fold((CellId(0), 0.0), |a, b| if b.1 > a.1 { b } else { a }),
            mean_aspect_ratio: column(2).sum::<f64>() / cells.len() as f64,
            shortest_relative_edge: range(3).0,
            non_convex_cells: cells.iter().filter(|cell| !cell.1).count(),
            most_faces: self.cells().map(|cell| self.cell_faces(cell).len()).max().unwrap_or(0),
        }
    }

    fn is_convex(&self, cell: CellId, diameter: f64) -> bool {
        match self.cell_shape(cell) {
            Shape::Polygon => polygon::is_convex(&self.cell_points(cell)),
            Shape::Polyhedron => self.cell_faces(cell).iter().all(|&face| {
                let (normal, origin) =
                    (self.outward_normal(face, cell), self.position(self.face_vertices(face)[0]));
                let height = |&v| normal.dot(&(self.position(v) - origin));
                self.cell_vertices(cell)
                    .iter()
                    .all(|v| height(v) <= 1e-6 * diameter + noise(origin.amax()))
            }),
            _ => true,
        }
    }
}
