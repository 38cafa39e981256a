//! The global matrix on the free faces.
//!
//! Each block row gathers from the face's two cells, so threads never write to the same place and
//! sums have one order. Two cells may share several faces; their blocks then add up.

use rayon::prelude::*;
use smallvec::{SmallVec, smallvec};
use wg_mesh::FaceId;
use wg_solve::BlockMatrix;

use super::{
    CellMatrices, Numbering, Pattern,
    pattern::{RowCells, general_columns, general_sides, merge},
    ties::ties,
};
use crate::{
    Error,
    numerics::{
        dense::{Matrix, apply},
        parallel::{CHUNK, chunks, prefix_sums, split, zeros},
    },
    space::{Discretization, TraceId},
};

/// What conditions add to the cells' matrices. Blocks are in each face's own coordinates.
#[derive(Default)]
pub(crate) struct Additions<'a> {
    /// Diagonal blocks.
    pub(crate) blocks: &'a [(FaceId, Matrix)],
    /// For each cut face the C in `[u]' C [v]`, where `[u]` is the jump.
    pub(crate) contacts: &'a [(FaceId, Matrix)],
    /// Traces whose mean is tied to 0, by doubling its diagonal entry.
    pub(crate) pins: &'a [TraceId],
}

pub(super) fn assemble(
    (space, numbering, pattern): (&Discretization, &Numbering, &Pattern),
    cells: &CellMatrices,
    additions: &Additions,
) -> Result<BlockMatrix, Error> {
    let (rows, b, lengths) = (numbering.traces.len(), space.face_size, &pattern.lengths);
    let gather = Gather { space, numbering, cells };
    let starts = prefix_sums(lengths.iter().copied());
    let blocks = starts[lengths.len()];
    let (mut row_starts, mut columns, mut values) =
        (zeros(rows + 1), zeros(blocks), zeros(blocks * b * b));

    let parts = (
        numbering.traces.par_chunks(CHUNK).enumerate(),
        split(&mut row_starts[1..], chunks(rows).map(|run| run.len())),
        split(&mut columns, lengths.iter().copied()),
        split(&mut values, lengths.iter().map(|length| length * b * b)),
    );
    let fill = match b {
        1 => Gather::fill::<1>,
        2 => Gather::fill::<2>,
        3 => Gather::fill::<3>,
        4 => Gather::fill::<4>,
        _ => Gather::fill::<0>,
    };
    parts.into_par_iter().for_each(|((run, traces), ends, columns, values)| {
        wg_interrupt::checkpoint();
        gather.prefetch(traces);
        // Adding to a fresh page would read it before writing it, and fault twice.
        values.fill(0.0);
        let mut filled = 0;
        for ((row, &trace), end) in (run * CHUNK..).zip(traces).zip(ends) {
            let out = (&mut columns[filled..], &mut values[filled * b * b..]);
            filled += match pattern.plain_sides(space, numbering, trace) {
                Some(sides) => fill(&gather, sides, row as u32, out),
                None => gather.fill_generally(trace, out),
            };
            *end = starts[run] + filled;
        }
    });

    let place = |i: TraceId, j: TraceId| {
        let (start, column) = (row_starts[numbering.row(i)? as usize], numbering.row(j)?);
        Some((start + columns[start..].iter().position(|&other| other == column)?) * b * b)
    };
    let mut add = |i: TraceId, j: TraceId, sign: f64, block: &Matrix| {
        let Some(start) = place(i, j) else { return };
        (0..b * b).for_each(|entry| values[start + entry] += sign * block[(entry / b, entry % b)]);
    };
    for (face, block) in additions.blocks {
        add((*face).into(), (*face).into(), 1.0, block);
    }
    let mut add_on_jumps = |traces: [TraceId; 2], block: &Matrix| {
        let [i, j] = traces.map(|own| [own, space.twin(own).expect("a contact's face is cut")]);
        for (a, b) in [(0, 0), (0, 1), (1, 1), (1, 0)] {
            add(i[a], j[b], if a == b { 1.0 } else { -1.0 }, block);
        }
    };
    additions.contacts.iter().for_each(|(face, block)| add_on_jumps([(*face).into(); 2], block));
    ties(space, cells).iter().for_each(|(traces, block)| add_on_jumps(*traces, block));
    additions.pins.iter().filter_map(|&pin| place(pin, pin)).for_each(|start| values[start] *= 2.0);
    Ok(BlockMatrix::new(b, row_starts, columns, values)?)
}

struct Gather<'a> {
    space: &'a Discretization<'a>,
    numbering: &'a Numbering,
    cells: &'a CellMatrices,
}

impl Gather<'_> {
    /// Reads one entry in each cache line that these faces' rows need. The loads overlap here,
    /// where those of `fill` would wait for memory one by one.
    fn prefetch(&self, traces: &[TraceId]) {
        const LINE: usize = 8;
        let (mut sum, mut recent) = (0.0, [0; 2]);
        for &trace in traces {
            let (first, second) = self.space.mesh.face_cells(self.space.trace_face(trace));
            for (cell, recent) in [first, second.unwrap_or(first)].into_iter().zip(&mut recent) {
                let schur = self.cells.get(self.space, cell);
                // Cells in the lanes of one vector have their lines in common.
                if schur.data.len().abs_diff(std::mem::replace(recent, schur.data.len())) >= LINE {
                    sum += schur.face_part().iter().step_by(LINE).sum::<f64>();
                }
            }
        }
        std::hint::black_box(sum);
    }

    /// Writes a row's columns, adds its blocks, and returns their number. B is their size, or 0 to
    /// leave that to run time.
    fn fill<const B: usize>(
        &self,
        (cells, couplings): RowCells,
        row: u32,
        (columns, values): (&mut [u32], &mut [f64]),
    ) -> usize {
        let (space, b) = (self.space, if B == 0 { self.space.face_size } else { B });
        let side = |side: usize| {
            let own = couplings[side].iter().find(|coupling| coupling.row == row);
            let own = own.map_or(0, |coupling| coupling.place as usize);
            (self.cells.get(space, cells[side]), space.slots(cells[side]).start, own)
        };
        let sides = [side(0), side(1)];
        merge(couplings, |place, side, other| {
            let (schur, first_slot, own) = sides[side];
            let local = |face: usize| {
                (schur.interior + face * b, &space.slot_unknowns(first_slot + face)[..b])
            };
            let ((top, down), (left, across)) = (local(own), local(other.place as usize));
            columns[place] = other.row;
            let block = &mut values[place * b * b..][..b * b];
            for (i, &(block_row, row_sign)) in down.iter().enumerate() {
                for (j, &(block_column, sign)) in across.iter().enumerate() {
                    block[block_row * b + block_column] +=
                        row_sign * sign * schur.get(top + i, left + j);
                }
            }
        })
    }

    /// The same for any row. Each pair of a cell's parts gives `T_i' S_ij T_j`.
    fn fill_generally(&self, trace: TraceId, (columns, values): (&mut [u32], &mut [f64])) -> usize {
        let Self { space, numbering, .. } = *self;
        let (b, found) = (space.face_size, general_columns(space, numbering, trace));
        columns[..found.len()].copy_from_slice(&found);
        let add_to_row = |part: usize, side: &[f64], sum: &mut [f64]| {
            let Some(t) = numbering.transform(space.slot_trace(part)) else {
                return space.add_to_face(part, side, sum);
            };
            let mut own = vec![0.0; b];
            space.add_to_face(part, side, &mut own);
            sum.iter_mut().zip(apply(t.transpose(), &own)).for_each(|(sum, term)| *sum += term);
        };
        let mut scratch: SmallVec<[f64; 32]> = smallvec![0.0; b * b + b];
        let (block, line) = scratch.split_at_mut(b * b);
        for (cell, own) in general_sides(space, numbering, trace) {
            let (schur, slots) = (self.cells.get(space, cell), space.slots(cell));
            let first = |slot: usize| schur.interior + (slot - slots.start) * b;
            let top = first(space.whole_slot(own).0);
            for other in slots.clone() {
                // T_i' S_ij, by columns.
                block.fill(0.0);
                for (j, column) in block.chunks_mut(b).enumerate() {
                    (0..b).for_each(|i| line[i] = schur.get(top + i, first(other) + j));
                    add_to_row(own, line, column);
                }
                for part in space.parts(other) {
                    let Some(column) = numbering.row(space.slot_trace(part)) else { continue };
                    let start = found.partition_point(|&other| other < column) * b * b;
                    for (i, row) in values[start..][..b * b].chunks_mut(b).enumerate() {
                        (0..b).for_each(|j| line[j] = block[j * b + i]);
                        add_to_row(part, line, row);
                    }
                }
            }
        }
        found.len()
    }
}
