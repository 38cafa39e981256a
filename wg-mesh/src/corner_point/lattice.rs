//! What a mesh remembers of its corner-point grid.

use std::collections::HashMap;

use super::geometry::Geometry;
use crate::{CellId, FaceId, Mesh, Vector};

/// A factor on the flow between two cells of the grid.
#[derive(Debug)]
pub struct Barrier {
    pub factor: f64,
    /// From the middle of each cell to that of its side.
    pub arms: [Vector; 2],
}

/// It is kept by origin, and so holds for any mesh that is made from the first.
#[derive(Debug)]
pub struct Lattice {
    pub shape: [usize; 3],
    pub is_box: bool,
    /// The number of each origin among all cells, with i fastest.
    pub boxes: Vec<usize>,
    /// Its number among the cells that `ACTNUM` leaves, some of which have no volume.
    pub actives: Vec<usize>,
    pub active_count: usize,
    /// The origins that those lists are for, in a part that has only some. They ascend.
    pub origins: Option<Vec<usize>>,
    pub barriers: HashMap<[usize; 2], Barrier>,
}

impl Lattice {
    pub fn new(
        geometry: &Geometry,
        boxes: Vec<usize>,
        is_active: &[bool],
        barriers: HashMap<[usize; 2], Barrier>,
    ) -> Self {
        let active: Vec<usize> = (0..is_active.len()).filter(|&cell| is_active[cell]).collect();
        let actives = boxes.iter().map(|own| active.partition_point(|other| other < own)).collect();
        let (shape, is_box, active_count) = (geometry.shape, geometry.is_box(), active.len());
        Self { shape, is_box, boxes, actives, active_count, origins: None, barriers }
    }

    /// Where the lists have an origin.
    pub fn place(&self, origin: usize) -> usize {
        self.origins.as_ref().map_or(origin, |all| all.partition_point(|&other| other < origin))
    }
}

/// A face across which a corner-point grid reduces the flow, by `MULTX`, `MULTFLT` or their like.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Multiplier {
    face: FaceId,
    factor: f64,
    distances: [f64; 2],
}

impl Multiplier {
    /// The face, which has two cells.
    pub fn face(&self) -> FaceId {
        self.face
    }

    /// The product m of the deck's factors there: at least 0, and below 1.
    pub fn factor(&self) -> f64 {
        self.factor
    }

    /// The resistance (1/m - 1)(d1/K1 + d2/K2), for the conductivities along the normal of the
    /// face's first and second cell. Each d is half the width of the deck's cell along the normal.
    pub fn resistance(&self, [k1, k2]: [f64; 2]) -> f64 {
        let [d1, d2] = self.distances;
        if self.factor == 0.0 {
            return f64::INFINITY;
        }
        (1.0 / self.factor - 1.0) * (d1 / k1 + d2 / k2)
    }
}

impl Mesh {
    /// The cells along i, j and k, if the mesh came from a corner-point grid.
    /// [`Self::cell_box`] gives a cell's number among them.
    pub fn corner_point_shape(&self) -> Option<[usize; 3]> {
        Some(self.labels.lattice.as_ref()?.shape)
    }

    /// Whether a corner-point grid would be a box if all its cells were active.
    #[doc(hidden)]
    pub fn is_grid_of_a_box(&self) -> bool {
        self.labels.lattice.as_ref().is_some_and(|lattice| lattice.is_box)
    }

    /// The number of cells that a corner-point grid marks as active.
    #[doc(hidden)]
    pub fn active_count(&self) -> Option<usize> {
        Some(self.labels.lattice.as_ref()?.active_count)
    }

    /// A cell's number among those.
    #[doc(hidden)]
    pub fn active_index(&self, cell: CellId) -> Option<usize> {
        let lattice = self.labels.lattice.as_ref()?;
        Some(lattice.actives[lattice.place(self.cell_origin(cell))])
    }

    /// The faces across which a corner-point grid reduces the flow, in ascending order.
    pub fn multipliers(&self) -> Vec<Multiplier> {
        let lattice = self.labels.lattice.as_ref().filter(|lattice| !lattice.barriers.is_empty());
        let Some(lattice) = lattice else { return Vec::new() };
        let multiplier = |face| {
            let (first, second) = self.face_cells(face);
            // Cells keep their order, so the first is the lesser in the grid too.
            let barrier =
                lattice.barriers.get(&[self.cell_box(first)?, self.cell_box(second?)?])?;
            let normal = Vector::from(self.face_normal(face));
            let distances = barrier.arms.map(|arm| arm.dot(&normal).abs());
            Some(Multiplier { face, factor: barrier.factor, distances })
        };
        self.faces().filter_map(multiplier).collect()
    }
}
