//! The resistances that a corner-point grid puts on its faces.

use nalgebra::{Matrix3, Vector3};
use wg_mesh::{CellId, FaceId, Mesh, Multiplier};

use super::Model;
use crate::{
    Error, Tensor, Uses,
    data::{Coefficient, State},
    error::place,
    numerics::dense::{apply, dot},
    space::Unknowns,
};

pub(super) struct Multipliers<'a> {
    mesh: &'a Mesh,
    /// In ascending order of their faces.
    all: Vec<Multiplier>,
    conductivity: Coefficient<'a, Tensor>,
    /// Whether any part of the mesh has one.
    exist: bool,
}

impl<'a> Multipliers<'a> {
    /// A face with one of the `conditions` has one value of u, and so no resistance.
    pub(super) fn new(
        mesh: &'a Mesh,
        conductivity: &Coefficient<'a, Tensor>,
        conditions: &[Vec<FaceId>],
    ) -> (Self, Option<String>) {
        let is_held = |multiplier: &Multiplier| {
            conditions.iter().any(|faces| faces.binary_search(&multiplier.face()).is_ok())
        };
        let (held, all): (Vec<_>, Vec<_>) = mesh.multipliers().into_iter().partition(is_held);
        let warning = held.first().map(|multiplier| {
            let at = place(&mesh.face_centroid(multiplier.face()));
            format!("the grid's multipliers are not applied on faces with a condition, as at {at}")
        });
        let exist = mesh.team().any(!all.is_empty());
        (Self { mesh, all, conductivity: conductivity.clone(), exist }, mesh.team().first(warning))
    }

    pub(super) fn faces(&self) -> impl Iterator<Item = FaceId> {
        self.all.iter().map(Multiplier::face)
    }

    pub(super) fn uses(&self) -> Uses {
        if self.exist { self.conductivity.uses() } else { Uses::NOTHING }
    }

    /// The resistance of any face, with `n . K n` at the centroids of its cells.
    pub(super) fn resistance(&self, face: FaceId, state: &State<'a>) -> Result<f64, Error> {
        let found = self.all.binary_search_by_key(&face, Multiplier::face);
        let (Ok(index), (first, Some(second))) = (found, self.mesh.face_cells(face)) else {
            return Ok(0.0);
        };
        let k = [self.across(first, face, state)?, self.across(second, face, state)?];
        Ok(self.all[index].resistance(k))
    }

    fn across(&self, cell: CellId, face: FaceId, state: &State<'a>) -> Result<f64, Error> {
        let k = self.conductivity.when(state.time, &state.solution).at_centroid(cell)?;
        let normal = Vector3::from(self.mesh.face_normal(face));
        Ok(normal.dot(&(k.matrix(3) * normal)))
    }
}

impl Model<'_> {
    /// The derivatives of `-<[u] / R, [z]>` by the K of the cells at the multipliers' faces.
    pub(crate) fn multiplier_derivatives(
        &self,
        u: &Unknowns,
        z: &Unknowns,
    ) -> Result<Vec<(CellId, Matrix3<f64>)>, Error> {
        let (space, contacts, state) =
            (self.space(), &self.statement.contacts, State::uniform(0.0, 0.0));
        let (multipliers, mut slopes) = (&contacts.multipliers, Vec::new());
        if multipliers.all.is_empty() {
            return Ok(slopes);
        }
        let resistances = contacts.resistances(space.mesh, &state)?;
        for multiplier in multipliers.all.iter().filter(|m| resistances[&m.face()].is_finite()) {
            let face = multiplier.face();
            let jump = |u: &Unknowns| {
                let [first, second] = space.on_both_sides(u, face);
                first.iter().zip(second).map(|(a, b)| a - b).collect::<Vec<f64>>()
            };
            let block = &self.contacts[self.contacts.partition_point(|cut| cut.0 < face)].1;
            let term = dot(&jump(z), &apply(block.as_ref(), &jump(u)));
            let normal = Vector3::from(space.mesh.face_normal(face));
            for (side, (cell, _)) in space.sides(face).enumerate() {
                // R has one term for each side, which goes as 1 / k.
                let mut k = [f64::INFINITY; 2];
                k[side] = multipliers.across(cell, face, &state)?;
                let rise = -multiplier.resistance(k) / k[side];
                slopes.push((cell, term * rise / resistances[&face] * normal * normal.transpose()));
            }
        }
        Ok(slopes)
    }
}
