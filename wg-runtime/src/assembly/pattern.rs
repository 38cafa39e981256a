//! Which blocks the global matrix has.

use rayon::prelude::*;
use smallvec::SmallVec;
use wg_mesh::CellId;

use super::{Numbering, numbering::FIXED};
use crate::{
    numerics::parallel::{CHUNK, ragged_chunks, zeros},
    space::{Discretization, TraceId},
};

pub(crate) struct Pattern {
    couplings: Vec<Coupling>,
    /// The blocks in each run of `CHUNK` rows.
    pub(super) lengths: Vec<usize>,
}

/// A face's cells and their couplings. A boundary face has its cell twice, and then none.
pub(super) type RowCells<'a> = ([CellId; 2], [&'a [Coupling]; 2]);

impl Pattern {
    pub(crate) fn new(space: &Discretization, numbering: &Numbering) -> Self {
        let pattern = Self { couplings: couplings(space, numbering), lengths: vec![] };
        let length = |&trace: &TraceId| match pattern.plain_sides(space, numbering, trace) {
            Some((_, couplings)) => merge(couplings, |_, _, _| ()),
            None => general_columns(space, numbering, trace).len(),
        };
        let runs = numbering.traces.par_chunks(CHUNK);
        Self { lengths: runs.map(|run| run.iter().map(length).sum()).collect(), ..pattern }
    }

    /// None for a row that meets a cut or a periodic face or a divided side, and so takes the general way.
    #[inline(always)]
    pub(super) fn plain_sides(
        &self,
        space: &Discretization,
        numbering: &Numbering,
        trace: TraceId,
    ) -> Option<RowCells<'_>> {
        let of = |cell: CellId| &self.couplings[space.slots(cell)];
        let (first, second) = space.mesh.face_cells(space.trace_face(trace));
        let cells = [first, second.unwrap_or(first)];
        let is_plain = space.twin(trace).is_none()
            && !cells.iter().any(|&c| numbering.is_periodic(c) || space.is_divided(space.slots(c)));
        is_plain.then(|| (cells, [of(first), second.map_or(&[][..], of)]))
    }
}

/// The sides whose equations add up to the row of a free trace.
pub(super) fn general_sides<'s>(
    space: &'s Discretization,
    numbering: &'s Numbering,
    trace: TraceId,
) -> impl Iterator<Item = (CellId, usize)> {
    let image = numbering.pair(trace).into_iter().flat_map(|image| space.sides(image.face));
    space.trace_sides(trace).chain(image)
}

/// The columns of any row, in ascending order.
pub(super) fn general_columns(
    space: &Discretization,
    numbering: &Numbering,
    trace: TraceId,
) -> SmallVec<[u32; 32]> {
    let mut columns = SmallVec::new();
    let mut add = |trace: TraceId| columns.extend(numbering.row(trace));
    for (cell, _) in general_sides(space, numbering, trace) {
        space.cell_parts(cell).for_each(|part| add(space.slot_trace(part)));
    }
    if let Some(twin) = space.twin(trace) {
        let tied = space.cut_parts(space.trace_face(trace)).map(|part| space.slot_trace(part));
        tied.chain([twin]).flat_map(|own| [Some(own), space.twin(own)]).flatten().for_each(add);
    }
    columns.sort_unstable();
    columns.dedup();
    columns
}

/// One face of a cell.
#[derive(Clone, Copy, Default)]
pub(super) struct Coupling {
    pub(super) row: u32,
    /// The face's place among those of the cell.
    pub(super) place: u32,
}

/// For each slot a coupling. Those of one cell are sorted by row, so the fixed faces come last.
fn couplings(space: &Discretization, numbering: &Numbering) -> Vec<Coupling> {
    let mut all: Vec<Coupling> = zeros(space.slot_count());
    let runs = ragged_chunks(&mut all, space.mesh.cell_count(), |cell| space.slot_start(cell));
    runs.for_each(|(cells, out)| {
        let first = space.slot_start(cells.start);
        for slots in cells.map(|cell| space.slots(CellId::new(cell))) {
            let own = &mut out[slots.start - first..slots.end - first];
            for ((slot, place), out) in slots.zip(0..).zip(own.iter_mut()) {
                *out =
                    Coupling { row: numbering.row(space.slot_trace(slot)).unwrap_or(FIXED), place };
            }
            own.sort_unstable_by_key(|coupling| coupling.row);
        }
    });
    all
}

/// Merges the couplings of a face's two cells. Calls `each` with a free face's place in the merged
/// row, which cell it belongs to, and its coupling. Returns the length of that row.
#[inline(always)]
pub(super) fn merge(
    sides: [&[Coupling]; 2],
    mut each: impl FnMut(usize, usize, Coupling),
) -> usize {
    let (mut next, mut length, mut previous) = ([0, 0], 0, FIXED);
    loop {
        let head = |side: usize| sides[side].get(next[side]).map_or(FIXED, |c| c.row);
        let (side, row) = (usize::from(head(1) < head(0)), head(0).min(head(1)));
        if row == FIXED {
            return length;
        }
        length += usize::from(row != previous);
        each(length - 1, side, sides[side][next[side]]);
        (next, previous) = ([next[0] + 1 - side, next[1] + side], row);
    }
}
