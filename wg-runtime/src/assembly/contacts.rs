//! Interfaces with a resistance R. Their faces are cut, and the form gains `<[u] / R, [v]>`.

use rayon::prelude::*;
use wg_mesh::FaceId;

use super::{CellMatrices, FaceQuadrature, boundary::ByFace};
use crate::{
    Error, Problem, Sites, Uses,
    data::{Coefficient, Requirement, State},
    numerics::{dense::Matrix, parallel::in_order},
    space::Discretization,
};

/// A contact conducts at most this many times as well as the poorer of its cells. Any more would
/// cost more digits in rounding than it gains.
const BEST: f64 = 1e7;

pub(crate) struct Contacts<'a>(Vec<(Coefficient<'a, f64>, Vec<FaceId>)>);

impl<'a> Contacts<'a> {
    /// Faces that are known to have no resistance are left whole.
    pub(super) fn new(problem: &Problem<'a>, faces: Vec<Vec<FaceId>>) -> Result<Self, Error> {
        let (mesh, mut interfaces) = (problem.mesh, Vec::new());
        for ((_, field), mut faces) in problem.interfaces.iter().zip(faces) {
            let resistance = Coefficient::new(mesh, field, Requirement::resistance())?;
            faces.retain(|&face| resistance.in_cell(mesh.face_cells(face).0) != Some(0.0));
            interfaces.push((resistance, faces));
        }
        Ok(Self(interfaces))
    }

    pub(super) fn faces(&self) -> Vec<FaceId> {
        self.0.iter().flat_map(|(_, faces)| faces).copied().collect()
    }

    /// Each resistance, with its faces.
    pub(crate) fn interfaces(&self) -> impl Iterator<Item = (&Coefficient<'a, f64>, &[FaceId])> {
        self.0.iter().map(|(resistance, faces)| (resistance, &faces[..]))
    }

    pub(super) fn uses(&self) -> Uses {
        Uses::union(self.0.iter().map(|(resistance, _)| resistance.uses()))
    }

    /// `<ub / R, vb>` on each cut face, in ascending order of the faces.
    pub(super) fn blocks(
        &self,
        space: &Discretization,
        cells: &CellMatrices,
        state: &State<'a>,
    ) -> Result<ByFace<Matrix>, Error> {
        let mut blocks = Vec::new();
        for (resistance, faces) in &self.0 {
            let resistance = resistance.when(state.time, &state.solution);
            let block = |&face: &FaceId| {
                let quadrature = FaceQuadrature::new(space, face, space.accurate_degree());
                let block = quadrature.mass(resistance.uses(), |at| {
                    contact_conductances(space, cells, &resistance, at)
                });
                Ok::<_, Error>((face, block?))
            };
            blocks.extend(in_order(faces.par_iter().with_min_len(32).map(block))?);
        }
        blocks.sort_unstable_by_key(|(face, _)| *face);
        Ok(blocks)
    }
}

/// 1 / R at points of one face.
pub(crate) fn contact_conductances(
    space: &Discretization,
    cells: &CellMatrices,
    resistance: &Coefficient<f64>,
    at: &Sites<'_>,
) -> Result<Vec<f64>, Error> {
    let Some(&face) = at.faces().first() else { return Ok(vec![]) };
    let sides = space.sides(face).map(|(cell, slot)| cells.conductance(space, cell, slot));
    let most = BEST * sides.fold(f64::INFINITY, f64::min) / space.face_measure(face);
    Ok(resistance.evaluate(at)?.into_iter().map(|r| r.abs().recip().min(most)).collect())
}
