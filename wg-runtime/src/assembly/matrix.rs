//! The global matrix on the free faces.
//!
//! Each block row gathers from the face's two cells, so threads never write to the same place and
//! sums have one order. Two cells may share several faces; their blocks then add up.

use rayon::prelude::*;
use wg_mesh::{CellId, FaceId};
use wg_solve::BlockMatrix;

use super::{CellMatrices, Numbering, numbering::FIXED};
use crate::{
    Error,
    numerics::{
        dense::Matrix,
        parallel::{CHUNK, chunks, prefix_sums, ragged_chunks, split, zeros},
    },
    space::Discretization,
};

/// What boundary conditions add to the cells' matrices.
#[derive(Default)]
pub(crate) struct Additions<'a> {
    /// Diagonal blocks, in each face's own coordinates.
    pub(crate) blocks: &'a [(FaceId, Matrix)],
    /// Faces whose mean is tied to 0, by doubling its diagonal entry.
    pub(crate) pins: &'a [FaceId],
}

pub(super) fn assemble(
    space: &Discretization,
    factors: &CellMatrices,
    numbering: &Numbering,
    additions: &Additions,
) -> Result<BlockMatrix, Error> {
    let (rows, b) = (numbering.faces.len(), space.face_size);
    let gather = Gather { space, cells: factors, couplings: &couplings(space, numbering) };

    let count = |faces: &[FaceId]| faces.iter().map(|&face| gather.length(face)).sum();
    let lengths: Vec<usize> = numbering.faces.par_chunks(CHUNK).map(count).collect();
    let starts = prefix_sums(lengths.iter().copied());
    let blocks = starts[lengths.len()];
    let (mut row_starts, mut columns, mut values) =
        (zeros(rows + 1), zeros(blocks), zeros(blocks * b * b));

    let parts = (
        numbering.faces.par_chunks(CHUNK).enumerate(),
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
    parts.into_par_iter().for_each(|((run, faces), ends, columns, values)| {
        gather.prefetch(faces);
        // Adding to a fresh page would read it before writing it, and fault twice.
        values.fill(0.0);
        let mut filled = 0;
        for ((row, &face), end) in (run * CHUNK..).zip(faces).zip(ends) {
            let out = (&mut columns[filled..], &mut values[filled * b * b..]);
            filled += fill(&gather, face, row as u32, out);
            *end = starts[run] + filled;
        }
    });

    let diagonal = |face: FaceId| {
        let row = numbering.row(face)?;
        let start = row_starts[row as usize];
        Some((start + columns[start..].iter().position(|&column| column == row)?) * b * b)
    };
    for (start, block) in
        additions.blocks.iter().filter_map(|(face, block)| Some((diagonal(*face)?, block)))
    {
        (0..b * b).for_each(|entry| values[start + entry] += block[(entry / b, entry % b)]);
    }
    additions.pins.iter().filter_map(|&face| diagonal(face)).for_each(|start| values[start] *= 2.0);
    Ok(BlockMatrix::new(b, row_starts, columns, values)?)
}

/// One face of a cell.
#[derive(Clone, Copy, Default)]
struct Coupling {
    row: u32,
    /// The face's place among those of the cell.
    place: u32,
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
                    Coupling { row: numbering.row(space.slot_face(slot)).unwrap_or(FIXED), place };
            }
            own.sort_unstable_by_key(|coupling| coupling.row);
        }
    });
    all
}

/// Merges the couplings of a face's two cells. Calls `each` with a free face's place in the merged
/// row, which cell it belongs to, and its coupling. Returns the length of that row.
#[inline(always)]
fn merge(sides: [&[Coupling]; 2], mut each: impl FnMut(usize, usize, Coupling)) -> usize {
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

struct Gather<'a> {
    space: &'a Discretization<'a>,
    cells: &'a CellMatrices,
    couplings: &'a [Coupling],
}

impl Gather<'_> {
    /// A face's cells and their couplings. A boundary face has its cell twice, and then none.
    #[inline(always)]
    fn sides(&self, face: FaceId) -> ([CellId; 2], [&[Coupling]; 2]) {
        let of = |cell: CellId| &self.couplings[self.space.slots(cell)];
        let (first, second) = self.space.mesh.face_cells(face);
        ([first, second.unwrap_or(first)], [of(first), second.map_or(&[][..], of)])
    }

    /// The number of blocks in a face's row.
    #[inline]
    fn length(&self, face: FaceId) -> usize {
        merge(self.sides(face).1, |_, _, _| ())
    }

    /// Reads one entry in each cache line that these faces' rows need. The loads overlap here,
    /// where those of `fill` would wait for memory one by one.
    fn prefetch(&self, faces: &[FaceId]) {
        const LINE: usize = 8;
        let (mut sum, mut recent) = (0.0, [0; 2]);
        for &face in faces {
            let (first, second) = self.space.mesh.face_cells(face);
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
        face: FaceId,
        row: u32,
        (columns, values): (&mut [u32], &mut [f64]),
    ) -> usize {
        let (space, b) = (self.space, if B == 0 { self.space.face_size } else { B });
        let (cells, couplings) = self.sides(face);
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
}
