//! Refusing a problem that cannot fit in memory, before it is assembled.
//!
//! The estimates count only what every solve takes, so that no problem that fits is refused.

use rayon::prelude::*;
use wg_mesh::{CellId, Mesh};

use crate::{Error, Problem, Scheme, space::Discretization};

const REAL: f64 = size_of::<f64>() as f64;
/// The vectors of face unknowns: the load, the solution, and those of the iteration.
const VECTORS: f64 = 12.0;
/// For each block row: its place and position, the coarse spaces and the coarse matrices.
const ROW_BYTES: f64 = 120.0;
/// What a mesh and its discretisation keep for each cell, and for each face of each cell.
const CELL_BYTES: f64 = 16.0;
const SLOT_BYTES: f64 = 24.0;

/// The size of a matrix, in blocks.
#[derive(Clone, Copy)]
struct Size {
    rows: f64,
    blocks: f64,
}

impl Size {
    /// A bound from above that is quick to find.
    fn at_most(space: &Discretization) -> Self {
        let blocks = space.mesh.cells().map(|cell| space.slots(cell).len().pow(2)).sum::<usize>();
        Self { rows: space.mesh.face_count() as f64, blocks: blocks as f64 }
    }

    /// Of the inner faces alone, which are free under any boundary conditions.
    fn at_least(mesh: &Mesh) -> Self {
        let of_cell = |neighbours: &mut Vec<CellId>, cell: usize| {
            let cell = CellId::new(cell);
            neighbours.clear();
            neighbours.extend(mesh.cell_faces(cell).iter().filter_map(|&face| {
                let (first, second) = mesh.face_cells(face);
                if first == cell { second } else { Some(first) }
            }));
            neighbours.sort_unstable();
            // Two cells have the same blocks for the faces that they share.
            let shared: usize = neighbours.chunk_by(|a, b| a == b).map(|m| m.len().pow(2)).sum();
            [neighbours.len(), 2 * neighbours.len().pow(2) - shared]
        };
        let cells = (0..mesh.cell_count()).into_par_iter().map_init(Vec::new, of_cell);
        let [rows, blocks] = cells.reduce(|| [0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
        Self { rows: rows as f64 / 2.0, blocks: blocks as f64 / 2.0 }
    }

    /// The matrix, and a solve by multigrid, which takes less than a factorisation.
    fn bytes(self, space: &Discretization) -> f64 {
        let b = space.face_size as f64;
        let interior = (space.mesh.cell_count() * space.interior_size) as f64;
        self.blocks * (REAL * b * b + 4.0)
            + self.rows * (VECTORS * REAL * b + ROW_BYTES)
            + interior * REAL
    }
}

fn check(cells: usize, bytes: f64) -> Result<(), Error> {
    wg_memory::check(bytes as usize)
        .map_err(|shortfall| Error::OutOfMemory { cells, shortfall: shortfall.to_string() })
}

/// Checks `bytes` for the matrix of `space`. It is counted closely only if it may not fit.
fn check_with(
    space: &Discretization,
    cells: usize,
    bytes: impl Fn(Size) -> f64,
) -> Result<(), Error> {
    check(cells, bytes(Size::at_most(space)))
        .or_else(|_| check(cells, bytes(Size::at_least(space.mesh))))
}

/// Refuses a mesh that is too large for any scheme, before one is applied to it.
pub(super) fn check_mesh(mesh: &Mesh) -> Result<(), Error> {
    let cells = mesh.cell_count();
    check(cells, cells as f64 * (CELL_BYTES + VECTORS * REAL + ROW_BYTES))
}

/// Refuses an assembly whose cells' matrices have this many `entries`, unless they fit together
/// with the global matrix and its solve.
pub(super) fn check_assembly(space: &Discretization, entries: usize) -> Result<(), Error> {
    check_with(space, space.mesh.cell_count(), |matrix| REAL * entries as f64 + matrix.bytes(space))
}

impl Problem<'_> {
    /// Fails if a solve would not fit on a mesh like this one with that many `cells`, which has
    /// yet to be made. Any other fault is left for that solve to find.
    #[doc(hidden)]
    pub fn check_memory_for(&self, scheme: Scheme, cells: usize) -> Result<(), Error> {
        let Ok(space) = Discretization::new(self.mesh, scheme) else { return Ok(()) };
        let own = self.mesh.cell_count() as f64;
        let mesh = CELL_BYTES * own + SLOT_BYTES * space.slot_count() as f64;
        check_with(&space, cells, |matrix| (mesh + matrix.bytes(&space)) * cells as f64 / own)
    }
}
