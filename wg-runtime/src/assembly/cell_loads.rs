//! A load on all the unknowns of one cell, its faces' included.
//!
//! The steps of a solve are linear in the load, so each can add its part afterwards.

use wg_mesh::CellId;

use super::Condensed;
use crate::{numerics::dense::apply, space::Unknowns};

impl Condensed<'_> {
    pub(crate) fn add_to_right_hand_side(&self, cell: CellId, mut load: Vec<f64>, rhs: &mut [f64]) {
        let (space, b, factors) =
            (&*self.space, self.space.face_size, self.cells.get(&self.space, cell));
        factors.forward(&mut load);
        for (slot, load) in space.slots(cell).zip(load[factors.interior..].chunks(b)) {
            for part in space.parts(slot) {
                let (trace, mut own) = (space.slot_trace(part), vec![0.0; b]);
                let Some(row) = self.numbering.row(trace) else { continue };
                space.add_to_face(part, load, &mut own);
                if let Some(transform) = self.numbering.transform(trace) {
                    own = apply(transform.transpose(), &own);
                }
                rhs[row as usize * b..].iter_mut().zip(own).for_each(|(sum, f)| *sum += f);
            }
        }
    }

    pub(crate) fn add_to_interior(&self, cell: CellId, mut load: Vec<f64>, u: &mut Unknowns) {
        let (factors, mut local) = (self.cells.get(&self.space, cell), vec![0.0; load.len()]);
        factors.forward(&mut load);
        factors.backward(&load, &mut local);
        let own = &mut u.cells[cell.index() * self.space.interior_size..][..factors.interior];
        own.iter_mut().zip(local).for_each(|(sum, u)| *sum += u);
    }

    pub(crate) fn add_to_outflows(&self, cell: CellId, mut load: Vec<f64>, outflows: &mut [f64]) {
        let factors = self.cells.get(&self.space, cell);
        factors.forward(&mut load);
        let means = load[factors.interior..].iter().step_by(self.space.face_size);
        outflows[self.space.slots(cell)].iter_mut().zip(means).for_each(|(sum, f)| *sum += f);
        let on_parts = self.space.on_means_of_parts(cell, &load[factors.interior..]);
        on_parts.into_iter().for_each(|(part, f)| outflows[part] += f);
    }

    /// The cell's unknowns for the solution x of the linear system. `data` are the rest of the load
    /// and what is given, unless both are 0.
    pub(crate) fn solve_cell(
        &self,
        cell: CellId,
        mut load: Vec<f64>,
        x: &[f64],
        data: Option<(&Unknowns, &Unknowns)>,
    ) -> Vec<f64> {
        let (space, b, factors) =
            (&*self.space, self.space.face_size, self.cells.get(&self.space, cell));
        let mut u = vec![0.0; factors.interior];
        if let Some((rest, given)) = data {
            load.iter_mut().zip(space.interior(&rest.cells, cell)).for_each(|(sum, f)| *sum += f);
            space.gather_faces(&given.faces, cell, &mut u);
        }
        u.resize(factors.size, 0.0);
        for (slot, u) in space.slots(cell).zip(u[factors.interior..].chunks_mut(b)) {
            for part in space.parts(slot) {
                let trace = space.slot_trace(part);
                let Some(row) = self.numbering.row(trace) else { continue };
                let block = &x[row as usize * b..][..b];
                let moved = self.numbering.transform(trace).map(|t| apply(t.as_ref(), block));
                space.add_to_side(part, moved.as_deref().unwrap_or(block), u);
            }
        }
        factors.forward(&mut load);
        factors.backward(&load, &mut u);
        u
    }
}
