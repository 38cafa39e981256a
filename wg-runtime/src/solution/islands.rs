//! Good conductors that are sealed in very poor ones.
//!
//! The level of u on such an island depends on flows that are lost among its own terms: to the
//! solver's tolerance, or to rounding. The poor cells round it give those flows accurately, so
//! their imbalance shows how far the level is off.

use std::collections::HashMap;

use rayon::prelude::*;
use wg_mesh::{CellId, FaceId, Mesh};

use crate::{
    assembly::Model,
    error::place,
    numerics::dense::Matrix,
    space::{Discretization, Unknowns},
};

/// Below this contrast no level is lost.
const HARMLESS_CONTRAST: f64 = 1e5;
/// The ratio between the stiffnesses at which the cells are parted into good and poor ones.
const STEP: f64 = 1e3;
/// The error in a level, relative to the range of u, that deserves a warning.
const TOLERANCE: f64 = 1e-5;

/// Connected cells that are stiffer than all their neighbours, and have no Dirichlet face.
pub(super) struct Island {
    cell: CellId,
    /// What flows out, is absorbed or is drawn, in all. It should be 0.
    residual: f64,
    /// At least what the residual gains when u rises by 1 on the island.
    conductance: f64,
    /// Of its stiffest cell.
    stiffness: f64,
    /// Of the stiffest cell beside it.
    shore: f64,
}

struct Chart<'a> {
    model: &'a Model<'a>,
    load: &'a Unknowns,
    u: &'a Unknowns,
    outflows: &'a [f64],
    stiffnesses: Vec<f64>,
    robin: HashMap<FaceId, &'a Matrix>,
}

impl Island {
    /// The island whose level is furthest off, if that matters.
    pub(super) fn adrift(
        model: &Model,
        load: &Unknowns,
        u: &Unknowns,
        outflows: &[f64],
    ) -> Option<Self> {
        let space = model.space();
        if space.is_fourth_order() || model.equation.conductivity.is_uniform() {
            return None;
        }
        let stiffness = |cell: CellId| {
            let diagonal = space.slots(cell).map(|slot| diagonal(model, cell, slot));
            diagonal.fold(0.0, f64::max)
        };
        let cells = (0..space.mesh.cell_count()).into_par_iter().map(CellId::new);
        let stiffnesses: Vec<f64> = cells.map(stiffness).collect();
        let (least, most) = range(stiffnesses.iter().copied());
        if !(least > 0.0 && most > HARMLESS_CONTRAST * least) {
            return None;
        }
        let robin = model.robin.iter().map(|(face, block)| (*face, block)).collect();
        let chart = Chart { model, load, u, outflows, stiffnesses, robin };
        let levels = std::iter::successors(Some(least * STEP), |level| Some(level * STEP));
        let levels: Vec<f64> = levels.take_while(|&level| level < most).collect();
        let worst: Vec<Self> = levels.par_iter().filter_map(|&level| chart.worst(level)).collect();

        let (low, high) = range(u.faces.iter().copied().step_by(space.face_size));
        let allowed = TOLERANCE * (high - low) + 1e-12 * low.abs().max(high.abs());
        Self::furthest(worst.into_iter()).filter(|island| island.error() > allowed)
    }

    fn furthest(islands: impl Iterator<Item = Self>) -> Option<Self> {
        islands.max_by(|a, b| a.error().total_cmp(&b.error()))
    }

    fn error(&self) -> f64 {
        (self.residual / self.conductance).abs()
    }

    pub(super) fn warning(&self, mesh: &Mesh) -> String {
        format!(
            "u is off by {:.1e} or more in the good conductor round {}, because it is sealed in one \
             {:.0e} times as poor; use the cholesky solver, and bring that contrast in K below 1e9",
            self.error(),
            place(&mesh.cell_centroid(self.cell)),
            self.stiffness / self.shore,
        )
    }
}

fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)))
}

/// A cell's condensed diagonal entry for the mean on one of its faces.
fn diagonal(model: &Model, cell: CellId, slot: usize) -> f64 {
    let space: &Discretization = model.space();
    let schur = model.condensed.cells.get(space, cell);
    let i = schur.interior + (slot - space.slots(cell).start) * space.face_size;
    schur.get(i, i)
}

impl Chart<'_> {
    /// Among the islands of the cells that are stiffer than `level`.
    fn worst(&self, level: f64) -> Option<Island> {
        let mut seen = vec![false; self.stiffnesses.len()];
        let islands = self.model.space().mesh.cells().filter_map(|cell| {
            let is_new = self.stiffnesses[cell.index()] > level && !seen[cell.index()];
            is_new.then(|| self.explore(cell, level, &mut seen))?
        });
        Island::furthest(islands)
    }

    /// None if a Dirichlet face holds these cells, or nothing lies beside them.
    fn explore(&self, first: CellId, level: f64, seen: &mut [bool]) -> Option<Island> {
        let Self { model, load, u, .. } = self;
        let (space, mut waiting, mut is_held) = (model.space(), vec![first], false);
        let mut island =
            Island { cell: first, residual: 0.0, conductance: 0.0, stiffness: 0.0, shore: 0.0 };
        seen[first.index()] = true;
        while let Some(cell) = waiting.pop() {
            let mean = cell.index() * space.interior_size;
            island.residual += model.absorbed(u, cell) - load.cells[mean];
            island.conductance += model.reaction_moments.get(mean).unwrap_or(&0.0);
            island.stiffness = island.stiffness.max(self.stiffnesses[cell.index()]);
            for &face in space.mesh.cell_faces(cell) {
                let other = match space.mesh.face_cells(face) {
                    (a, Some(b)) => {
                        if a == cell {
                            b
                        } else {
                            a
                        }
                    }
                    (_, None) => {
                        is_held |= model.condensed.numbering.row(face).is_none();
                        self.add_boundary(face, &mut island);
                        continue;
                    }
                };
                if self.stiffnesses[other.index()] <= level {
                    for (_, slot) in space.sides(face).filter(|&(side, _)| side == other) {
                        island.residual -= self.outflows[slot];
                        island.conductance += diagonal(model, other, slot);
                    }
                    island.shore = island.shore.max(self.stiffnesses[other.index()]);
                } else if !std::mem::replace(&mut seen[other.index()], true) {
                    waiting.push(other);
                }
            }
        }
        (!is_held && island.stiffness > STEP * island.shore && island.shore > 0.0).then_some(island)
    }

    /// Neumann and Robin faces let out `b u - g`.
    fn add_boundary(&self, face: FaceId, island: &mut Island) {
        let unknowns = self.model.space().face_range(face);
        island.residual -= self.load.faces[unknowns.start];
        if let Some(block) = self.robin.get(&face) {
            let terms = block.col_as_slice(0).iter().zip(&self.u.faces[unknowns]);
            island.residual += terms.map(|(b, u)| b * u).sum::<f64>();
            island.conductance += block[(0, 0)];
        }
    }
}
