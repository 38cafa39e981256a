//! The part of the residual that the scheme's equations would make 0, if they were solved and
//! integrated exactly: jumps of `sigma . n`, and cells that do not balance.
//!
//! No local inequality bounds a mean. So each cell's excess is led away along a tree of well
//! conducting cells, to where u is held, and the flows in that tree bound its effect. On a mesh in
//! parts each process has trees of its own cells, and what reaches a root that is not held goes on by a
//! `Detour`.

use std::collections::{HashMap, VecDeque};

use rayon::prelude::*;
use wg_mesh::{CellId, FaceId};

use super::Subject;
use crate::{
    Error,
    data::State,
    numerics::{dense::apply, parallel::CHUNK},
    space::{Discretization, TraceId},
};

pub(super) struct Imbalance {
    /// For each trace, the moments of `sigma . n`, summed over its cells.
    pub(super) outflows: Vec<f64>,
    /// For each cell, as in `Balance`.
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

/// Where u is held: cells, each with the resistance of the way out.
fn exits<'s>(subject: &'s Subject) -> impl Iterator<Item = (CellId, f64)> + 's {
    let (model, space) = (subject.model, subject.space());
    let fixed = model.statement.boundary.fixed_faces().map(|face| (face, 0.0));
    let exchanges = model.exchanges.iter().map(|(face, block)| (*face, block[(0, 0)].recip()));
    let sides =
        fixed.chain(exchanges).flat_map(|(face, r)| space.sides(face).map(move |side| (side.0, r)));
    let cells = space.mesh.cells().take_while(|_| !model.absorption.is_empty());
    sides.chain(cells.map(|cell| (cell, model.absorption.conductance(space, cell).recip())))
}

/// Bounds on the resistance of any way through the whole mesh, and of the best way out of any piece.
struct Detour {
    across: f64,
    exit: f64,
}

impl Detour {
    fn new(subject: &Subject, resistances: &[f64]) -> Self {
        let (model, mesh, team) = (subject.model, subject.space().mesh, subject.space().team());
        if team.size() == 1 {
            return Self { across: f64::INFINITY, exit: 0.0 };
        }
        // A flow passes two sides of a cell.
        let cells = mesh.own_cells().map(|cell| 4.0 * resistances[cell.index()]);
        let contacts = model.contacts.iter().filter(|own| mesh.owns_face(own.0));
        let contacts = contacts.map(|(_, block)| block[(0, 0)].recip()).filter(|r| r.is_finite());
        let across = team.sum(cells.chain(contacts).sum());
        let pieces = model.pieces();
        let mut best = vec![f64::INFINITY; pieces.count];
        exits(subject).for_each(|(cell, r)| best[pieces.of(cell)] = r.min(best[pieces.of(cell)]));
        let best = team.reduce_each(best, f64::min).into_iter().filter(|r| r.is_finite());
        Self { across, exit: best.fold(0.0, f64::max) }
    }
}

/// How a cell passes on its excess.
#[derive(Clone, Copy)]
struct Branch {
    cell: CellId,
    /// The cell that takes it. That is the cell itself where u is held, and at the root of a piece
    /// that floats.
    exit: CellId,
    /// That of a contact, an exchange or a reaction on the way. None at such a root.
    resistance: Option<f64>,
}

/// Prim's search for the tree of least resistance. Resistances within a wide factor of each other
/// count as equal, so that in an even medium it is a search by breadth, and the paths are short.
struct Tree {
    /// The mean binary exponent of the resistance between two cells.
    usual: i64,
    /// The branches that may be added, by their class.
    queues: Vec<VecDeque<Branch>>,
    lowest: usize,
    /// For each cell, the best class of its branches so far. It is 0 once the cell is in the tree, and
    /// for a ghost.
    classes: Vec<u8>,
}

impl Tree {
    const CLASSES: usize = 32;

    /// The branches, each after the one that it leads to. No exit resists more than `most`.
    fn grown(subject: &Subject, resistances: &[f64], most: f64) -> Vec<Branch> {
        let (model, space, mesh) = (subject.model, subject.space(), subject.space().mesh);
        let usual =
            1 + resistances.iter().map(|&r| exponent(r)).sum::<i64>() / resistances.len() as i64;
        let queues = vec![VecDeque::new(); Self::CLASSES];
        let classes = mesh.cells().map(|cell| if mesh.owns(cell) { u8::MAX } else { 0 }).collect();
        let mut tree = Self { usual, queues, lowest: 0, classes };
        let offer = |tree: &mut Self, cell: CellId, exit: CellId, resistance: f64| {
            let total = resistances[cell.index()] + resistances[exit.index()] + resistance;
            tree.offer(Branch { cell, exit, resistance: Some(resistance) }, total)
        };
        for (cell, resistance) in exits(subject).filter(|exit| exit.1 <= most) {
            offer(&mut tree, cell, cell, resistance);
        }

        let contact =
            |face: FaceId| match model.contacts.binary_search_by_key(&face, |(own, _)| *own) {
                Ok(i) => model.contacts[i].1[(0, 0)].recip(),
                Err(_) => 0.0,
            };
        let (mut branches, mut cells) = (Vec::with_capacity(mesh.cell_count()), mesh.cells());
        loop {
            let root = |cell| Branch { cell, exit: cell, resistance: None };
            let next =
                tree.next().or_else(|| cells.find(|cell| tree.classes[cell.index()] > 0).map(root));
            let Some(branch @ Branch { cell, .. }) = next else { return branches };
            tree.classes[cell.index()] = 0;
            branches.push(branch);
            for &face in mesh.cell_faces(cell) {
                let other = match mesh.face_cells(face) {
                    (first, Some(second)) => Some(if first == cell { second } else { first }),
                    _ => {
                        model.condensed.numbering.across(space, face).nth(1).map(|(other, _)| other)
                    }
                };
                if let Some(other) = other.filter(|other| tree.classes[other.index()] > 0) {
                    offer(&mut tree, other, cell, contact(face));
                }
            }
        }
    }

    #[inline]
    fn offer(&mut self, branch: Branch, resistance: f64) {
        /// A class spans a factor of 2 to this power.
        const WIDTH: i64 = 6;
        let middle = Self::CLASSES as i64 / 2;
        let class = (exponent(resistance) - self.usual + WIDTH / 2).div_euclid(WIDTH) + middle;
        let (class, best) =
            (class.clamp(1, 2 * middle - 1) as u8, &mut self.classes[branch.cell.index()]);
        if resistance.is_finite() && class < *best {
            (*best, self.lowest) = (class, self.lowest.min(class.into()));
            self.queues[usize::from(class)].push_back(branch);
        }
    }

    #[inline]
    fn next(&mut self) -> Option<Branch> {
        loop {
            match self.queues.get_mut(self.lowest)?.pop_front() {
                Some(branch) if self.classes[branch.cell.index()] > 0 => return Some(branch),
                Some(_) => {}
                None => self.lowest += 1,
            }
        }
    }
}

#[inline]
fn exponent(positive: f64) -> i64 {
    (positive.to_bits() >> 52) as i64
}
