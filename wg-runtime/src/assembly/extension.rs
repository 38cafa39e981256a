//! The cells' factors multiplied out, for a matrix that serves many loads.
//!
//! With `E = -A00^-1 A0b`, a load f on a cell adds `E' f` to its faces, and `u0 = A00^-1 f + E ub`.
//! Here E is in the faces' own coordinates, and lies in the order in which both passes read it.

use rayon::prelude::*;
use wg_mesh::CellId;

use super::Condensed;
use crate::{
    numerics::{
        dense::dot,
        parallel::{CHUNK, ragged_chunks, zeros},
    },
    space::{Discretization, TraceId, Unknowns},
};

pub(super) struct Extension {
    /// For each slot, a column of E for each unknown of its trace. All have `interior_size` entries.
    columns: Vec<f64>,
    /// Each cell's A00^-1.
    inverses: Vec<f64>,
    /// The cell and the slot of each side of each row.
    sides: Vec<RowSlots>,
    borders: Vec<FixedBlock>,
}

type RowSlots = [Option<CellSlot>; 2];

#[derive(Clone, Copy)]
struct CellSlot {
    cell: u32,
    slot: u32,
}

/// A cell's block between a free trace and a fixed one.
struct FixedBlock {
    row: usize,
    fixed: TraceId,
    block: Vec<f64>,
}

/// Calls a function with the interior's size as a constant, or with 0 to leave that to run time.
macro_rules! sized {
    ($size:expr, $function:ident $arguments:tt) => {
        match $size {
            1 => $function::<1> $arguments,
            3 => $function::<3> $arguments,
            4 => $function::<4> $arguments,
            6 => $function::<6> $arguments,
            _ => $function::<0> $arguments,
        }
    };
}

impl Extension {
    /// None unless each side of a cell is one trace, with its own row or with none.
    pub(super) fn new(condensed: &Condensed) -> Option<Self> {
        let (space, numbering) = (&*condensed.space, &*condensed.numbering);
        let (n, b, count) = (space.interior_size, space.face_size, space.mesh.cell_count());
        let bytes = size_of::<f64>() * n * (space.slot_count() * b + count * n);
        let is_plain = numbering.images.is_empty() && space.part_count() == space.slot_count();
        if !is_plain || wg_memory::check(4 * bytes).is_err() {
            return None;
        }
        let (mut columns, mut inverses) = (zeros(space.slot_count() * b * n), zeros(count * n * n));
        let runs = ragged_chunks(&mut columns, count, |cell| space.slot_start(cell) * b * n);
        runs.zip(inverses.par_chunks_mut(CHUNK * n * n)).for_each(
            |((cells, columns), inverses)| {
                let (first, mut work) = (space.slot_start(cells.start), [vec![], vec![]]);
                for (cell, inverse) in cells.map(CellId::new).zip(inverses.chunks_mut(n * n)) {
                    let columns = &mut columns[(space.slots(cell).start - first) * b * n..];
                    multiply_out(condensed, cell, (columns, inverse), &mut work);
                }
            },
        );
        let sides = |&trace: &TraceId| {
            let side = |(cell, slot): (CellId, usize)| CellSlot {
                cell: cell.index() as u32,
                slot: slot as u32,
            };
            let mut sides = space.trace_sides(trace).map(side);
            [sides.next(), sides.next()]
        };
        let cells = (0..count).into_par_iter().map(CellId::new);
        Some(Self {
            columns,
            inverses,
            sides: numbering.traces.par_iter().map(sides).collect(),
            borders: cells.flat_map_iter(|cell| borders(condensed, cell)).collect(),
        })
    }

    pub(super) fn right_hand_side(
        &self,
        condensed: &Condensed,
        load: &Unknowns,
        given: &[f64],
    ) -> Vec<f64> {
        let (space, mut rhs) = (&*condensed.space, zeros(condensed.matrix.size()));
        let b = space.face_size;
        let runs = (
            rhs.par_chunks_mut(CHUNK * b),
            condensed.numbering.traces.par_chunks(CHUNK),
            self.sides.par_chunks(CHUNK),
        );
        runs.into_par_iter()
            .for_each(|run| sized!(space.interior_size, fill_rows(self, space, load, run)));
        for FixedBlock { row, fixed, block } in &self.borders {
            let rows = rhs[row * b..].iter_mut().zip(block.chunks(b));
            rows.for_each(|(sum, entries)| *sum -= dot(entries, &given[space.face_range(*fixed)]));
        }
        rhs
    }

    /// Completes u's cells from its faces.
    pub(super) fn recover(&self, space: &Discretization, load: &Unknowns, u: &mut Unknowns) {
        let (n, faces) = (space.interior_size, &u.faces[..]);
        let runs = u.cells.par_chunks_mut(CHUNK * n).enumerate();
        runs.for_each(|(run, out)| {
            sized!(n, fill_cells(self, space, (load, faces), run * CHUNK, out))
        });
    }
}

/// Row p of E is the condensed load of a unit load on unknown p, whose solution is a column of A00^-1.
fn multiply_out(
    condensed: &Condensed,
    cell: CellId,
    (columns, inverse): (&mut [f64], &mut [f64]),
    [f, u]: &mut [Vec<f64>; 2],
) {
    let (space, factors) = (&*condensed.space, condensed.cells.get(&condensed.space, cell));
    let (n, b) = (space.interior_size, space.face_size);
    for p in 0..factors.interior {
        f.clear();
        f.extend((0..factors.size).map(|i| f64::from(i == p)));
        factors.forward(f);
        for (place, (slot, f)) in space.slots(cell).zip(f[factors.interior..].chunks(b)).enumerate()
        {
            for (&(index, sign), f) in space.slot_unknowns(slot).iter().zip(f) {
                columns[(place * b + index) * n + p] = sign * f;
            }
        }
        u.clear();
        u.resize(factors.size, 0.0);
        factors.backward(f, u);
        inverse[p * n..][..factors.interior].copy_from_slice(&u[..factors.interior]);
    }
}

fn borders(condensed: &Condensed, cell: CellId) -> Vec<FixedBlock> {
    let (space, b) = (&*condensed.space, condensed.space.face_size);
    let (slots, row) = (space.slots(cell), |slot| condensed.numbering.row(space.slot_trace(slot)));
    let mut borders = Vec::new();
    for fixed in slots.clone().filter(|&slot| row(slot).is_none()) {
        let schur = condensed.cells.get(space, cell);
        let unknowns =
            |slot| (schur.interior + (slot - slots.start) * b..).zip(space.slot_unknowns(slot));
        for (free, row) in slots.clone().filter_map(|slot| Some((slot, row(slot)? as usize))) {
            let mut block = vec![0.0; b * b];
            for (i, &(down, row_sign)) in unknowns(free) {
                for (j, &(across, sign)) in unknowns(fixed) {
                    block[down * b + across] = row_sign * sign * schur.get(i, j);
                }
            }
            borders.push(FixedBlock { row, fixed: space.slot_trace(fixed), block });
        }
    }
    borders
}

fn fill_rows<const N: usize>(
    extension: &Extension,
    space: &Discretization,
    load: &Unknowns,
    (rhs, traces, sides): (&mut [f64], &[TraceId], &[RowSlots]),
) {
    let (n, b) = (if N == 0 { space.interior_size } else { N }, space.face_size);
    // These loads overlap, where those below would wait for memory one by one.
    let ends = |side: &CellSlot| {
        let own = &extension.columns[side.slot as usize * b * n..][..b * n];
        own[0].to_bits() ^ own[b * n - 1].to_bits()
    };
    std::hint::black_box(
        sides.as_flattened().iter().flatten().fold(0, |all, side| all ^ ends(side)),
    );
    for ((rhs, &trace), sides) in rhs.chunks_exact_mut(b).zip(traces).zip(sides) {
        for (sum, g) in rhs.iter_mut().zip(&load.faces[space.face_range(trace)]) {
            *sum = *g;
        }
        for side in sides {
            let &Some(CellSlot { cell, slot }) = side else { continue };
            let f = &load.cells[cell as usize * n..][..n];
            let columns = extension.columns[slot as usize * b * n..][..b * n].chunks_exact(n);
            for (sum, column) in rhs.iter_mut().zip(columns) {
                *sum += dot(column, f);
            }
        }
    }
}

fn fill_cells<const N: usize>(
    extension: &Extension,
    space: &Discretization,
    (load, faces): (&Unknowns, &[f64]),
    first: usize,
    out: &mut [f64],
) {
    let (n, b) = (if N == 0 { space.interior_size } else { N }, space.face_size);
    let (mut fixed, mut growing) = ([0.0; N], vec![0.0; n - N]);
    let sums = if N == 0 { &mut growing[..] } else { &mut fixed[..] };
    for (cell, out) in (first..).zip(out.chunks_exact_mut(n)) {
        let f = &load.cells[cell * n..][..n];
        let rows = extension.inverses[cell * n * n..][..n * n].chunks_exact(n);
        sums.iter_mut().zip(rows).for_each(|(sum, row)| *sum = dot(row, f));
        for slot in space.slots(CellId::new(cell)) {
            let columns = extension.columns[slot * b * n..][..b * n].chunks_exact(n);
            for (column, x) in columns.zip(&faces[space.face_range(space.slot_trace(slot))]) {
                sums.iter_mut().zip(column).for_each(|(sum, e)| *sum += e * x);
            }
        }
        out.copy_from_slice(sums);
    }
}
