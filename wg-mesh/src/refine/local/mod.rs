//! Local refinement.
//!
//! A conforming mesh of simplices is bisected, and stays conforming. The cells of any other are
//! split as uniform refinement splits them, which leaves hanging nodes.

mod bisection;
mod forest;
mod images;
mod lineage;
mod splitting;

pub(crate) use bisection::Marking;
use images::Images;
pub(crate) use lineage::Offspring;
pub use lineage::Refined;

use crate::rounding::noise;
use crate::{CellId, FaceId, MAX_CELLS, Mesh, MeshError, Point, Shape, Vector};

/// How far to refine, in bisections. In d dimensions, d of them halve a cell's size.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Depths {
    /// For all of each cell.
    pub cells: Vec<u8>,
    /// For the cells that touch each vertex, which grades the mesh towards it. It may be empty.
    pub vertices: Vec<u8>,
}

impl Depths {
    /// The number of cells without the grading, and without those that neighbours need.
    fn least_cells(&self) -> usize {
        let pieces = self.cells.iter().map(|&depth| 2_usize.saturating_pow(depth.into()));
        pieces.fold(0, usize::saturating_add)
    }
}

impl Mesh {
    /// Halves the size of some cells, and refines others as far as those need.
    ///
    /// A mesh of triangles or of tetrahedra is bisected, and stays conforming. In any other the
    /// cells are divided as by [`refine`](Self::refine). Their neighbours keep their shapes and get
    /// [hanging nodes](Self::has_hanging_nodes), at most one on an edge. However often this is
    /// repeated, cells do not degenerate. Whatever [`refine`](Self::refine) carries over does so
    /// here too, and the sides of [`periodic_links`](Self::periodic_links) go on matching.
    ///
    /// ```
    /// # use wg_mesh::{Grid, GridKind};
    /// let mesh = Grid::new(GridKind::Rectangles, 2).build()?;
    /// let refined = mesh.refine_cells(mesh.locate([0.1, 0.1, 0.0]))?;
    /// assert_eq!(refined.mesh().cell_count(), 7);
    /// assert_eq!(refined.parents()[3], mesh.cells().next().unwrap());
    /// # Ok::<(), wg_mesh::MeshError>(())
    /// ```
    pub fn refine_cells(
        &self,
        cells: impl IntoIterator<Item = CellId>,
    ) -> Result<Refined, MeshError> {
        self.refine_cells_matching(cells, &[])
    }

    /// The same, and each of these pairs of sides of the boundary, which match under a translation,
    /// is refined alike. A periodic problem needs that.
    pub fn refine_cells_matching(
        &self,
        cells: impl IntoIterator<Item = CellId>,
        periodic: &[[&[FaceId]; 2]],
    ) -> Result<Refined, MeshError> {
        let mut depths = Depths { cells: vec![0; self.cell_count()], vertices: Vec::new() };
        for cell in cells {
            let count = self.cell_count();
            let beyond = || format!("cannot refine cell {cell}: there are only {count}, from 0");
            *depths.cells.get_mut(cell.index()).ok_or_else(|| MeshError::invalid(beyond()))? =
                self.dimension as u8;
            if self.halvings_left(cell, self.cell_centroid(cell)) < 1.0 {
                return Err(MeshError::invalid(format!(
                    "refinement would make cell {cell} as small as the rounding of its \
                     coordinates; refine less, or move that place to the origin"
                )));
            }
        }
        self.refine_to(&depths, periodic)
    }

    /// The same to any depth.
    #[doc(hidden)]
    pub fn refine_to(
        &self,
        depths: &Depths,
        periodic: &[[&[FaceId]; 2]],
    ) -> Result<Refined, MeshError> {
        self.require_whole("refining chosen cells")?;
        let least = depths.least_cells();
        MeshError::check_limit(least, MAX_CELLS, "cells after refinement")?;
        self.reserve_refined(least.div_ceil(self.cell_count()))?;
        let images = Images::new(self, periodic)?;
        let offspring = match self.is_bisected() {
            true => bisection::bisect(self, depths, images)?,
            false => splitting::split(self, depths, images)?,
        };
        self.beget(offspring)
    }

    /// Whether local refinement bisects the cells. Otherwise it goes d bisections at a time.
    #[doc(hidden)]
    pub fn is_bisected(&self) -> bool {
        let is_simplex = |shape: &Shape| matches!(shape, Shape::Triangle | Shape::Tetrahedron);
        !self.has_hanging_nodes() && self.shapes.iter().all(is_simplex)
    }

    /// How often a cell can be halved towards a point, before rounding spoils its shape or the
    /// square of its measure underflows.
    #[doc(hidden)]
    pub fn halvings_left(&self, cell: CellId, towards: Point) -> f64 {
        let d = self.dimension as i32;
        let thickness = self.cell_measure(cell) / self.cell_diameter(cell).powi(d - 1);
        let least =
            (64.0 * noise(Vector::from(towards).amax())).max(1e-90_f64.powf(1.0 / d as f64));
        (thickness / least).log2()
    }
}
