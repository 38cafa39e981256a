//! A space on one process's part of a mesh.
//!
//! Ghost cells are worked on like any others, so the equations of a process's own unknowns are whole.
//! Sums leave them out. Functions are kept right on them too, by `update_ghosts`.

use wg_kernel::Lanes;
use wg_mesh::CellId;
use wg_team::Team;

use super::{Discretization, TraceId, Unknowns};
use crate::numerics::{dense, parallel};

impl Discretization<'_> {
    #[inline]
    pub(crate) fn team(&self) -> &Team {
        self.mesh.team()
    }

    /// A trace belongs to the owner of the first cell that has it.
    #[inline]
    pub(crate) fn owns_trace(&self, trace: TraceId) -> bool {
        let (first, second) = self.mesh.face_cells(self.trace_face(trace));
        self.mesh.owns(second.filter(|_| trace.index() >= self.mesh.face_count()).unwrap_or(first))
    }

    /// The sum of `a_i b_i` over the unknowns of the whole mesh.
    pub(crate) fn dot(&self, a: &Unknowns, b: &Unknowns) -> f64 {
        if !self.mesh.is_part() {
            return parallel::dot(&a.cells, &b.cells) + parallel::dot(&a.faces, &b.faces);
        }
        let in_cell =
            |cell| dense::dot(self.interior(&a.cells, cell), self.interior(&b.cells, cell));
        let traces = (0..self.trace_count()).map(TraceId::new).filter(|&own| self.owns_trace(own));
        let on_trace =
            |own| dense::dot(&a.faces[self.face_range(own)], &b.faces[self.face_range(own)]);
        self.team().sum(self.mesh.own_cells().map(in_cell).chain(traces.map(on_trace)).sum())
    }

    /// The sum over all cells of the first entry that each has, where those are laid out as
    /// `Unknowns::cells`. For moments it is the integral.
    #[track_caller]
    pub(crate) fn total(&self, moments: &[f64]) -> f64 {
        let firsts = self.mesh.cells().zip(moments.iter().step_by(self.interior_size));
        self.team().sum(firsts.filter(|own| self.mesh.owns(own.0)).map(|own| own.1).sum())
    }

    /// The sum of some cells' lanes, without those of ghosts.
    #[inline]
    pub(crate) fn total_in(&self, cells: &[CellId], terms: Lanes) -> f64 {
        cells.iter().zip(terms.0).filter(|own| self.mesh.owns(*own.0)).map(|own| own.1).sum()
    }

    /// Gives each ghost cell the unknowns that its owner has.
    pub(crate) fn update_ghosts(&self, u: &mut Unknowns) {
        let Some(halo) = self.mesh.halo() else { return };
        halo.update(&mut u.cells, self.interior_size);
        let places = |cell: usize| {
            self.cell_parts(CellId::new(cell))
                .flat_map(|part| self.face_range(self.slot_trace(part)))
        };
        for (cell, values) in halo.pass(|cell| Vec::from_iter(places(cell).map(|i| u.faces[i]))) {
            // At a seam, a ghost may have one face where its owner has several.
            if places(cell).count() == values.len() {
                places(cell).zip(values).for_each(|(i, value)| u.faces[i] = value);
            }
        }
    }
}
