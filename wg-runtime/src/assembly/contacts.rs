//! Interfaces with a resistance R. Their faces are cut, and the form gains `<[u] / R, [v]>`.

use std::collections::{HashMap, HashSet};

use rayon::prelude::*;
use wg_mesh::{FaceId, Mesh};

use super::{CellMatrices, FaceQuadrature, boundary::ByFace, multipliers::Multipliers};
use crate::{
    Error, Field, Problem, Sites, Uses,
    data::{Coefficient, Requirement, State},
    numerics::{dense::Matrix, parallel::in_order},
    space::Discretization,
};

/// A contact conducts at most this many times as well as the poorer of its cells. Any more would
/// cost more digits in rounding than it gains.
const BEST: f64 = 1e7;

pub(crate) struct Contacts<'a> {
    interfaces: Vec<(Coefficient<'a, f64>, Vec<FaceId>)>,
    /// They lie in series with the interfaces.
    pub(super) multipliers: Multipliers<'a>,
}

impl<'a> Contacts<'a> {
    /// Faces that are known to have no resistance are left whole.
    pub(super) fn new(
        problem: &Problem<'a>,
        faces: Vec<Vec<FaceId>>,
        multipliers: Multipliers<'a>,
    ) -> Result<Self, Error> {
        let (mesh, mut interfaces) = (problem.mesh, Vec::new());
        for ((_, field), mut faces) in problem.interfaces.iter().zip(faces) {
            let resistance = Coefficient::on_faces(mesh, field, Requirement::resistance(), &faces)?;
            faces.retain(|&face| resistance.in_cell(mesh.face_cells(face).0) != Some(0.0));
            interfaces.push((resistance, faces));
        }
        let taken: HashSet<_> = interfaces.iter().flat_map(|(_, faces)| faces).collect();
        let others = multipliers.faces().filter(|face| !taken.contains(face)).collect();
        let none = Coefficient::of(mesh, Field::constant(0.0), Requirement::resistance());
        interfaces.push((none, others));
        Ok(Self { interfaces, multipliers })
    }

    pub(super) fn faces(&self) -> Vec<FaceId> {
        self.interfaces.iter().flat_map(|(_, faces)| faces).copied().collect()
    }

    /// Each resistance, with its faces.
    pub(crate) fn interfaces(&self) -> impl Iterator<Item = (&Coefficient<'a, f64>, &[FaceId])> {
        self.interfaces.iter().map(|(resistance, faces)| (resistance, &faces[..]))
    }

    /// 1 / R at points of one of a resistance's faces.
    pub(crate) fn conductances(
        &self,
        (space, cells, state): (&Discretization, &CellMatrices, &State<'a>),
        resistance: &Coefficient<f64>,
        at: &Sites<'_>,
    ) -> Result<Vec<f64>, Error> {
        let Some(&face) = at.faces().first() else { return Ok(vec![]) };
        let sides = space.sides(face).map(|(cell, slot)| cells.conductance(space, cell, slot));
        let most = BEST * sides.fold(f64::INFINITY, f64::min) / space.face_measure(face);
        let of_grid = self.multipliers.resistance(face, state)?;
        let conductance = |r: f64| (r.abs() + of_grid).recip().min(most);
        Ok(resistance.evaluate(at)?.into_iter().map(conductance).collect())
    }

    pub(super) fn uses(&self) -> Uses {
        Uses::union(self.interfaces.iter().map(|(resistance, _)| resistance.uses()))
            | self.multipliers.uses()
    }

    /// R at the centroid of each cut face.
    pub(crate) fn resistances(
        &self,
        mesh: &Mesh,
        state: &State<'a>,
    ) -> Result<HashMap<FaceId, f64>, Error> {
        let mut all = HashMap::new();
        for (resistance, faces) in &self.interfaces {
            let site = |&face: &FaceId| {
                (mesh.face_centroid(face), mesh.face_cells(face).0, mesh.face_normal(face))
            };
            let (points, cells, normals): (Vec<_>, Vec<_>, Vec<_>) =
                faces.iter().map(site).collect();
            let at = Sites::new(&points, &cells).on_faces(faces, &normals);
            let values = resistance.when(state.time, &state.solution).evaluate(&at)?;
            for (&face, r) in faces.iter().zip(values) {
                all.insert(face, r + self.multipliers.resistance(face, state)?);
            }
        }
        Ok(all)
    }

    /// `<ub / R, vb>` on each cut face, in ascending order of the faces.
    pub(super) fn blocks(
        &self,
        space: &Discretization,
        cells: &CellMatrices,
        state: &State<'a>,
    ) -> Result<ByFace<Matrix>, Error> {
        let mut blocks = Vec::new();
        for (resistance, faces) in &self.interfaces {
            let resistance = resistance.when(state.time, &state.solution);
            let block = |&face: &FaceId| {
                let quadrature = FaceQuadrature::new(space, face, space.accurate_degree());
                let block = quadrature.mass(resistance.uses(), |at| {
                    self.conductances((space, cells, state), &resistance, at)
                });
                Ok::<_, Error>((face, block?))
            };
            blocks.extend(in_order(faces.par_iter().with_min_len(32).map(block))?);
        }
        blocks.sort_unstable_by_key(|(face, _)| *face);
        Ok(blocks)
    }
}
