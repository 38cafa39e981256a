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
            let (trace, mut own) = (space.slot_trace(slot), vec![0.0; b]);
            let Some(row) = self.numbering.row(trace) else { continue };
            space
                .slot_unknowns(slot)
                .iter()
                .zip(load)
                .for_each(|(&(index, sign), f)| own[index] = sign * f);
            if let Some(transform) = self.numbering.transform(trace) {
                own = apply(transform.transpose(), &own);
            }
            rhs[row as usize * b..].iter_mut().zip(own).for_each(|(sum, f)| *sum += f);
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
            let trace = space.slot_trace(slot);
            let Some(block) = self.numbering.row(trace).map(|row| &x[row as usize * b..][..b])
            else {
                continue;
            };
            let own = self
                .numbering
                .transform(trace)
                .map_or_else(|| block.to_vec(), |t| apply(t.as_ref(), block));
            u.iter_mut()
                .zip(space.slot_unknowns(slot))
                .for_each(|(u, &(index, sign))| *u += sign * own[index]);
        }
        factors.forward(&mut load);
        factors.backward(&load, &mut u);
        u
    }
}
