//! The least and the greatest value on some cells or faces.
//!
//! The unknowns of cells and faces show where those are likely to be. Only there is u evaluated: at vertices, as
//! probes do it, and at centroids, from the best of which a search goes on.

use rayon::prelude::*;
use wg_mesh::{CellId, FaceId, Mesh, Point, VertexId};

use super::{Solution, probes::weights};
use crate::{Error, numerics::parallel::range};

/// How many places are looked at, by each measure of their promise.
const CANDIDATES: usize = 16;
/// Values tie if they differ by this part of the samples' range.
const TIE: f64 = 1e-6;
/// The places in one parallel task.
const RUN: usize = 4096;

/// A cell, or a face as one cell sees it.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Cell(CellId),
    Side(CellId, FaceId),
}

impl Place {
    fn cell(self) -> CellId {
        let (Self::Cell(cell) | Self::Side(cell, _)) = self;
        cell
    }

    fn vertices(self, mesh: &Mesh) -> &[VertexId] {
        match self {
            Self::Cell(cell) => mesh.cell_vertices(cell),
            Self::Side(_, face) => mesh.face_vertices(face),
        }
    }

    fn centroid(self, mesh: &Mesh) -> Point {
        match self {
            Self::Cell(cell) => mesh.cell_centroid(cell),
            Self::Side(_, face) => mesh.face_centroid(face),
        }
    }
}

/// A value that was found. A search can start from it, unless it is one of the data.
#[derive(Clone, Copy)]
struct Sample {
    value: f64,
    start: Option<(Place, Point)>,
}

impl Solution<'_> {
    pub(super) fn extremes(
        &self,
        places: impl Iterator<Item = Place>,
    ) -> Result<(f64, f64), Error> {
        let (mesh, team) = (self.mesh(), self.mesh().team());
        let places: Vec<Place> = places.filter(|place| mesh.owns(place.cell())).collect();
        let samples = self.samples(&self.candidates(&places))?;
        let (low, high) = team.range(range(samples.iter().map(|sample| sample.value)));
        if low > high {
            return Ok((f64::NAN, f64::NAN));
        }
        let tie = TIE * (high - low);
        let extreme = |sign: f64, best: f64| {
            // All that tie are starts, or rounding would choose among symmetric places.
            let starts = samples.iter().filter(|sample| (sample.value - best).abs() <= tie);
            let summits = starts.map(|start| sign * self.climb(*start, sign, tie));
            sign * team.max(summits.fold(sign * best, f64::max))
        };
        Ok((extreme(-1.0, low), extreme(1.0, high)))
    }

    fn fixed_side(&self, place: Place) -> Option<FaceId> {
        let Place::Side(_, face) = place else { return None };
        self.model.condensed.numbering.row(face).is_none().then_some(face)
    }

    /// A place's own mean, and the least and the greatest that u is likely to reach there.
    fn mean_and_range(&self, place: Place) -> [f64; 3] {
        let (space, cell) = (self.model.space(), place.cell());
        let on = |slot: usize| &self.u.faces[space.face_range(space.slot_trace(slot))];
        let u0 = space.interior(&self.u.cells, cell);
        let (low, high) = range(space.cell_parts(cell).map(|part| on(part)[0]).chain([u0[0]]));
        let own = match place {
            Place::Cell(_) => None,
            Place::Side(_, face) => {
                space.cell_parts(cell).find(|&part| space.slot_face(part) == face)
            }
        };
        let own = own.map_or(u0, on);
        let slopes: f64 = own[1..].iter().map(|c| c.abs()).sum();
        match place {
            Place::Cell(_) => [own[0], low.min(own[0] - slopes), high.max(own[0] + slopes)],
            Place::Side(..) => [own[0], own[0] - slopes, own[0] + slopes],
        }
    }

    /// The places with the most extreme means, and those with the most extreme ranges.
    fn candidates(&self, places: &[Place]) -> Vec<Place> {
        type Leaders = [Vec<(f64, usize)>; 4];
        let merge = |mut a: Leaders, b: Leaders| {
            for (a, b) in a.iter_mut().zip(b) {
                a.extend(b);
                let order =
                    |a: &(f64, usize), b: &(f64, usize)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
                if a.len() > CANDIDATES {
                    a.select_nth_unstable_by(CANDIDATES, order);
                    a.truncate(CANDIDATES);
                }
            }
            a
        };
        let of_run = |(run, places): (usize, &[Place])| {
            let mut all = Leaders::default();
            for (i, &place) in (run * RUN..).zip(places) {
                let [mean, low, high] = self.mean_and_range(place);
                all.iter_mut()
                    .zip([mean, -mean, high, -low])
                    .for_each(|(all, key)| all.push((key, i)));
            }
            merge(Leaders::default(), all)
        };
        let leaders =
            places.par_chunks(RUN).enumerate().map(of_run).reduce(Leaders::default, merge);
        let (mesh, mut chosen) = (self.mesh(), Vec::new());
        for own in leaders {
            let rank = |&(key, i): &(f64, usize)| (-key, mesh.cell_number(places[i].cell()));
            let mut all = mesh.team().concat(own.iter().map(rank).collect());
            all.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            let last = all.get(CANDIDATES - 1);
            let is_beaten = |leader: &&(f64, usize)| last.is_some_and(|last| rank(leader) > *last);
            chosen.extend(own.iter().filter(|leader| !is_beaten(leader)).map(|leader| leader.1));
        }
        chosen.sort_unstable();
        chosen.dedup();
        chosen.into_iter().map(|i| places[i]).collect()
    }

    /// The cells round a vertex that no cut parts from this one, and their fixed faces at it.
    fn around(&self, cell: CellId, vertex: VertexId) -> (Vec<CellId>, Vec<FaceId>) {
        let (space, mesh) = (self.model.space(), self.mesh());
        let (mut cells, mut fixed, mut done) = (vec![cell], Vec::new(), 0);
        while let Some(&cell) = cells.get(done) {
            for &face in
                mesh.cell_faces(cell).iter().filter(|&&f| mesh.face_vertices(f).contains(&vertex))
            {
                if self.model.condensed.numbering.row(face).is_none() && !fixed.contains(&face) {
                    fixed.push(face);
                }
                if let ((first, Some(second)), None) =
                    (mesh.face_cells(face), space.twin(face.into()))
                {
                    let other = if first == cell { second } else { first };
                    cells.extend((!cells.contains(&other)).then_some(other));
                }
            }
            done += 1;
        }
        cells.sort_unstable();
        fixed.sort_unstable();
        (cells, fixed)
    }

    /// The values at the centroids of some places, and at their vertices from all the cells there.
    fn samples(&self, places: &[Place]) -> Result<Vec<Sample>, Error> {
        let (mesh, mut samples, mut terms) = (self.mesh(), Vec::new(), Vec::new());
        for &place in places {
            let at_vertex =
                |&vertex: &VertexId| (mesh.point(vertex), self.around(place.cell(), vertex));
            let centroid = (place.centroid(mesh), (vec![place.cell()], vec![]));
            for (point, (cells, fixed)) in
                place.vertices(mesh).iter().map(at_vertex).chain([centroid])
            {
                // A face with data of its own keeps them at its rim.
                let fixed = self.fixed_side(place).map_or(fixed, |face| vec![face]);
                let given = self.given_value(point, fixed.into_iter());
                if given.is_none() {
                    let trust: Vec<f64> = cells.iter().map(|&cell| self.trust(cell)).collect();
                    let weighted = cells.into_iter().zip(weights(&trust));
                    terms.extend(
                        weighted.map(|(cell, weight)| (cell, point, weight, samples.len())),
                    );
                }
                let start = given.is_none().then_some((place, point));
                samples.push(Sample { value: given.unwrap_or(0.0), start });
            }
        }
        // Each cell's polynomial is then found once.
        terms.sort_by_key(|term| term.0);
        let (cells, points): (Vec<CellId>, Vec<Point>) =
            terms.iter().map(|term| (term.0, term.1)).unzip();
        for (&(.., weight, sample), u) in terms.iter().zip(self.values_in(&cells, &points)?) {
            samples[sample].value += weight * u;
        }
        Ok(samples)
    }

    /// Follows `sign u` upwards from a sample to a summit in its place. A way that leads to a corner,
    /// or ties with one, is not taken, since the samples there are better than one cell's.
    fn climb(&self, sample: Sample, sign: f64, tie: f64) -> f64 {
        const ROUNDS: usize = 12;
        let Some((place, start)) = sample.start else { return sample.value };
        let (mesh, local) = (self.mesh(), self.cell(place.cell()));
        let corners: Vec<Point> =
            place.vertices(mesh).iter().map(|&vertex| mesh.point(vertex)).collect();
        let (mut point, mut value) = (start, local.value(start));
        for round in 0..ROUNDS {
            let part = 0.5_f64.powi(1 + round as i32 / 2);
            for corner in &corners {
                let next = [0, 1, 2].map(|a| point[a] + part * (corner[a] - point[a]));
                let found = local.value(next);
                if sign * found > sign * value {
                    (point, value) = (next, found);
                }
            }
        }
        let passes_corners =
            corners.iter().all(|&corner| sign * (value - local.value(corner)) > tie);
        if passes_corners && sign * value > sign * sample.value { value } else { sample.value }
    }
}
