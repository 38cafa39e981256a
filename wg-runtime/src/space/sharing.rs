//! Finding cells whose matrices are equal.

use nalgebra::Matrix3;
use rayon::prelude::*;
use wg_kernel::CellData;
use wg_mesh::CellId;

use super::Discretization;
use crate::geometry::inverse;

/// Cells are compared within runs of this many, so that threads need not meet.
const RUN: usize = 8192;
/// How many recent kinds of cell are remembered.
const MEMORY: usize = 24;
/// After this many new kinds in a row, a run is taken to have no equal cells.
const PATIENCE: usize = 64;
/// Cells that differ by less differ by the rounding of their coordinates.
const TOLERANCE: f64 = 1e-12;

struct Kind {
    cell: CellId,
    data: CellData,
    inverse: Matrix3<f64>,
}

impl Kind {
    fn matches(&self, data: &CellData) -> bool {
        let close = |a: f64, b: f64| (a - b).abs() <= TOLERANCE;
        (data.reaction, data.conductivity) == (self.data.reaction, self.data.conductivity)
            && close(data.shape[0], self.data.shape[0])
            && close(data.shape[1], self.data.shape[1])
            && (Matrix3::from(data.jacobian) * self.inverse - Matrix3::identity())
                .iter()
                .all(|entry| entry.abs() <= TOLERANCE)
    }
}

impl Discretization<'_> {
    /// For each cell, a cell with the same data that is its own representative.
    pub(crate) fn representatives(
        &self,
        data: impl Fn(CellId) -> Option<CellData> + Sync,
    ) -> Vec<CellId> {
        let mut chosen: Vec<CellId> =
            (0..self.mesh.cell_count()).into_par_iter().map(CellId::new).collect();
        if !self.scheme.share_matrices {
            return chosen;
        }
        chosen.par_chunks_mut(RUN).for_each(|run| {
            let (mut kinds, mut misses) = (Vec::<Kind>::new(), 0);
            for cell in run {
                let Some(data) = data(*cell) else { continue };
                let same_variant =
                    |kind: &&Kind| self.variant_index(kind.cell) == self.variant_index(*cell);
                if let Some(kind) =
                    kinds.iter().rev().filter(same_variant).find(|kind| kind.matches(&data))
                {
                    (*cell, misses) = (kind.cell, 0);
                    continue;
                }
                misses += 1;
                if misses > PATIENCE {
                    break;
                }
                if kinds.len() == MEMORY {
                    kinds.remove(0);
                }
                kinds.push(Kind { cell: *cell, inverse: inverse(data.jacobian.into()), data });
            }
        });
        chosen
    }
}
