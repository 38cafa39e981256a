//! Sides with hanging nodes.
//!
//! The unknowns are on the small faces. The large cell keeps its element, and sees their L2
//! projection onto the polynomials of its whole side. Its normal flux there is one polynomial, and
//! the small cells take theirs from that: it is continuous at every point, as across any face.
//!
//! A *part* is one face of one slot. A whole slot is its own only part. The parts of divided slots
//! are numbered after all the slots.

use std::ops::Range;

use rayon::prelude::*;
use wg_mesh::{CellId, FaceId};

use super::Discretization;
use crate::{
    geometry::{Orientation, Patch, face_patch},
    local::face_basis,
    numerics::{dense::Matrix, parallel::prefix_sums, tabulated::Tabulated},
};

/// One face of a divided slot.
pub(crate) struct Part {
    slot: usize,
    /// Its measure over that of the side.
    share: f64,
    /// The integrals of the squares of the face's basis.
    pub(crate) norms: Vec<f64>,
    /// The face's own unknowns of a function that the cell's unknowns on the side give.
    pub(crate) restriction: Matrix,
    /// What the face's own unknowns add to the cell's.
    projection: Matrix,
}

/// Both are empty if no node hangs.
#[derive(Default)]
pub(super) struct Parts {
    /// Slot i has `all[starts[i]..starts[i + 1]]`.
    starts: Vec<usize>,
    all: Vec<Part>,
}

impl Discretization<'_> {
    /// Divides the slots that have several faces. Until now they have had the first of those.
    pub(super) fn with_parts(mut self) -> Self {
        let mesh = self.mesh;
        if !mesh.has_hanging_nodes() {
            return self;
        }
        let of_cell = |&cell: &CellId| {
            let (placement, mut parts) = (self.placement(cell), Vec::new());
            let geometry = placement.geometry_on(placement.outline());
            for (slot, side) in self.slots(cell).zip(&geometry.faces) {
                let is_own =
                    |faces: &&[FaceId]| faces.len() > 1 && faces[0] == self.slot_face(slot);
                if let Some(faces) = mesh.cell_sides(cell).find(is_own) {
                    parts.extend(faces.iter().copied().zip(self.divide((cell, slot), side, faces)));
                }
            }
            parts
        };
        let has_more = |&cell: &CellId| mesh.cell_faces(cell).len() > self.slots(cell).len();
        let cells: Vec<CellId> = mesh.cells().filter(has_more).collect();
        let (faces, all): (Vec<FaceId>, Vec<Part>) =
            cells.par_iter().flat_map_iter(of_cell).unzip();
        let mut counts = vec![0; self.slot_count()];
        for (face, part) in faces.iter().zip(&all) {
            counts[part.slot] += 1;
            self.slots[part.slot][1] = Orientation::default().0;
            self.slots.push([face.index() as u32, Orientation::default().0]);
        }
        Self { parts: Parts { starts: prefix_sums(counts.into_iter()), all }, ..self }
    }

    fn divide(&self, (cell, slot): (CellId, usize), side: &Patch, faces: &[FaceId]) -> Vec<Part> {
        let (mesh, spaces, b) = (self.mesh, self.spaces(), self.face_size);
        let (basis, traces) = (face_basis(side, spaces), spaces.trace().size(side.dimension));
        let measure: f64 = faces.iter().map(|&face| mesh.face_measure(face)).sum();
        let restricted = |&face: &FaceId| {
            let share = mesh.face_measure(face) / measure;
            let (mut on_face, mut norms) = (Matrix::identity(1), vec![share * measure]);
            if b > 1 {
                let own = face_patch(mesh, face);
                let table = Tabulated::new(
                    &face_basis(&own, spaces),
                    own.rule(2 * spaces.face_space().degree()),
                );
                let points =
                    table.rule.points.iter().copied().map(side.frame.pull_back(&own.frame));
                norms = table.norms();
                on_face =
                    table.project(norms.len(), basis.values(&points.collect::<Vec<_>>()).as_ref());
            }
            // The flux of a fourth-order function follows its trace, and points out of the cell.
            let outward = if mesh.face_cells(face).0 == cell { 1.0 } else { -1.0 };
            let restriction = Matrix::from_fn(b, b, |i, j| match (i < traces, j < traces) {
                _ if j == 0 => f64::from(i == 0),
                (true, true) => on_face[(i, j)],
                (false, false) => outward * on_face[(i - traces, j - traces)],
                _ => 0.0,
            });
            let norms = (0..b).map(|i| norms[i.checked_sub(traces).unwrap_or(i)]).collect();
            Part { slot, share, norms, restriction, projection: Matrix::default() }
        };
        let mut parts: Vec<Part> = faces.iter().map(restricted).collect();
        // The integral over all parts of the product of two of the side's functions.
        let product = |j: usize, l: usize| -> f64 {
            let terms = parts.iter().flat_map(|part| {
                (0..b).map(move |i| {
                    part.restriction[(i, j)] * part.norms[i] * part.restriction[(i, l)]
                })
            });
            terms.sum()
        };
        let (norms, means): (Vec<f64>, Vec<f64>) =
            (0..b).map(|j| (product(j, j), if j == 0 { 0.0 } else { product(j, 0) })).unzip();
        for part in &mut parts {
            // The means are 0 but for rounded coordinates. Taking them out keeps constants exact,
            // so that no flow is lost.
            part.projection = Matrix::from_fn(b, b, |j, i| {
                let mean = if i == 0 { part.share * means[j] } else { 0.0 };
                (part.restriction[(i, j)] * part.norms[i] - mean) / norms[j]
            });
        }
        parts
    }

    /// The number of slots and of the parts of divided ones.
    pub(crate) fn part_count(&self) -> usize {
        self.slots.len()
    }

    /// Whether any of these slots is divided.
    #[inline]
    pub(crate) fn is_divided(&self, slots: Range<usize>) -> bool {
        let starts = &self.parts.starts;
        !starts.is_empty() && starts[slots.start] < starts[slots.end]
    }

    #[inline]
    pub(crate) fn parts(&self, slot: usize) -> Range<usize> {
        if !self.is_divided(slot..slot + 1) {
            return slot..slot + 1;
        }
        self.slot_count() + self.parts.starts[slot]..self.slot_count() + self.parts.starts[slot + 1]
    }

    /// One for each of a cell's faces.
    #[inline]
    pub(crate) fn cell_parts(&self, cell: CellId) -> impl Iterator<Item = usize> {
        self.slots(cell).flat_map(|slot| self.parts(slot))
    }

    /// None for a whole slot.
    #[inline]
    pub(crate) fn part(&self, part: usize) -> Option<&Part> {
        self.parts.all.get(part.checked_sub(self.slot_count())?)
    }

    /// The slot that a part belongs to, and its share in that.
    #[inline]
    pub(crate) fn whole_slot(&self, part: usize) -> (usize, f64) {
        self.part(part).map_or((part, 1.0), |part| (part.slot, part.share))
    }

    /// Adds to a cell's unknowns on a side what a part gives them, from the face's `own`.
    #[inline]
    pub(crate) fn add_to_side(&self, part: usize, own: &[f64], side: &mut [f64]) {
        match self.part(part) {
            Some(Part { projection, .. }) => {
                for (i, own) in own[..self.face_size].iter().enumerate() {
                    side.iter_mut()
                        .zip(projection.col_as_slice(i))
                        .for_each(|(u, p)| *u += p * own);
                }
            }
            None => {
                let terms = side.iter_mut().zip(self.slot_unknowns(part));
                terms.for_each(|(u, &(index, sign))| *u += sign * own[index]);
            }
        }
    }

    /// The transpose: adds a load on a cell's side to the face's `own`.
    #[inline]
    pub(crate) fn add_to_face(&self, part: usize, side: &[f64], own: &mut [f64]) {
        match self.part(part) {
            Some(Part { projection, .. }) => {
                for (i, own) in own[..self.face_size].iter_mut().enumerate() {
                    *own += projection
                        .col_as_slice(i)
                        .iter()
                        .zip(side)
                        .map(|(p, f)| p * f)
                        .sum::<f64>();
                }
            }
            None => {
                let terms = side.iter().zip(self.slot_unknowns(part));
                terms.for_each(|(f, &(index, sign))| own[index] += sign * f);
            }
        }
    }

    /// Each part of a cell's divided slots, with what a load on the cell's sides gives its mean.
    pub(crate) fn on_means_of_parts(&self, cell: CellId, load: &[f64]) -> Vec<(usize, f64)> {
        let first = self.slots(cell).start;
        let on_mean = |number: usize| {
            let part = self.part(number)?;
            let side = &load[(part.slot - first) * self.face_size..];
            Some((
                number,
                part.projection.col_as_slice(0).iter().zip(side).map(|(p, f)| p * f).sum(),
            ))
        };
        self.cell_parts(cell).filter_map(on_mean).collect()
    }

    /// The cut parts of the side that a cut face is a part of, if it is one.
    pub(crate) fn cut_parts(&self, face: FaceId) -> impl Iterator<Item = usize> {
        let larger = self.mesh.larger_cell(face);
        let own = self.sides(face).filter(move |&(cell, _)| Some(cell) == larger);
        let parts = own.flat_map(|(_, part)| self.parts(self.whole_slot(part).0));
        parts.filter(|&part| self.twin(self.slot_trace(part)).is_some())
    }
}
