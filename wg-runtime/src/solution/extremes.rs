//! The least and the greatest value on some cells or faces.
//!
//! The means on cells and faces show where those can be. Only there is u evaluated: at vertices, as
//! probes do it, and at centroids, from the best of which a search goes on.

use std::collections::BTreeMap;

use rayon::prelude::*;
use wg_mesh::{CellId, FaceId, Mesh, Point, VertexId};

use super::{Solution, probes::weights};
use crate::{
    Error,
    numerics::parallel::{CHUNK, range},
};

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
    pub(super) fn extremes(&self, places: &[Place]) -> Result<(f64, f64), Error> {
        if places.is_empty() {
            return Ok((f64::NAN, f64::NAN));
        }
        let candidates = self.candidates(places);
        let mut samples = self.at_vertices(&candidates)?;
        let (mesh, cells): (_, Vec<CellId>) =
            (self.mesh(), candidates.iter().map(|place| place.cell()).collect());
        let centroids: Vec<Point> = candidates.iter().map(|place| place.centroid(mesh)).collect();
        for ((&place, &point), value) in
            candidates.iter().zip(&centroids).zip(self.values_in(&cells, &centroids)?)
        {
            let given = self.given_value(point, self.fixed_side(place).into_iter());
            samples.push(Sample {
                value: given.unwrap_or(value),
                start: given.is_none().then_some((place, point)),
            });
        }
        let extreme = |sign: f64| {
            let best = samples.iter().max_by(|a, b| (sign * a.value).total_cmp(&(sign * b.value)));
            best.map_or(f64::NAN, |best| self.climb(*best, sign))
        };
        Ok((extreme(-1.0), extreme(1.0)))
    }

    fn fixed_side(&self, place: Place) -> Option<FaceId> {
        let Place::Side(_, face) = place else { return None };
        self.model.condensed.numbering.row(face).is_none().then_some(face)
    }

    /// A place's own mean, and how far u may stray from that in its cell.
    fn mean_and_reach(&self, place: Place) -> [f64; 2] {
        let (space, cell) = (self.model.space(), place.cell());
        let (u0, mean_of) = (space.interior(&self.u.cells, cell), |slot: usize| {
            self.u.faces[space.face_range(space.slot_trace(slot)).start]
        });
        let (low, high) = range(space.slots(cell).map(mean_of).chain([u0[0]]));
        let own = match place {
            Place::Cell(_) => None,
            Place::Side(_, face) => {
                space.cell_parts(cell).find(|&slot| space.slot_face(slot) == face)
            }
        };
        [
            own.map_or(u0[0], mean_of),
            2.5 * (high - low) + u0[1..].iter().map(|c| c.abs()).sum::<f64>(),
        ]
    }

    /// The places that may hold a value beyond all the means, and those with the extreme means.
    fn candidates(&self, places: &[Place]) -> Vec<Place> {
        let bounds: Vec<[f64; 2]> = places
            .par_iter()
            .with_min_len(CHUNK)
            .map(|&place| self.mean_and_reach(place))
            .collect();
        let (low, high) = range(bounds.iter().map(|bound| bound[0]));
        let slack = 1e-10 * (high - low) + 1e-13 * low.abs().max(high.abs());
        let ends = [low, high].map(|end| bounds.iter().position(|bound| bound[0] == end));
        let may_pass = |&i: &usize| {
            let [mean, reach] = bounds[i];
            mean + reach > high + slack || mean - reach < low - slack || ends.contains(&Some(i))
        };
        (0..places.len()).filter(may_pass).map(|i| places[i]).collect()
    }

    /// The values at the vertices of some places, from all the cells round them. Where a cut may
    /// part those, each place has its own.
    fn at_vertices(&self, places: &[Place]) -> Result<Vec<Sample>, Error> {
        let (space, mesh) = (self.model.space(), self.mesh());
        let mut is_wanted = vec![false; mesh.vertex_count()];
        places
            .iter()
            .flat_map(|place| place.vertices(mesh))
            .for_each(|vertex| is_wanted[vertex.index()] = true);
        let mut is_cut = vec![false; mesh.vertex_count()];
        space
            .cuts()
            .iter()
            .flat_map(|&face| mesh.face_vertices(face))
            .for_each(|vertex| is_cut[vertex.index()] = true);

        let wanted = |cell: usize| {
            let vertices = mesh.cell_vertices(CellId::new(cell)).iter();
            vertices
                .filter(|vertex| is_wanted[vertex.index()])
                .map(move |&vertex| (vertex, CellId::new(cell)))
        };
        let touching: Vec<(VertexId, CellId)> = (0..mesh.cell_count())
            .into_par_iter()
            .with_min_len(16 * CHUNK)
            .flat_map_iter(wanted)
            .collect();
        let mut around: BTreeMap<VertexId, Vec<CellId>> = BTreeMap::new();
        touching
            .into_iter()
            .for_each(|(vertex, cell)| around.entry(vertex).or_default().push(cell));

        let (mut samples, mut groups) = (Vec::new(), Vec::new());
        for (&place, &vertex) in
            places.iter().flat_map(|place| place.vertices(mesh).iter().map(move |v| (place, v)))
        {
            if !std::mem::replace(&mut is_wanted[vertex.index()], is_cut[vertex.index()]) {
                continue;
            }
            let shared = around.get(&vertex).filter(|_| !is_cut[vertex.index()]);
            let cells = shared.cloned().unwrap_or_else(|| vec![place.cell()]);
            let faces = cells.iter().flat_map(|&cell| mesh.cell_faces(cell)).copied();
            let fixed = faces.filter(|&face| {
                self.model.condensed.numbering.row(face).is_none()
                    && mesh.face_vertices(face).contains(&vertex)
            });
            // A face with data of its own keeps them at its rim.
            let given = match self.fixed_side(place) {
                Some(face) => self.given_value(mesh.point(vertex), [face].into_iter()),
                None => self.given_value(mesh.point(vertex), fixed),
            };
            match given {
                Some(value) => samples.push(Sample { value, start: None }),
                None => groups.push((place, mesh.point(vertex), cells)),
            }
        }
        let (cells, points): (Vec<CellId>, Vec<Point>) = groups
            .iter()
            .flat_map(|(_, point, cells)| cells.iter().map(|&cell| (cell, *point)))
            .unzip();
        let mut values = self.values_in(&cells, &points)?.into_iter();
        for (place, point, cells) in groups {
            let weights = weights(&cells.iter().map(|&cell| self.trust(cell)).collect::<Vec<_>>());
            let value = weights.iter().zip(&mut values).map(|(weight, u)| weight * u).sum();
            samples.push(Sample { value, start: Some((place, point)) });
        }
        Ok(samples)
    }

    /// Follows `sign u` upwards from a sample to a summit in its place. A way that leads to a corner
    /// is not taken, since the samples there are better than one cell's.
    fn climb(&self, sample: Sample, sign: f64) -> f64 {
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
            corners.iter().all(|&corner| sign * value > sign * local.value(corner));
        if passes_corners && sign * value > sign * sample.value { value } else { sample.value }
    }
}
