//! The order of the cells in a file, and their types and points.

use std::ops::Range;

use super::lagrange::{self, Weights};
use crate::cells::{Kind, corners};
use crate::{CellId, Mesh, Point, Shape, Vector};

const POLYGON: u8 = 7;
const POLYHEDRON: u8 = 42;

/// About how many points are sampled at a time.
const RUN_POINTS: usize = 2048;

/// The cells that VTK has in every degree.
#[derive(Clone, Copy)]
enum Class {
    Triangle,
    Quadrilateral,
    Tetrahedron,
    Hexahedron,
}

impl Class {
    fn of(mesh: &Mesh, cell: CellId) -> Option<Self> {
        let whole = mesh.unsplit_connectivity();
        match mesh.cell_shape(cell) {
            Shape::Triangle => Some(Self::Triangle),
            Shape::Parallelogram | Shape::Quadrilateral => Some(Self::Quadrilateral),
            Shape::Tetrahedron => Some(Self::Tetrahedron),
            _ => (whole.kinds[cell.index()] == Kind::Prism
                && whole.vertices[cell.index()].len() == 8)
                .then_some(Self::Hexahedron),
        }
    }
}

/// Points are worked out when they are asked for, which is faster than storing them.
pub struct Layout<'a> {
    mesh: &'a Mesh,
    /// The VTK type and the nodes of each [`Class`].
    classes: [(u8, Weights); 4],
    /// Whether all cells are written as polyhedra.
    pub polyhedral: bool,
    /// Without ghosts.
    pub cells: Vec<CellId>,
    /// The cells that each of the mesh's regions has, in all its parts.
    pub region_sizes: Vec<usize>,
    pub point_count: usize,
}

impl<'a> Layout<'a> {
    pub fn new(mesh: &'a Mesh, degree: usize) -> Self {
        let types = if degree == 1 { [5, 9, 10, 12] } else { [69, 70, 71, 72] };
        let classes = [
            (types[0], lagrange::simplex(3, degree)),
            (types[1], lagrange::cube(4, degree)),
            (types[2], lagrange::simplex(4, degree)),
            (types[3], lagrange::cube(8, degree)),
        ];
        let has_polyhedra =
            mesh.dimension == 3 && mesh.cells().any(|cell| Class::of(mesh, cell).is_none());
        let polyhedral = mesh.team().any(has_polyhedra);
        let mut cells: Vec<_> = mesh.own_cells().collect();
        if polyhedral {
            cells.sort_by_key(|&cell| mesh.cell_vertices(cell).len());
        }
        let region_sizes =
            mesh.regions().iter().map(|own| mesh.count_cells(own.members())).collect();
        let mut layout = Self { mesh, classes, polyhedral, cells, region_sizes, point_count: 0 };
        layout.point_count = layout.ranges().map(|range| range.len()).sum();
        layout
    }

    /// The type and the nodes of a cell, unless it is written as a polygon or polyhedron.
    fn lagrange(&self, cell: CellId) -> Option<&(u8, Weights)> {
        let class = Class::of(self.mesh, cell).filter(|_| !self.polyhedral)?;
        Some(&self.classes[class as usize])
    }

    pub fn cell_type(&self, cell: CellId) -> u8 {
        let general = if self.polyhedral { POLYHEDRON } else { POLYGON };
        self.lagrange(cell).map_or(general, |lagrange| lagrange.0)
    }

    /// The numbers of each cell's points.
    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.cells.iter().scan(0, |end, &cell| {
            let start = *end;
            *end += match self.lagrange(cell) {
                Some((_, nodes)) => nodes.len(),
                None => self.mesh.cell_vertices(cell).len(),
            };
            Some(start..*end)
        })
    }

    /// The number of cells to sample at a time: a multiple of 16, which fills SIMD lanes.
    pub fn run_length(&self) -> usize {
        let points_per_cell = self.point_count.div_ceil(self.cells.len().max(1)).max(1);
        RUN_POINTS.div_ceil(points_per_cell).next_multiple_of(16)
    }

    /// Appends the points of a cell. A Lagrange node is p_0 + sum of w_i (p_i - p_0).
    pub fn push_points(&self, cell: CellId, points: &mut Vec<Point>) {
        let Some((_, nodes)) = self.lagrange(cell) else {
            let vertices = self.mesh.cell_vertices(cell);
            return points.extend(vertices.iter().map(|&v| self.mesh.point(v)));
        };
        let vertices = &self.mesh.unsplit_connectivity().vertices[cell.index()];
        let p = &corners(vertices, &self.mesh.points)[..];
        points.extend(p.iter().map(|&corner| Point::from(corner)));
        for weights in &nodes[p.len()..] {
            let offset: Vector = (1..p.len()).map(|i| weights[i] * (p[i] - p[0])).sum();
            points.push((p[0] + offset).into());
        }
    }
}
