//! Good conductors that are sealed in very poor ones.
//!
//! The level of u on such an island depends on flows that are lost among its own terms: to the
//! solver's tolerance, or to rounding. The poor cells round it give those flows accurately, so
//! their imbalance shows how far the level is off.

use rayon::prelude::*;
use wg_mesh::{CellId, FaceId, Mesh};

use crate::{assembly::Model, error::place, space::Unknowns};

/// Below this contrast no level is lost.
const HARMLESS_CONTRAST: f64 = 1e5;
/// The ratio between the conductances at which faces are parted into good and poor ones.
const STEP: f64 = 10.0;
/// The error in a level, relative to the range of u, that deserves a warning.
const TOLERANCE: f64 = 1e-5;

/// Cells that good faces connect, and poor ones part from all others.
#[derive(Clone, Copy, Default)]
pub(super) struct Island {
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

/// An interior face, as the poorer of its two cells sees it.
#[derive(Clone, Copy, Default)]
struct Link {
    /// That cell's condensed diagonal entry for the face's mean, less what a heavy stabiliser adds.
    conductance: f64,
    /// Out of the face's first cell.
    flow: f64,
}

impl Link {
    fn new(model: &Model, outflows: &[f64], face: FaceId) -> Self {
        let space = model.space();
        let seen_from = |((cell, slot), sign): ((CellId, usize), f64)| {
            let schur = model.condensed.cells.get(space, cell);
            let i = schur.interior + (slot - space.slots(cell).start) * space.face_size;
            Self {
                conductance: schur.get(i, i) / space.heaviness(cell),
                flow: sign * outflows[slot],
            }
        };
        let sides = space.sides(face).zip([1.0, -1.0]).map(seen_from);
        sides.min_by(|a, b| a.conductance.total_cmp(&b.conductance)).unwrap_or_default()
    }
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
        let faces = (0..space.mesh.face_count()).into_par_iter().map(FaceId::new);
        let links: Vec<Link> = faces.map(|face| Link::new(model, outflows, face)).collect();
        let (least, most) = range(links.iter().map(|link| link.conductance).filter(|&c| c > 0.0));
        let levels = std::iter::successors(Some(least * STEP), |level| Some(level * STEP));
        let levels: Vec<f64> =
            levels.take_while(|level| level * HARMLESS_CONTRAST < most * STEP).collect();
        let worst =
            |&level: &f64| Self::furthest(Self::all(model, load, u, &links, level).into_iter());
        let worst: Vec<Self> = levels.par_iter().filter_map(worst).collect();
        let worst = Self::furthest(worst.into_iter())?;

        let (low, high) = range(u.faces.iter().copied().step_by(space.face_size));
        let allowed = TOLERANCE * (high - low) + 1e-12 * low.abs().max(high.abs());
        (worst.error() > allowed).then_some(worst)
    }

    /// Those of the faces that conduct better than `level`.
    fn all(model: &Model, load: &Unknowns, u: &Unknowns, links: &[Link], level: f64) -> Vec<Self> {
        let (space, mesh) = (model.space(), model.space().mesh);
        let (count, numbers) = mesh.pieces_by(|face| links[face.index()].conductance > level);
        let (mut islands, number) =
            (vec![Self::default(); count], |cell: CellId| numbers[cell.index()] as usize);
        for cell in mesh.cells() {
            let (island, mean) = (&mut islands[number(cell)], cell.index() * space.interior_size);
            island.cell = cell.index();
            island.residual += model.absorbed(u, cell) - load.cells[mean];
            island.conductance += model.reaction_moments.get(mean).unwrap_or(&0.0);
        }
        for (face, link) in mesh.faces().zip(links) {
            let (first, second) = mesh.face_cells(face);
            let (first, second) = (number(first), second.map(number));
            match second {
                None => {
                    islands[first].has_dirichlet_face |=
                        model.condensed.numbering.row(face).is_none();
                    islands[first].residual -= load.faces[space.face_range(face).start];
                }
                Some(same) if same == first => {
                    islands[first].best = islands[first].best.max(link.conductance)
                }
                Some(second) => {
                    for (side, sign) in [(first, 1.0), (second, -1.0)] {
                        islands[side].residual += sign * link.flow;
                        islands[side].conductance += link.conductance;
                        islands[side].shore = islands[side].shore.max(link.conductance);
                    }
                }
            }
        }
        for (face, block) in &model.robin {
            let island = &mut islands[number(mesh.face_cells(*face).0)];
            let terms = block.col_as_slice(0).iter().zip(&u.faces[space.face_range(*face)]);
            island.residual += terms.map(|(b, u)| b * u).sum::<f64>();
            island.conductance += block[(0, 0)];
        }
        islands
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
        format!(
            "u is off by {:.1e} or more in the good conductor round {}, because it is sealed in one \
             {:.0e} times as poor; lower that contrast in K",
            self.error(),
            place(&mesh.cell_centroid(CellId::new(self.cell))),
            self.best / self.shore,
        )
    }
}

fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)))
}
