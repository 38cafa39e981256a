//! The memory that a mesh takes, so that one which cannot fit is refused before it is made.

use crate::cells::{Cells, Kind, faces_of};
use crate::error::counted;
use crate::{Location, MeshError};

/// Refuses a `job` that needs `bytes` which cannot be had.
pub fn reserve(bytes: usize, job: impl FnOnce() -> String) -> Result<(), MeshError> {
    // Every large step in making a mesh starts here.
    wg_interrupt::checkpoint();
    wg_memory::check(bytes).map_err(|shortfall| MeshError::TooLarge {
        at: Location::default(),
        cause: format!("{} {shortfall}; use a coarser mesh", job()),
    })
}

/// The counts that set the size of a mesh. Estimates from them leave out its surface, and so are
/// a little too low.
#[derive(Clone, Copy)]
pub struct Census {
    pub dimension: usize,
    pub cells: usize,
    /// The vertices of each cell, summed.
    pub corners: usize,
    /// The faces of each cell, summed.
    pub sides: usize,
    /// The faces that will be split into triangles.
    pub warped: usize,
}

impl Census {
    pub fn of(dimension: usize, cells: &Cells) -> Self {
        let sides = cells.iter().map(|(kind, nodes)| match kind {
            Kind::Polygon | Kind::Pyramid => nodes.len(),
            Kind::Prism => nodes.len() / 2 + 2,
            Kind::Polyhedron => faces_of(nodes).count(),
        });
        let corners = cells.nodes.items().len();
        Self { dimension, cells: cells.len(), corners, sides: sides.sum(), warped: 0 }
    }

    /// One rectangle or cuboid.
    pub fn of_box(dimension: usize) -> Self {
        Self { dimension, cells: 1, corners: 1 << dimension, sides: 2 * dimension, warped: 0 }
    }

    /// A mesh with `factor` times as many cells of the same kinds.
    pub fn times(self, factor: usize) -> Self {
        let [cells, corners, sides, warped] =
            [self.cells, self.corners, self.sides, self.warped].map(|n| n * factor);
        Self { cells, corners, sides, warped, ..self }
    }

    /// By Euler's formula in 2D. In 3D it holds for grids of tetrahedra and of hexahedra.
    fn vertices(self) -> usize {
        match self.dimension {
            2 => (self.sides / 2).saturating_sub(self.cells),
            _ => (5 * self.sides).saturating_sub(18 * self.cells) / 12,
        }
    }

    /// The most that it takes to find the faces of cells that are there already.
    pub fn face_bytes(self) -> usize {
        let faces = self.sides / 2;
        // A polyhedron with s faces, three at each vertex, has 6 s - 12 corners of faces.
        let face_corners = match self.dimension {
            2 => self.sides,
            _ => (3 * self.sides).saturating_sub(6 * self.cells),
        };
        let kept = 4 * self.sides + 4 * face_corners + 8 * faces;
        let index = 8 * faces + 8 * self.vertices();
        // A centre and four triangles, each listed by two cells.
        let split = self.warped * (24 + 4 * (12 + 8) + 2 * (4 * 4 + 4));
        kept + index.max(split)
    }

    /// Refuses a whole mesh that does not fit, with `extra` bytes for each cell.
    pub fn reserve(self, extra: usize) -> Result<(), MeshError> {
        let cells = (1 + extra) * self.cells + 4 * self.corners;
        let bytes = 24 * self.vertices() + cells + self.face_bytes();
        reserve(bytes, || self.job())
    }

    pub fn job(self) -> String {
        format!("a mesh of {}", counted(self.cells, "cell"))
    }
}
