//! A value for every unknown of a space.

use wg_mesh::{CellId, FaceId};

use super::{Discretization, TraceId};
use crate::numerics::parallel::{combination, largest, range, zeros};

/// The coefficients of a weak function, or a load's value for each basis function.
#[derive(Clone, Debug)]
pub(crate) struct Unknowns {
    /// `interior_size` for each cell.
    pub(crate) cells: Vec<f64>,
    /// `face_size` for each trace, in the face's own coordinates.
    pub(crate) faces: Vec<f64>,
}

impl Unknowns {
    /// The sum of some functions, each times a factor. There is at least one.
    pub(crate) fn combination(terms: &[(f64, &Self)]) -> Self {
        let of = |part: fn(&Self) -> &[f64]| {
            combination(&terms.iter().map(|&(factor, u)| (factor, part(u))).collect::<Vec<_>>())
        };
        Self { cells: of(|u| &u.cells), faces: of(|u| &u.faces) }
    }
}

impl Discretization<'_> {
    pub(crate) fn zero(&self) -> Unknowns {
        Unknowns {
            cells: zeros(self.mesh.cell_count() * self.interior_size),
            faces: zeros(self.trace_count() * self.face_size),
        }
    }

    /// A cell's part of `Unknowns::cells`.
    #[inline]
    pub(crate) fn interior<'u>(&self, cells: &'u [f64], cell: CellId) -> &'u [f64] {
        &cells[cell.index() * self.interior_size..][..self.variant(cell).interior]
    }

    /// Where a trace's part of `Unknowns::faces` is.
    #[inline]
    pub(crate) fn face_range(&self, trace: impl Into<TraceId>) -> std::ops::Range<usize> {
        let index = trace.into().index();
        index * self.face_size..(index + 1) * self.face_size
    }

    /// A function's unknowns on the two sides of a face. They differ only if it is cut.
    pub(crate) fn on_both_sides<'u>(&self, u: &'u Unknowns, face: FaceId) -> [&'u [f64]; 2] {
        let first = TraceId::from(face);
        [first, self.twin(first).unwrap_or(first)].map(|trace| &u.faces[self.face_range(trace)])
    }

    /// The function that is u everywhere.
    pub(crate) fn constant(&self, u: f64) -> Unknowns {
        let mut unknowns = self.zero();
        self.shift(&mut unknowns, u);
        unknowns
    }

    /// Adds a constant to a function.
    pub(crate) fn shift(&self, u: &mut Unknowns, constant: f64) {
        let cells = u.cells.iter_mut().step_by(self.interior_size);
        cells.chain(u.faces.iter_mut().step_by(self.face_size)).for_each(|mean| *mean += constant);
    }

    /// The least and the greatest of a function's constant parts, on cells and faces.
    pub(crate) fn range(&self, u: &Unknowns) -> (f64, f64) {
        let of = |values: &[f64], stride: usize| range(values.iter().copied().step_by(stride));
        let (a, b) =
            rayon::join(|| of(&u.cells, self.interior_size), || of(&u.faces, self.face_size));
        self.team().range((a.0.min(b.0), a.1.max(b.1)))
    }

    /// The largest absolute value in the lists of all processes, or NaN if there is one.
    #[track_caller]
    pub(crate) fn largest(&self, values: &[f64]) -> f64 {
        self.team().max(largest(values))
    }

    /// Appends the unknowns of a cell's faces, in the cell's order and coordinates.
    #[inline]
    pub(crate) fn gather_faces(&self, faces: &[f64], cell: CellId, local: &mut Vec<f64>) {
        for slot in self.slots(cell) {
            if self.is_divided(slot..slot + 1) {
                let start = local.len();
                local.resize(start + self.face_size, 0.0);
                for part in self.parts(slot) {
                    let own = &faces[self.face_range(self.slot_trace(part))];
                    self.add_to_side(part, own, &mut local[start..]);
                }
                continue;
            }
            let own = &faces[self.face_range(self.slot_trace(slot))];
            local.extend(self.slot_unknowns(slot).iter().map(|&(index, sign)| sign * own[index]));
        }
    }

    /// Adds a load on all of a cell's unknowns to a whole one. It is the transpose of `gather`.
    pub(crate) fn scatter(&self, cell: CellId, local: &[f64], load: &mut Unknowns) {
        let (inside, on_sides) = local.split_at(self.variant(cell).interior);
        let own = &mut load.cells[cell.index() * self.interior_size..];
        own.iter_mut().zip(inside).for_each(|(sum, f)| *sum += f);
        for (slot, side) in self.slots(cell).zip(on_sides.chunks(self.face_size)) {
            for part in self.parts(slot) {
                self.add_to_face(
                    part,
                    side,
                    &mut load.faces[self.face_range(self.slot_trace(part))],
                );
            }
        }
    }

    /// At fourth order, where the mean of `K grad u . n` on a face is in `Unknowns::faces`.
    pub(crate) fn mean_flux_unknown(&self, face: FaceId) -> usize {
        self.face_range(face).start + self.spaces().trace().size(self.mesh.dimension() - 1)
    }

    /// The sum of a cell's unknowns, each with a weight.
    pub(crate) fn weigh(&self, u: &Unknowns, cell: CellId, weights: &[f64]) -> f64 {
        let mut local = Vec::with_capacity(weights.len());
        self.gather(u, cell, &mut local);
        local.iter().zip(weights).map(|(u, weight)| u * weight).sum()
    }

    /// Sets `local` to all of a cell's unknowns.
    pub(crate) fn gather(&self, unknowns: &Unknowns, cell: CellId, local: &mut Vec<f64>) {
        local.clear();
        local.extend_from_slice(self.interior(&unknowns.cells, cell));
        self.gather_faces(&unknowns.faces, cell, local);
    }
}
