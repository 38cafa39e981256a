//! The part of the residual that the scheme's equations would make 0, if they were solved and
//! integrated exactly: jumps of `sigma . n`, and cells that do not balance.
//!
//! No local inequality bounds a mean. So each cell's excess is led away along a tree of well
//! conducting cells, to where u is held, and the flows in that tree bound its effect. On a mesh in
//! parts each process has trees of its own cells, and what reaches a root that is not held goes on by a
//! `Detour`.

use std::collections::HashMap;

use rayon::prelude::*;
use wg_mesh::{CellId, FaceId};

use super::{
    Subject,
    drainage::{Branch, Detour, Tree},
};
use crate::{
    Error,
    data::State,
    numerics::{dense::apply, parallel::CHUNK},
    space::{Discretization, TraceId},
};

pub(super) struct Imbalance {
    /// For each trace, the moments of `sigma . n`, summed over its cells.
    pub(super) outflows: Vec<f64>,
    /// For each cell, as in `CellBalance`.
    pub(super) excess: Vec<f64>,
}

/// For each exchange and contact, the moments of the outflow from its first trace that the scheme's
/// equation for that trace asks for.
pub(super) type Wanted = HashMap<FaceId, Vec<f64>>;

pub(super) fn wanted_outflows(subject: &Subject) -> Result<Wanted, Error> {
    let (model, space, mut wanted) = (subject.model, subject.space(), HashMap::new());
    let mut add = |face: FaceId, factor: f64, moments: Vec<f64>| {
        let sums: &mut Vec<f64> = wanted.entry(face).or_insert_with(|| vec![0.0; moments.len()]);
        sums.iter_mut().zip(moments).for_each(|(sum, moment)| *sum += factor * moment);
    };
    for (face, load) in model.statement.boundary.loads(space, &State::uniform(0.0, 0.0))? {
        add(face, -1.0, load);
    }
    for (face, block) in &model.exchanges {
        add(*face, 1.0, apply(block.as_ref(), &subject.u.faces[space.face_range(*face)]));
    }
    for (face, block) in &model.contacts {
        let [first, second] = space.on_both_sides(subject.u, *face);
        let fall: Vec<f64> = first.iter().zip(second).map(|(a, b)| a - b).collect();
        add(*face, 1.0, apply(block.as_ref(), &fall));
    }
    Ok(wanted)
}

impl Imbalance {
    /// A bound on its norm, dual to the energy. `norms` are those of a face's basis, and
    /// `resistances` the cells' `Metric::constants` R.
    pub(super) fn norm(
        mut self,
        subject: &Subject,
        wanted: &Wanted,
        (norms, resistances): (&[f64], &[f64]),
    ) -> f64 {
        let space = subject.space();
        self.apply_conditions(subject, wanted);
        // The sum over a cell's sides of the root mean square of the flow through each.
        let mut traffic = vec![0.0; resistances.len()];
        let cells = self.excess.par_iter_mut().zip(&mut traffic).enumerate().with_min_len(CHUNK);
        cells.for_each(|(cell, (excess, traffic))| {
            for trace in space.cell_parts(CellId::new(cell)).map(|part| space.slot_trace(part)) {
                if keeper(space, trace, resistances).is_none_or(|keeper| keeper.index() == cell) {
                    let jump = &self.outflows[space.face_range(trace)];
                    *excess += jump[0];
                    *traffic +=
                        jump.iter().zip(norms).map(|(m, norm)| m * m / norm).sum::<f64>().sqrt();
                }
            }
        });
        let (detour, mut square, mut stranded) = (Detour::new(subject, resistances), 0.0, 0.0);
        for Branch { cell, exit, resistance } in
            Tree::grown(subject, resistances, detour.across).into_iter().rev()
        {
            let flow = self.excess[cell.index()];
            traffic[cell.index()] += flow.abs();
            square += resistances[cell.index()] * traffic[cell.index()].powi(2)
                + resistance.unwrap_or(0.0) * flow * flow;
            stranded += if resistance.is_none() { flow.abs() } else { 0.0 };
            if exit != cell {
                self.excess[exit.index()] += flow;
                traffic[exit.index()] += flow.abs();
            }
        }
        let [square, stranded] = space.team().sums([square, stranded]);
        square.sqrt()
            + if space.team().size() > 1 {
                stranded * (detour.across + detour.exit).sqrt()
            } else {
                0.0
            }
    }

    /// Leaves in `outflows` what should not be there.
    fn apply_conditions(&mut self, subject: &Subject, wanted: &Wanted) {
        let (model, space) = (subject.model, subject.space());
        let mut add = |trace: TraceId, factor: f64, moments: &[f64]| {
            let own = self.outflows[space.face_range(trace)].iter_mut();
            own.zip(moments).for_each(|(sum, moment)| *sum += factor * moment);
        };
        for (&face, moments) in wanted {
            add(face.into(), -1.0, moments);
            space.twin(face.into()).into_iter().for_each(|twin| add(twin, 1.0, moments));
        }
        for image in &model.condensed.numbering.images {
            let moved =
                apply(image.transform.transpose(), &self.outflows[space.face_range(image.face)]);
            let own = self.outflows[space.face_range(image.original)].iter_mut();
            own.zip(moved).for_each(|(sum, moment)| *sum += moment);
            self.outflows[space.face_range(image.face)].fill(0.0);
        }
        for face in model.statement.boundary.fixed_faces() {
            self.outflows[space.face_range(face)].fill(0.0);
        }
    }
}

/// The better conductor of a trace's two cells. None if it has one.
#[inline]
fn keeper(space: &Discretization, trace: TraceId, resistances: &[f64]) -> Option<CellId> {
    let (first, second) = space.mesh.face_cells(space.trace_face(trace));
    let second = second.filter(|_| space.cuts().is_empty() || space.twin(trace).is_none())?;
    Some(if resistances[second.index()] < resistances[first.index()] { second } else { first })
}
