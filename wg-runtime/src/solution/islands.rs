//! Good conductors that are sealed in very poor ones.
//!
//! The level of u on such an island depends on flows that are lost among its own terms: to the
//! solver's tolerance, or to rounding. The poor cells round it give those flows accurately, so
//! their imbalance shows how far the level is off.

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use wg_mesh::{CellId, FaceId, Mesh};

use crate::{
    assembly::{Model, Pieces},
    error::place,
    numerics::parallel::range,
    space::Unknowns,
};

/// Below this contrast no level is lost.
const HARMLESS_CONTRAST: f64 = 1e5;
/// The ratio between the conductances at which faces are parted into good and poor ones.
const STEP: f64 = 10.0;
/// The error in a level, relative to the range of u, that deserves a warning.
const TOLERANCE: f64 = 1e-5;

/// The load, and what wells add to cells.
type Supply<'s> = (&'s Unknowns, &'s BTreeMap<CellId, f64>);

/// Cells that good faces connect, and poor ones part from all others.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Island {
    /// The number of its last cell.
    cell: usize,
    /// What flows out, is absorbed or is drawn, in all. It should be 0.
    residual: f64,
    /// At least what the residual gains when u rises by 1 on the island.
    conductance: f64,
    /// The conductances of its best face, and of the best one round it.
    best: f64,
    shore: f64,
    has_dirichlet_face: bool,
}

/// An interior or a periodic face, as the poorest of its two cells and its contact sees it.
#[derive(Clone, Copy, Default)]
struct Link {
    /// That cell's condensed diagonal entry for the face's mean, less what a heavy stabiliser adds.
    conductance: f64,
    /// Out of the face's first cell.
    flow: f64,
}

impl Link {
    fn new(model: &Model, u: &Unknowns, outflows: &[f64], face: FaceId) -> Self {
        let space = model.space();
        let seen_from = |((cell, slot), sign): ((CellId, usize), f64)| Self {
            conductance: model.condensed.cells.conductance(space, cell, slot),
            flow: sign * outflows[slot],
        };
        let sides = model.condensed.numbering.across(space, face).zip([1.0, -1.0]).map(seen_from);
        let link = sides.min_by(|a, b| a.conductance.total_cmp(&b.conductance)).unwrap_or_default();
        let Ok(cut) = space.cuts().binary_search(&face) else { return link };
        let (contact, [first, second]) = (&model.contacts[cut].1, space.on_both_sides(u, face));
        match contact[(0, 0)] < link.conductance {
            true => Self {
                conductance: contact[(0, 0)],
                flow: (0..first.len()).map(|i| contact[(0, i)] * (first[i] - second[i])).sum(),
            },
            false => link,
        }
    }
}

impl Island {
    /// The island whose level is furthest off, if that matters.
    pub(super) fn adrift(
        model: &Model,
        load: Supply,
        u: &Unknowns,
        outflows: &[f64],
    ) -> Option<Self> {
        let space = model.space();
        let is_uncut = || space.team().all(space.cuts().is_empty());
        if space.is_fourth_order() || model.equation.conductivity.is_uniform() && is_uncut() {
            return None;
        }
        let faces = (0..space.mesh.face_count()).into_par_iter().map(FaceId::new);
        let links: Vec<Link> = faces.map(|face| Link::new(model, u, outflows, face)).collect();
        let own = space.mesh.faces().filter(|&face| space.mesh.owns_face(face));
        let conductances = own.map(|face| links[face.index()].conductance).filter(|&c| c > 0.0);
        let (least, most) = space.team().range(range(conductances));
        let levels = std::iter::successors(Some(least * STEP), |level| Some(level * STEP));
        let levels: Vec<f64> =
            levels.take_while(|level| level * HARMLESS_CONTRAST < most * STEP).collect();
        let worst =
            |&level: &f64| Self::furthest(Self::all(model, load, u, &links, level).into_iter());
        // Processes speak to each other about one level at a time.
        let worst: Vec<Self> = match space.mesh.is_part() {
            true => space.team().concat(levels.iter().filter_map(worst).collect()),
            false => levels.par_iter().filter_map(worst).collect(),
        };
        let worst = Self::furthest(worst.into_iter())?;

        let (low, high) =
            space.team().range(range(u.faces.iter().copied().step_by(space.face_size)));
        let allowed = TOLERANCE * (high - low) + 1e-12 * low.abs().max(high.abs());
        (worst.error() > allowed).then_some(worst)
    }

    /// Those of the faces that conduct better than `level`.
    fn all(
        model: &Model,
        (load, pumped): Supply,
        u: &Unknowns,
        links: &[Link],
        level: f64,
    ) -> Vec<Self> {
        let (space, mesh) = (model.space(), model.space().mesh);
        let numbering = &model.condensed.numbering;
        let pieces = Pieces::from(mesh.pieces_by(|face| links[face.index()].conductance > level));
        let periodic = numbering.images.iter().map(|image| image.face);
        let periodic = periodic.filter(|face| links[face.index()].conductance > level);
        let pieces = pieces.linked(numbering.joined(space, periodic));
        let (mut islands, number) = (vec![Self::default(); pieces.count], |cell| pieces.of(cell));
        for cell in mesh.own_cells() {
            let (island, mean) = (&mut islands[number(cell)], cell.index() * space.interior_size);
            island.cell = mesh.cell_number(cell);
            island.residual += model.absorbed(u, cell) - load.cells[mean];
            island.conductance += model.absorption.conductance(space, cell);
        }
        for (&cell, rate) in pumped.iter().filter(|own| mesh.owns(*own.0)) {
            islands[number(cell)].residual -= rate;
        }
        for (cell, conductance) in model.equation.wells.held().filter(|own| mesh.owns(own.0)) {
            islands[number(cell)].conductance += conductance;
        }
        // A face's own load and exchange belong to its better side, as its link's flow does not.
        let better = |face: FaceId| {
            let conductance = |&(cell, slot): &(CellId, usize)| {
                model.condensed.cells.conductance(space, cell, slot)
            };
            space
                .sides(face)
                .max_by(|a, b| conductance(a).total_cmp(&conductance(b)))
                .map_or(0, |side| number(side.0))
        };
        for (face, link) in mesh.faces().zip(links).filter(|own| mesh.owns_face(own.0)) {
            let (first, second) = mesh.face_cells(face);
            let opposite = || numbering.across(space, face).nth(1).map(|side| side.0);
            let (first, other) = (number(first), second.or_else(opposite).map(number));
            if numbering.row(face).is_none() {
                [Some(first), other]
                    .into_iter()
                    .flatten()
                    .for_each(|side| islands[side].has_dirichlet_face = true);
            }
            let inflow = load.faces[space.face_range(face).start];
            if inflow != 0.0 {
                islands[better(face)].residual -= inflow;
            }
            match other {
                None => {}
                Some(same) if same == first => {
                    islands[first].best = islands[first].best.max(link.conductance)
                }
                Some(other) => {
                    // The two faces of a periodic pair each count for their own side.
                    for (side, sign) in
                        [(first, 1.0)].into_iter().chain(second.map(|_| (other, -1.0)))
                    {
                        islands[side].residual += sign * link.flow;
                        islands[side].conductance += link.conductance;
                        islands[side].shore = islands[side].shore.max(link.conductance);
                    }
                }
            }
        }
        for (face, block) in model.exchanges.iter().filter(|own| mesh.owns_face(own.0)) {
            let island = &mut islands[better(*face)];
            let terms = block.col_as_slice(0).iter().zip(&u.faces[space.face_range(*face)]);
            island.residual += terms.map(|(b, u)| b * u).sum::<f64>();
            island.conductance += block[(0, 0)];
        }
        pieces.merge(mesh, islands, Self::joined)
    }

    /// The island of which two processes have these parts.
    fn joined(self, other: Self) -> Self {
        Self {
            cell: self.cell.max(other.cell),
            residual: self.residual + other.residual,
            conductance: self.conductance + other.conductance,
            best: self.best.max(other.best),
            shore: self.shore.max(other.shore),
            has_dirichlet_face: self.has_dirichlet_face || other.has_dirichlet_face,
        }
    }

    fn is_sealed(&self) -> bool {
        !self.has_dirichlet_face
            && self.shore > 0.0
            && self.best * STEP > HARMLESS_CONTRAST * self.shore
    }

    fn furthest(islands: impl Iterator<Item = Self>) -> Option<Self> {
        islands.filter(Self::is_sealed).max_by(|a, b| a.error().total_cmp(&b.error()))
    }

    fn error(&self) -> f64 {
        (self.residual / self.conductance).abs()
    }

    pub(super) fn warning(&self, mesh: &Mesh) -> String {
        let at = mesh.of_first(mesh.cell_of_number(self.cell), |cell| mesh.cell_centroid(cell));
        format!(
            "u is off by {:.1e} or more in the good conductor round {}, because it is sealed in one \
             {:.0e} times as poor; lower that contrast in K",
            self.error(),
            place(&at.unwrap_or_default()),
            self.best / self.shore,
        )
    }
}
