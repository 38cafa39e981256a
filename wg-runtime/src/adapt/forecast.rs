//! What refining down to a threshold would cost and gain.
//!
//! The best mesh has the same error in every cell. So each is divided until its pieces would be
//! below one threshold. After b bisections each piece has `2^(-b (1 + 2q/d))` of a cell's squared
//! error, and after l halvings the cells at a singular vertex have `2^(-2 s l)` of theirs.

use rayon::prelude::*;
use wg_mesh::{CellId, Depths, Mesh};

use super::singularities::{LEAST_RATE, Singularity};
use crate::space::Discretization;

/// Squared errors are sorted into *ranks*. Rank r has about `2^(-r / OCTAVE)` of the whole.
const OCTAVE: f64 = 16.0;
pub(super) const RANKS: usize = 1536;
/// The most bisections of a whole cell in one step. Beyond that the forecast is worth little.
const MOST_BISECTIONS: f64 = 6.0;
/// The most halvings towards a vertex in one step, and the most where its rate is a guess.
const MOST_HALVINGS: f64 = 60.0;
const MOST_GUESSED: f64 = 24.0;
/// Other cells are refined only down to this share of the error that may stay in the worst ones.
const WORTHWHILE: f64 = 0.05;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Plain,
    /// At a singular vertex.
    Graded,
    /// Too small to be divided.
    Stuck,
}

/// A singularity with its share of the squared error, and the halvings that are open to it.
struct Grading {
    at: Singularity,
    share: f64,
    room: f64,
}

/// Squared errors are shares of the present one. A threshold is a rank: those before it are refined.
pub(super) struct Forecast<'a> {
    mesh: &'a Mesh,
    /// 2q/d.
    gain: f64,
    /// Bisections come in multiples of this.
    stride: f64,
    /// Each cell's rank, role, and room for halvings.
    cells: Vec<(u16, Role, f32)>,
    /// The ranks that plain cells have, each with their number and their squared error.
    ranks: Vec<(usize, [f64; 2])>,
    gradings: Vec<Grading>,
    /// The squared error that no refinement can lower.
    pub(super) stuck: f64,
}

impl<'a> Forecast<'a> {
    /// `period` is the longest periodic translation, or 0. A cell's image may be that far from the
    /// origin, however near the cell is.
    pub(super) fn new(
        (space, period): (&Discretization<'a>, f64),
        squares: &[f64],
        order: f64,
        singularities: Vec<Singularity>,
    ) -> Self {
        let (mesh, total) = (space.mesh, squares.iter().sum::<f64>());
        let room_towards = |cell: CellId, at: wg_mesh::Point| {
            space.halvings_left(cell, at.map(|x| x.abs().max(period)))
        };
        let mut places = vec![None; mesh.vertex_count()];
        let grading = |(place, at): (u32, Singularity)| {
            places[at.vertex.index()] = Some(place);
            Grading { at, share: 0.0, room: f64::INFINITY }
        };
        let mut gradings: Vec<Grading> = (0..).zip(singularities).map(grading).collect();
        let classify = |(cell, square): (usize, &f64)| {
            let cell = CellId::new(cell);
            let rank = (-OCTAVE * (square / total).log2()).min(RANKS as f64 - 1.0) as u16;
            let room = room_towards(cell, mesh.cell_centroid(cell));
            let is_graded = mesh.cell_vertices(cell).iter().any(|v| places[v.index()].is_some());
            let role = if room < 1.0 { Role::Stuck } else { Role::Plain };
            (rank, if is_graded { Role::Graded } else { role }, room as f32)
        };
        let cells: Vec<_> =
            squares.par_iter().enumerate().with_min_len(4096).map(classify).collect();
        let (mut ranks, mut stuck) = (vec![[0.0; 2]; RANKS], 0.0);
        for ((cell, &(rank, role, _)), square) in mesh.cells().zip(&cells).zip(squares) {
            match role {
                Role::Stuck => stuck += square / total,
                Role::Plain => {
                    let [count, share] = ranks[usize::from(rank)];
                    ranks[usize::from(rank)] = [count + 1.0, share + square / total];
                }
                Role::Graded => {
                    let own = mesh.cell_vertices(cell).iter().filter_map(|v| places[v.index()]);
                    for place in own.clone() {
                        let grading = &mut gradings[place as usize];
                        let room = room_towards(cell, mesh.point(grading.at.vertex));
                        grading.room = grading.room.min(room.floor().max(0.0));
                        grading.share += square / total / own.clone().count() as f64;
                    }
                }
            }
        }
        stuck += gradings.extract_if(.., |own| own.room < 1.0).map(|own| own.share).sum::<f64>();
        let ranks = ranks.into_iter().enumerate().filter(|(_, own)| own[0] > 0.0).collect();
        let d = mesh.dimension() as f64;
        let stride = if mesh.is_bisected() { 1.0 } else { d };
        Self { mesh, gain: 2.0 * order / d, stride, cells, ranks, gradings, stuck }
    }

    fn bisections(&self, rank: usize, threshold: usize) -> f64 {
        let octaves = threshold.saturating_sub(rank) as f64 / OCTAVE;
        ((octaves / (1.0 + self.gain) / self.stride).ceil() * self.stride).min(MOST_BISECTIONS)
    }

    fn halvings(&self, own: &Grading, threshold: usize) -> f64 {
        let octaves = threshold as f64 / OCTAVE + (own.share / own.at.cells as f64).log2();
        let most = own.at.reach.unwrap_or(MOST_GUESSED).min(MOST_HALVINGS).min(own.room);
        (octaves / (2.0 * own.at.rate)).ceil().clamp(0.0, most.floor())
    }

    /// The added cells and the squared error, of the plain cells.
    fn of_plain_cells(&self, threshold: usize) -> [f64; 2] {
        self.ranks.iter().fold([0.0; 2], |[added, left], &(rank, [count, share])| {
            let b = self.bisections(rank, threshold);
            [added + count * (b.exp2() - 1.0), left + share * (-self.gain * b).exp2()]
        })
    }

    /// The added cells as a share of the present ones, before neighbours add theirs, and the
    /// squared error.
    pub(super) fn outcome(&self, threshold: usize) -> [f64; 2] {
        let [mut added, mut left] = self.of_plain_cells(self.worthwhile(threshold));
        let ring = f64::from((1 << self.mesh.dimension()) - 1);
        for own in &self.gradings {
            let halvings = self.halvings(own, threshold);
            added += halvings * ring * own.at.cells as f64;
            left += own.share * (-2.0 * own.at.rate * halvings).exp2();
        }
        [added / self.cells.len() as f64, left + self.stuck]
    }

    /// The threshold for plain cells. While a singularity may be far from resolved, refining all
    /// the others to match would use up unknowns for nothing.
    fn worthwhile(&self, threshold: usize) -> usize {
        let at_worst = |own: &Grading| {
            let rate = if own.at.reach.is_some() { own.at.rate } else { 2.0 * LEAST_RATE };
            own.share * (-2.0 * rate * self.halvings(own, threshold)).exp2()
        };
        let doubt = self.stuck + self.gradings.iter().map(at_worst).sum::<f64>();
        let suffices = |rank: usize| self.of_plain_cells(rank)[1] <= WORTHWHILE * doubt;
        if suffices(threshold) { first_rank(suffices) } else { threshold }
    }

    /// Whether some singularity is graded by a guess.
    pub(super) fn is_guessing(&self) -> bool {
        self.gradings.iter().any(|own| own.at.reach.is_none())
    }

    pub(super) fn depths(&self, threshold: usize) -> Depths {
        let (d, plain) = (self.mesh.dimension() as f64, self.worthwhile(threshold));
        let depth = |&(rank, role, room): &(u16, Role, f32)| {
            let most = if role == Role::Graded { room.min(1.0) } else { room };
            self.bisections(rank.into(), plain).min(d * f64::from(most.floor())) as u8
        };
        let mut vertices = vec![0; self.mesh.vertex_count()];
        for own in &self.gradings {
            vertices[own.at.vertex.index()] = (d * self.halvings(own, threshold)) as u8;
        }
        Depths { cells: self.cells.par_iter().with_min_len(4096).map(depth).collect(), vertices }
    }
}

/// The first rank at which something holds that goes on holding, or else `RANKS`.
pub(super) fn first_rank(holds: impl Fn(usize) -> bool) -> usize {
    let all: [u16; RANKS] = std::array::from_fn(|rank| rank as u16);
    all.partition_point(|&rank| !holds(rank.into()))
}

impl Discretization<'_> {
    /// How often a cell can be halved towards a point. A heavy stabiliser soon drowns the rest of
    /// the form in rounding.
    fn halvings_left(&self, cell: CellId, towards: wg_mesh::Point) -> f64 {
        const HEAVIEST: f64 = 1e9;
        let (room, variant) = (self.mesh.halvings_left(cell, towards), self.variant(cell));
        match variant.spaces.is_stabilized() && variant.alpha() > 1.0 {
            true => room.min((HEAVIEST / self.heaviness(cell)).log2() / (variant.alpha() - 1.0)),
            false => room,
        }
    }
}
