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
        parallel::{CHUNK, chunks, prefix_sums, split, zeros},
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
    let row_of = |slot: usize| numbering.row(space.slot_face(slot)).unwrap_or(FIXED);
    let slot_rows: Vec<u32> =
        (0..space.slot_count()).into_par_iter().with_min_len(16 * CHUNK).map(row_of).collect();
    let gather = Gather { space, cells: factors, slot_rows: &slot_rows };

    let count = |(run, faces): (usize, &[FaceId])| {
        let mut shared = Vec::new();
        let length = |(row, &face): (usize, &FaceId)| {
            gather.pattern(face, row as u32, &mut shared).rank(FIXED)
        };
        (run * CHUNK..).zip(faces).map(length).sum()
    };
    let lengths: Vec<usize> = numbering.faces.par_chunks(CHUNK).enumerate().map(count).collect();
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
        let (mut shared, mut filled) = (Vec::new(), 0);
        for ((row, &face), end) in (run * CHUNK..).zip(faces).zip(ends) {
            let pattern = gather.pattern(face, row as u32, &mut shared);
            fill(&gather, &pattern, &mut columns[filled..], &mut values[filled * b * b..]);
            filled += pattern.rank(FIXED);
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

struct Gather<'a> {
    space: &'a Discretization<'a>,
    cells: &'a CellMatrices,
    /// The row of each slot's face.
    slot_rows: &'a [u32],
}

/// The columns of one row.
struct Pattern<'a> {
    row: u32,
    /// The face's cells, each with the rows of its slots. A missing cell has none.
    sides: [(CellId, &'a [u32]); 2],
    /// The rows that both cells have.
    shared: &'a [u32],
}

impl Pattern<'_> {
    /// How many columns are below this one. On rows this short, counting beats a sort.
    #[inline]
    fn rank(&self, column: u32) -> usize {
        let below =
            |rows: &[u32]| rows.iter().fold(0, |count, &row| count + usize::from(row < column));
        below(self.sides[0].1) + below(self.sides[1].1) - below(self.shared)
    }
}

impl Gather<'_> {
    #[inline]
    fn pattern<'s>(&'s self, face: FaceId, row: u32, shared: &'s mut Vec<u32>) -> Pattern<'s> {
        let side = |cell: CellId| (cell, &self.slot_rows[self.space.slots(cell)]);
        let (first, second) = self.space.mesh.face_cells(face);
        let sides = [side(first), second.map_or((first, &[][..]), side)];
        // Only a polytope without a reference shape can meet its neighbour in several faces.
        let is_general = |cell: CellId| self.space.variant(cell).topology.vertices().is_empty();
        shared.clear();
        match second {
            Some(second) if !is_general(first) && !is_general(second) => shared.push(row),
            _ => shared.extend(sides[1].1.iter().filter(|row| sides[0].1.contains(row))),
        }
        Pattern { row, sides, shared }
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

    /// Writes a row's columns and blocks. B is their size, or 0 to leave that to run time.
    fn fill<const B: usize>(&self, pattern: &Pattern, columns: &mut [u32], values: &mut [f64]) {
        let b = if B == 0 { self.space.face_size } else { B };
        for (side, &(cell, rows)) in pattern.sides.iter().enumerate() {
            let Some(own) = rows.iter().position(|&row| row == pattern.row) else { continue };
            let (schur, first_slot) =
                (self.cells.get(self.space, cell), self.space.slots(cell).start);
            let local = |face: usize| {
                (schur.interior + face * b, &self.space.slot_unknowns(first_slot + face)[..b])
            };
            let (top, down) = local(own);
            for (other, &column) in rows.iter().enumerate().filter(|(_, row)| **row != FIXED) {
                let ((left, across), place) = (local(other), pattern.rank(column));
                columns[place] = column;
                let block = &mut values[place * b * b..][..b * b];
                // Adding to a fresh page would read it before writing it, and fault twice.
                let adds = side == 1 && pattern.shared.contains(&column);
                for (i, &(block_row, row_sign)) in down.iter().enumerate() {
                    for (j, &(block_column, sign)) in across.iter().enumerate() {
                        let (entry, value) = (
                            &mut block[block_row * b + block_column],
                            row_sign * sign * schur.get(top + i, left + j),
                        );
                        if adds { *entry += value } else { *entry = value }
                    }
                }
            }
        }
    }
}
