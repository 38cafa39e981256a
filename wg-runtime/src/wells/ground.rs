//! What lies round a well: conductivities, and the faces that end or join cells.

use std::collections::{HashMap, HashSet};

use nalgebra::Matrix3;
use wg_mesh::{CellId, FaceId, Mesh, Point};

use super::{Vector, metric::Setting};
use crate::{
    Error, Tensor, Uses,
    assembly::{Image, Statement},
    data::{Coefficient, State},
    space::Discretization,
};

pub(super) struct Ground<'s, 'a> {
    pub(super) space: &'s Discretization<'a>,
    conductivity: Coefficient<'a, Tensor>,
    fixed: HashSet<FaceId>,
    resistances: HashMap<FaceId, f64>,
    /// The pair that each periodic face belongs to.
    pairs: HashMap<FaceId, &'s Image>,
}

/// What is on the other side of a cell's face.
#[derive(Clone, Copy)]
pub(super) enum Beyond<'s> {
    /// Nothing that takes much of the flow on the scale of a cell.
    Wall,
    Fixed,
    Cell(CellId),
    /// A cell, if it is moved by this much.
    Periodic(CellId, Vector, &'s Image),
}

impl<'s, 'a> Ground<'s, 'a> {
    pub(super) fn new(statement: &'s Statement<'a>, state: &State<'a>) -> Result<Self, Error> {
        let pairs =
            statement.images.iter().flat_map(|pair| [(pair.face, pair), (pair.original, pair)]);
        Ok(Self {
            space: &statement.space,
            conductivity: statement.conductivity.when(state.time, &state.lifted),
            fixed: statement.boundary.fixed_faces().collect(),
            resistances: statement.contacts.resistances(statement.space.mesh, state)?,
            pairs: pairs.collect(),
        })
    }

    pub(super) fn mesh(&self) -> &'a Mesh {
        self.space.mesh
    }

    pub(super) fn is_nonlinear(&self) -> bool {
        self.conductivity.uses().any(Uses::SOLUTION)
    }

    /// K at a point of a cell.
    pub(super) fn k(
        &self,
        setting: Setting,
        cell: CellId,
        x: Vector,
    ) -> Result<Matrix3<f64>, Error> {
        Ok(setting.completed(&self.conductivity.at(cell, &[inside(self.mesh(), cell, x)])?[0]))
    }

    pub(super) fn beyond(&self, cell: CellId, face: FaceId) -> Beyond<'s> {
        let mesh = self.mesh();
        match (mesh.face_cells(face), self.pairs.get(&face)) {
            _ if self.fixed.contains(&face) => Beyond::Fixed,
            (_, Some(&pair)) if pair.face == face => {
                Beyond::Periodic(mesh.face_cells(pair.original).0, pair.translation, pair)
            }
            (_, Some(&pair)) => {
                Beyond::Periodic(mesh.face_cells(pair.face).0, -pair.translation, pair)
            }
            ((first, Some(second)), _) if !self.seals(face) => {
                Beyond::Cell(if first == cell { second } else { first })
            }
            _ => Beyond::Wall,
        }
    }

    /// Whether an interface resists more than a quarter of its first cell does.
    fn seals(&self, face: FaceId) -> bool {
        let Some(resistance) = self.resistances.get(&face) else { return false };
        let (mesh, cell) = (self.mesh(), self.mesh().face_cells(face).0);
        let (n, depth) =
            (self.outward(cell, face), mesh.cell_measure(cell) / mesh.face_measure(face));
        let k = self.conductivity.at_centroid(cell).map(|k| k.matrix(mesh.dimension()));
        k.is_ok_and(|k| resistance * n.dot(&(k * n)) > depth / 4.0)
    }

    pub(super) fn outward(&self, cell: CellId, face: FaceId) -> Vector {
        let normal = Vector::from(self.mesh().face_normal(face));
        if self.mesh().face_cells(face).0 == cell { normal } else { -normal }
    }
}

/// A point of a cell moved off its faces, on which a function may jump.
pub(super) fn inside(mesh: &Mesh, cell: CellId, x: Vector) -> Point {
    x.lerp(&mesh.cell_centroid(cell).into(), 1e-4).into()
}
