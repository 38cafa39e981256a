//! The resistances that a corner-point grid puts on its faces.

use nalgebra::Vector3;
use wg_mesh::{FaceId, Mesh, Multiplier};

use crate::{
    Error, Tensor, Uses,
    data::{Coefficient, State},
    error::place,
};

pub(super) struct Multipliers<'a> {
    mesh: &'a Mesh,
    /// In ascending order of their faces.
    all: Vec<Multiplier>,
    conductivity: Coefficient<'a, Tensor>,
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
        let (held, all): (Vec<_>, _) = mesh.multipliers().into_iter().partition(is_held);
        let warning = held.first().map(|multiplier| {
            let at = place(&mesh.face_centroid(multiplier.face()));
            format!("the grid's multipliers are not applied on faces with a condition, as at {at}")
        });
        (Self { mesh, all, conductivity: conductivity.clone() }, warning)
    }

    pub(super) fn faces(&self) -> impl Iterator<Item = FaceId> {
        self.all.iter().map(Multiplier::face)
    }

    pub(super) fn uses(&self) -> Uses {
        if self.all.is_empty() { Uses::NOTHING } else { self.conductivity.uses() }
    }

    /// The resistance of any face, with `n . K n` at the centroids of its cells.
    pub(super) fn resistance(&self, face: FaceId, state: &State<'a>) -> Result<f64, Error> {
        let found = self.all.binary_search_by_key(&face, Multiplier::face);
        let (Ok(index), (first, Some(second))) = (found, self.mesh.face_cells(face)) else {
            return Ok(0.0);
        };
        let conductivity = self.conductivity.when(state.time, &state.solution);
        let normal = Vector3::from(self.mesh.face_normal(face));
        let along = |cell| {
            Ok::<_, Error>(normal.dot(&(conductivity.at_centroid(cell)?.matrix(3) * normal)))
        };
        Ok(self.all[index].resistance([along(first)?, along(second)?]))
    }
}
