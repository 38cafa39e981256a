//! Sorting cells into batches.

use rayon::prelude::*;
use wg_kernel::Lanes;
use wg_mesh::CellId;

use super::Batch;
use crate::{
    Error,
    numerics::{
        batched::Batched,
        parallel::{in_order, zeros},
    },
    space::{Discretization, Kernel},
};

impl Kernel {
    /// The most cells in a batch.
    pub(crate) fn width(self) -> usize {
        if matches!(self, Self::Quadrature) { 1 } else { Lanes::COUNT }
    }
}

impl Discretization<'_> {
    /// The places in a list of the cells that can share batches, and agree in `kind` too.
    pub(crate) fn groups<K: PartialEq>(
        &self,
        cells: &[CellId],
        kind: impl Fn(CellId) -> K,
    ) -> Vec<Vec<usize>> {
        let (mut keys, mut groups) = (Vec::new(), Vec::<Vec<usize>>::new());
        for (place, &cell) in cells.iter().enumerate() {
            let (variant, width) = (self.variant_index(cell), self.kernel(cell).width());
            let key = (variant, width, self.slots(cell).len(), kind(cell));
            match keys.iter().position(|other| *other == key) {
                Some(group) => groups[group].push(place),
                None => {
                    keys.push(key);
                    groups.push(vec![place]);
                }
            }
        }
        groups
    }

    /// Calls `work` on batches that cover a list of cells. Cells of one group keep their order.
    pub(crate) fn for_batches<'s, E>(
        &'s self,
        cells: &[CellId],
        mut work: impl FnMut(Batch<'s>) -> Result<(), E>,
    ) -> Result<(), E> {
        for group in self.groups(cells, |_| ()) {
            let mut likely_degree = 0;
            for places in group.chunks(self.kernel(cells[group[0]]).width()) {
                wg_interrupt::checkpoint();
                let mut batch = Batch::new(self, cells, places);
                batch.likely_degree = likely_degree;
                work(batch)?;
                let found = places.iter().filter_map(|&place| self.found_gradient(cells[place]));
                likely_degree = found.map(|found| found.degree).max().unwrap_or(0);
            }
        }
        Ok(())
    }

    /// What `work` gives for each batch of the whole mesh, in an order that the mesh fixes.
    pub(crate) fn map_batches<'s, T: Send>(
        &'s self,
        work: impl Fn(Batch<'s>) -> Result<T, Error> + Sync,
    ) -> Result<impl Iterator<Item = T>, Error> {
        let task = |cells: &[CellId]| {
            let mut results = Vec::new();
            self.for_batches(cells, |batch| work(batch).map(|result| results.push(result)))?;
            Ok::<Vec<T>, Error>(results)
        };
        Ok(in_order(self.order.par_chunks(self.task_size()).map(task))?.into_iter().flatten())
    }

    /// A vector for each cell's interior, laid out as `Unknowns::cells`. `at_once` may fill in a
    /// cell's vector, and says whether it did. `work` gives the others, as a batch's column.
    pub(crate) fn map_interiors(
        &self,
        at_once: impl Fn(CellId, &mut [f64]) -> bool + Sync,
        work: impl Fn(&Batch) -> Result<Batched, Error> + Sync,
    ) -> Result<Vec<f64>, Error> {
        self.map_cells(self.interior_size, at_once, work)
    }

    /// The same with room for `stride` numbers for each cell.
    pub(crate) fn map_cells(
        &self,
        stride: usize,
        at_once: impl Fn(CellId, &mut [f64]) -> bool + Sync,
        work: impl Fn(&Batch) -> Result<Batched, Error> + Sync,
    ) -> Result<Vec<f64>, Error> {
        let count = self.task_size();
        let task = |(task, out): (usize, &mut [f64])| {
            let (first, mut left) = (task * count, Vec::new());
            for (cell, out) in (first..).map(CellId::new).zip(out.chunks_mut(stride)) {
                left.extend((!at_once(cell, out)).then_some(cell));
            }
            self.for_batches(&left, |batch| {
                let column = work(&batch)?;
                for (lane, cell) in batch.cells.iter().enumerate() {
                    let out = &mut out[(cell.index() - first) * stride..];
                    out.iter_mut()
                        .zip(column.entries())
                        .for_each(|(out, entry)| *out = entry.0[lane]);
                }
                Ok::<(), Error>(())
            })
        };
        let mut vectors = zeros(self.mesh.cell_count() * stride);
        in_order(vectors.par_chunks_mut(count * stride).enumerate().map(task))?;
        Ok(vectors)
    }

    /// How many cells one parallel task takes, where each needs a batch's element. It depends on
    /// the mesh alone, so that batches and their rounding do not depend on the number of threads.
    pub(crate) fn task_size(&self) -> usize {
        (self.mesh.cell_count() / 32).clamp(1, 256).next_multiple_of(Lanes::COUNT)
    }
}
