//! The best value at a point that several cells share.
//!
//! A cell's error there is about `|q| h / K`, so the cells' values are averaged with the weights
//! `(K / h)^2`. On a Dirichlet face the data are better still.

use rayon::prelude::*;
use wg_mesh::{CellId, FaceId, Mesh, Point};

use super::Solution;
use crate::{Error, geometry::position};

/// How far from a face, relative to its cell, a point still lies on it.
const ON_FACE: f64 = 1e-9;

impl Solution<'_> {
    /// The value and the flux `-K grad u` at each point. None outside the mesh.
    ///
    /// On a face, an edge or a vertex, the cells that meet there are averaged, and a good conductor
    /// counts for far more than a poor one. On an interface with a resistance it is one side's value.
    pub fn probes(&self, points: &[Point]) -> Vec<Option<(f64, Point)>> {
        self.probed(points, |cells, at| self.fluxes_in(cells, at))
    }

    /// The same without the fluxes.
    #[doc(hidden)]
    pub fn values(&self, points: &[Point]) -> Vec<Option<f64>> {
        let found = self.probed(points, |_, at| Ok(vec![[0.0; 3]; at.len()]));
        found.into_iter().map(|probe| Some(probe?.0)).collect()
    }

    fn probed(
        &self,
        points: &[Point],
        fluxes: impl FnOnce(&[CellId], &[Point]) -> Result<Vec<Point>, Error>,
    ) -> Vec<Option<(f64, Point)>> {
        let around: Vec<Vec<(CellId, f64)>> =
            points.par_iter().map(|&point| self.weighted_cells(point)).collect();
        let sites = around
            .iter()
            .zip(points)
            .flat_map(|(cells, &point)| cells.iter().map(move |&(cell, _)| (cell, point)));
        let (cells, at): (Vec<CellId>, Vec<Point>) = sites.unzip();
        let found = self.values_in(&cells, &at).and_then(|u| Ok((u, fluxes(&cells, &at)?)));
        let (values, fluxes) = found.expect("the cells are the mesh's, and each has a point");
        let mut found = values.into_iter().zip(fluxes);
        let probe = |(cells, &point): (&Vec<(CellId, f64)>, &Point)| {
            let (mut value, mut flux) = (0.0, [0.0; 3]);
            for (&(_, weight), (u, q)) in cells.iter().zip(&mut found) {
                value += weight * u;
                flux = [0, 1, 2].map(|a| flux[a] + weight * q[a]);
            }
            let given =
                self.given_value(point, self.faces_at(point, cells.iter().map(|cell| cell.0)));
            (!cells.is_empty()).then(|| (given.unwrap_or(value), flux))
        };
        let mut all: Vec<_> = around.iter().zip(points).map(probe).collect();
        if self.mesh().is_part() {
            // Whoever owns one of the cells at a point holds them all.
            let is_own = |&i: &usize| around[i].first().is_some_and(|own| self.mesh().owns(own.0));
            let own = (0..points.len()).filter(is_own).map(|i| (i, all[i])).collect();
            self.mesh().team().concat(own).into_iter().for_each(|(i, found)| all[i] = found);
        }
        all
    }

    /// The cells whose values a probe averages, with their weights. There are none if data give it.
    pub(crate) fn probed_cells(&self, point: Point) -> Vec<(CellId, f64)> {
        let cells = self.weighted_cells(point);
        let faces = self.faces_at(point, cells.iter().map(|cell| cell.0));
        if self.given_value(point, faces).is_some() { Vec::new() } else { cells }
    }

    /// How much a cell's value counts where it meets others.
    pub(super) fn trust(&self, cell: CellId) -> f64 {
        let (mesh, k) = (self.mesh(), self.model.equation.conductivity.at_centroid(cell));
        k.map_or(0.0, |k| k.largest_eigenvalue(mesh.dimension())) / mesh.cell_diameter(cell)
    }

    /// The cells at a point that no cut parts from the most trusted one, with weights that add up to 1.
    fn weighted_cells(&self, point: Point) -> Vec<(CellId, f64)> {
        let (space, mesh) = (self.model.space(), self.mesh());
        let all = mesh.cells_at(point);
        if all.len() < 2 {
            return all.into_iter().map(|cell| (cell, 1.0)).collect();
        }
        let mut left: Vec<(CellId, f64)> =
            all.into_iter().map(|cell| (cell, self.trust(cell))).collect();
        left.sort_by(|a, b| b.1.total_cmp(&a.1));
        let (mut cells, mut done) = (vec![left.remove(0)], 0);
        while let Some(&(cell, _)) = cells.get(done) {
            let whole =
                mesh.cell_faces(cell).iter().filter(|&&face| space.twin(face.into()).is_none());
            let neighbours: Vec<CellId> =
                whole.flat_map(|&face| space.sides(face)).map(|side| side.0).collect();
            cells.extend(left.extract_if(.., |other| neighbours.contains(&other.0)));
            done += 1;
        }
        let weights = weights(&cells.iter().map(|cell| cell.1).collect::<Vec<_>>());
        cells.into_iter().zip(weights).map(|((cell, _), weight)| (cell, weight)).collect()
    }

    /// The fixed faces of these cells on which a point lies.
    fn faces_at(
        &self,
        point: Point,
        cells: impl Iterator<Item = CellId>,
    ) -> impl Iterator<Item = FaceId> {
        let (mesh, numbering) = (self.mesh(), &self.model.condensed.numbering);
        let faces =
            cells.flat_map(move |cell| mesh.cell_faces(cell).iter().map(move |&face| (cell, face)));
        let fixed = faces.filter(move |&(_, face)| numbering.row(face).is_none());
        fixed
            .filter(move |&(cell, face)| {
                lies_on(mesh, face, point, ON_FACE * mesh.cell_diameter(cell))
            })
            .map(|(_, face)| face)
    }

    /// The mean of the Dirichlet data that some fixed faces have at a point of theirs.
    pub(super) fn given_value(
        &self,
        point: Point,
        faces: impl Iterator<Item = FaceId>,
    ) -> Option<f64> {
        let boundary = &self.model.statement.boundary;
        let faces = faces.filter(|_| !self.moment.is_given);
        let values: Vec<f64> = faces
            .filter_map(|face| boundary.value_at(self.mesh(), (face, point), self.time()))
            .collect();
        let offsets = values.iter().map(|value| value - values[0]);
        values.first().map(|first| first + offsets.sum::<f64>() / values.len() as f64)
    }
}

/// The weights of cells with this much trust.
pub(super) fn weights(trust: &[f64]) -> Vec<f64> {
    let most = trust.iter().copied().fold(0.0, f64::max);
    let squares = trust.iter().map(|t| if most > 0.0 { (t / most).powi(2) } else { 1.0 });
    let total: f64 = squares.clone().sum();
    squares.map(|square| square / total).collect()
}

/// Whether a point lies in a face's plane, and inside its outline if that is convex.
fn lies_on(mesh: &Mesh, face: FaceId, point: Point, tolerance: f64) -> bool {
    let (vertices, normal) =
        (mesh.face_vertices(face), nalgebra::Vector3::from(mesh.face_normal(face)));
    let mut point = nalgebra::Vector3::from(point);
    point.z = if mesh.dimension() == 2 { 0.0 } else { point.z };
    let is_inside = |i: usize| {
        let [from, to] = [i, (i + 1) % vertices.len()].map(|i| position(mesh, vertices[i]));
        let inward = if mesh.dimension() == 2 { to - from } else { normal.cross(&(to - from)) };
        (point - from).dot(&inward.normalize()) >= -tolerance
    };
    (point - position(mesh, vertices[0])).dot(&normal).abs() <= tolerance
        && (0..vertices.len()).all(is_inside)
}
