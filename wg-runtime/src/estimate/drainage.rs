//! The ways along which what cells fail to balance is led to where u is held.

use std::collections::VecDeque;

use wg_mesh::{CellId, FaceId};

use super::Subject;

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
pub(super) struct Detour {
    pub(super) across: f64,
    pub(super) exit: f64,
}

impl Detour {
    pub(super) fn new(subject: &Subject, resistances: &[f64]) -> Self {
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
pub(super) struct Branch {
    pub(super) cell: CellId,
    /// The cell that takes it. That is the cell itself where u is held, and at the root of a piece
    /// that floats.
    pub(super) exit: CellId,
    /// That of a contact, an exchange or a reaction on the way. None at such a root.
    pub(super) resistance: Option<f64>,
}

/// Prim's search for the tree of least resistance. Resistances within a wide factor of each other
/// count as equal, so that in an even medium it is a search by breadth, and the paths are short.
pub(super) struct Tree {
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
    pub(super) fn grown(subject: &Subject, resistances: &[f64], most: f64) -> Vec<Branch> {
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
