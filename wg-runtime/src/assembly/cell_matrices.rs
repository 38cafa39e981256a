//! Every cell's matrix, condensed, as the kernels wrote it.
//!
//! Keeping these makes everything after them independent of the kernels: the global matrix, loads
//! for any number of sources, recovery, fluxes and the energy norm.

use rayon::prelude::*;
use wg_kernel::{CellData, Generated, Lanes};
use wg_mesh::CellId;

use super::equation::Equation;
use crate::{
    Error, Kernels,
    batch::Batch,
    numerics::{
        batched::Batched,
        packed::{Packed, condense, packed_size},
        parallel::{in_order, split, zeros},
    },
    space::{Discretization, Kernel},
};

pub(crate) struct CellMatrices {
    entries: Vec<f64>,
    /// For each cell, where its first entry is, and how far apart its entries lie.
    offsets: Vec<usize>,
    strides: Vec<u8>,
}

/// Cells of one size, whose matrices one thread computes.
struct Task {
    /// The kernel that condenses the cells by itself, if their coefficients are constant.
    compiled: Option<&'static Generated>,
    cells: Vec<CellId>,
    /// This many cells have their entries interleaved.
    width: usize,
    /// The entries of one cell.
    entries: usize,
}

impl CellMatrices {
    /// The matrices of the equation.
    pub(crate) fn of_equation(space: &Discretization, equation: &Equation) -> Result<Self, Error> {
        if space.scheme.kernels == Kernels::Generated
            && let Some(cell) = space.mesh.cells().find(|&c| space.kernel(c).generated().is_none())
        {
            return Err(no_generated_kernel(space, cell));
        }
        let data = |cell: CellId| equation.cell_data(space, cell);
        let compiled = |cell| {
            space.kernel(cell).generated().filter(|_| {
                equation.is_constant_in(cell)
                    && !equation.is_squared
                    && !space.is_axisymmetric
                    && !equation.wells.conducts_in(cell)
            })
        };
        let form = |batch: Batch| {
            let mut form = batch.form(&equation.material(&batch)?);
            equation.wells.add_to_form(&batch, &mut form);
            Ok(form)
        };
        Self::new(space, &space.representatives(data), (compiled, data), form)
    }

    /// Condenses the given matrices, of which only the lower triangles are read.
    pub(crate) fn of_matrices(
        space: &Discretization,
        matrices: impl Fn(Batch) -> Result<Batched, Error> + Sync,
    ) -> Result<Self, Error> {
        Self::new(space, &space.mesh.cells().collect::<Vec<_>>(), (|_| None, |_| None), matrices)
    }

    /// `representatives` gives for each cell the equal cell whose matrix it uses.
    fn new(
        space: &Discretization,
        representatives: &[CellId],
        (compiled, data): (
            impl Fn(CellId) -> Option<&'static Generated> + Sync,
            impl Fn(CellId) -> Option<CellData> + Sync,
        ),
        matrices: impl Fn(Batch) -> Result<Batched, Error> + Sync,
    ) -> Result<Self, Error> {
        let plan = |run: &[CellId]| {
            let distinct =
                run.iter().copied().filter(|cell| representatives[cell.index()] == *cell);
            tasks(space, &distinct.collect::<Vec<_>>(), &compiled)
        };
        let tasks: Vec<Task> = space.order.par_chunks(4096).flat_map_iter(plan).collect();
        super::memory::check_assembly(space, tasks.iter().map(Task::length).sum())?;

        // One vector more, so that the first can start on a multiple of its size.
        let mut entries: Vec<f64> =
            zeros(tasks.iter().map(Task::length).sum::<usize>() + Lanes::COUNT);
        let start = entries.as_ptr().align_offset(size_of::<Lanes>()).min(Lanes::COUNT);
        let parts = split(&mut entries[start..], tasks.iter().map(Task::length));
        let run = |inputs: &mut Vec<CellData>, (task, out): (&Task, &mut [f64])| {
            if let Some(kernel) = task.compiled {
                wg_interrupt::checkpoint();
                inputs.clear();
                inputs.extend(task.cells.iter().filter_map(|&cell| data(cell)));
                kernel.condense(inputs, out);
            } else {
                space.for_batches(&task.cells, |batch| {
                    let (first, interior) = (batch.places[0], batch.variant().interior);
                    condense(
                        matrices(batch)?,
                        interior,
                        task.width,
                        &mut out[task.offset(first)..],
                    );
                    Ok::<(), Error>(())
                })?;
            }
            task.check(space, out)
        };
        let ((offsets, strides), outcome) = rayon::join(
            || places(&tasks, representatives, start),
            || in_order(tasks.par_iter().zip(parts).map_init(Vec::new, run)),
        );
        outcome?;
        Ok(Self { entries, offsets, strides })
    }

    #[inline(always)]
    pub(crate) fn get(&self, space: &Discretization, cell: CellId) -> Packed<'_> {
        let (offset, stride) = (self.offsets[cell.index()], self.strides[cell.index()]);
        view(space, cell, &self.entries[offset..], stride.into())
    }

    /// A cell's condensed diagonal entry for a side's mean, less what a heavy stabiliser adds.
    pub(crate) fn conductance(&self, space: &Discretization, cell: CellId, part: usize) -> f64 {
        let (schur, (slot, share)) = (self.get(space, cell), space.whole_slot(part));
        let i = schur.interior + (slot - space.slots(cell).start) * space.face_size;
        share * schur.get(i, i) / space.heaviness(cell)
    }
}

#[inline]
fn view<'a>(space: &Discretization, cell: CellId, data: &'a [f64], stride: usize) -> Packed<'a> {
    Packed { data, stride, size: space.local_size(cell), interior: space.variant(cell).interior }
}

impl Task {
    fn length(&self) -> usize {
        (self.cells.len().next_multiple_of(self.width) * self.entries)
            .next_multiple_of(Lanes::COUNT)
    }

    /// Where the first entry of cell i is in the task's output.
    fn offset(&self, i: usize) -> usize {
        let lane = i % self.width;
        (i - lane) * self.entries + lane
    }

    fn check(&self, space: &Discretization, out: &[f64]) -> Result<(), Error> {
        let is_singular = |&(i, &cell): &(usize, &CellId)| {
            !view(space, cell, &out[self.offset(i)..], self.width).is_definite()
        };
        let singular = self.cells.iter().enumerate().find(is_singular);
        singular.map_or(Ok(()), |(_, &cell)| Err(singular_cell(space, cell)))
    }
}

/// Sorts cells into tasks. A compiled kernel's output fits in the level 2 cache.
fn tasks(
    space: &Discretization,
    cells: &[CellId],
    compiled: &impl Fn(CellId) -> Option<&'static Generated>,
) -> Vec<Task> {
    const ENTRIES: usize = 1 << 14;
    let mut tasks = Vec::new();
    for group in space.groups(cells, |cell| compiled(cell).is_some()) {
        let first = cells[group[0]];
        let (compiled, entries) = (compiled(first), packed_size(space.local_size(first)));
        let (width, count) = match compiled {
            Some(_) => (wg_kernel::lanes(), (ENTRIES / entries).clamp(1, 128)),
            None => (space.kernel(first).width(), space.task_size()),
        };
        tasks.extend(group.chunks(count.next_multiple_of(width)).map(|places| Task {
            compiled,
            cells: places.iter().map(|&place| cells[place]).collect(),
            width,
            entries,
        }));
    }
    tasks
}

/// Each cell's offset and stride.
fn places(tasks: &[Task], representatives: &[CellId], mut start: usize) -> (Vec<usize>, Vec<u8>) {
    let (mut offsets, mut strides) = (zeros(representatives.len()), zeros(representatives.len()));
    for task in tasks {
        for (i, cell) in task.cells.iter().enumerate() {
            (offsets[cell.index()], strides[cell.index()]) =
                (start + task.offset(i), task.width as u8);
        }
        start += task.length();
    }
    for (cell, model) in representatives.iter().enumerate() {
        (offsets[cell], strides[cell]) = (offsets[model.index()], strides[model.index()]);
    }
    (offsets, strides)
}

fn singular_cell(space: &Discretization, cell: CellId) -> Error {
    let fixed = space.variant(cell).method.is_some_and(|method| method.gradient_degree().is_some());
    let remedy = if fixed {
        "raise gradient_degree, or leave it to be chosen"
    } else {
        "check that the cell is not degenerate and that its coefficients are of ordinary size"
    };
    let (number, at) = (space.mesh.cell_number(cell), space.mesh.cell_centroid(cell));
    Error::SingularCell { cell, number, at, remedy }
}

fn no_generated_kernel(space: &Discretization, cell: CellId) -> Error {
    let variant = space.variant(cell);
    let reason = match (variant.generated, space.kernel(cell)) {
        (Some(_), Kernel::Quadrature) => "which is too nearly a triangle".to_owned(),
        _ => format!("a {} for which {} has no generated kernel", variant.topology, variant.spaces),
    };
    let (what, remedy) =
        ("kernels = \"generated\"".into(), "\"auto\" uses a run-time kernel there".into());
    Error::UnsuitableCell {
        what,
        cell,
        number: space.mesh.cell_number(cell),
        at: space.mesh.cell_centroid(cell),
        reason,
        remedy,
    }
}
