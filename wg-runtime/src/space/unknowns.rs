//! A value for every unknown of a space.

use wg_mesh::{CellId, FaceId};

use super::Discretization;
use crate::numerics::parallel::zeros;

/// The coefficients of a weak function, or a load's value for each basis function.
#[derive(Clone, Debug)]
pub(crate) struct Unknowns {
    /// `interior_size` for each cell.
    pub(crate) cells: Vec<f64>,
    /// `face_size` for each face, in the face's own coordinates.
    pub(crate) faces: Vec<f64>,
}

impl Discretization<'_> {
    pub(crate) fn zero(&self) -> Unknowns {
        Unknowns {
            cells: zeros(self.mesh.cell_count() * self.interior_size),
            faces: zeros(self.mesh.face_count() * self.face_size),
        }
    }

    /// A cell's part of `Unknowns::cells`.
    #[inline]
    pub(crate) fn interior<'u>(&self, cells: &'u [f64], cell: CellId) -> &'u [f64] {
        &cells[cell.index() * self.interior_size..][..self.variant(cell).interior]
    }

    /// Where a face's part of `Unknowns::faces` is.
    #[inline]
    pub(crate) fn face_range(&self, face: FaceId) -> std::ops::Range<usize> {
        face.index() * self.face_size..(face.index() + 1) * self.face_size
    }

    /// Appends the unknowns of a cell's faces, in the cell's order and coordinates.
    #[inline]
    pub(crate) fn gather_faces(&self, faces: &[f64], cell: CellId, local: &mut Vec<f64>) {
        for slot in self.slots(cell) {
            let own = &faces[self.face_range(self.slot_face(slot))];
            local.extend(self.slot_unknowns(slot).iter().map(|&(index, sign)| sign * own[index]));
        }
    }

    /// Sets `local` to all of a cell's unknowns.
    pub(crate) fn gather(&self, unknowns: &Unknowns, cell: CellId, local: &mut Vec<f64>) {
        local.clear();
        local.extend_from_slice(self.interior(&unknowns.cells, cell));
        self.gather_faces(&unknowns.faces, cell, local);
    }
}
