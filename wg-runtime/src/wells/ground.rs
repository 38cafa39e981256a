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
    pub(super) conductivity: Coefficient<'a, Tensor>,
    fixed: HashSet<FaceId>,
    resistances: HashMap<FaceId, f64>,
    /// The mean Robin coefficient of each face that has one.
    exchanges: HashMap<FaceId, f64>,
    /// The pair that each periodic face belongs to.
    pairs: HashMap<FaceId, &'s Image>,
}

/// What is on the other side of a cell's face.
#[derive(Clone, Copy)]
pub(super) enum Beyond<'s> {
    /// Nothing that takes much of the flow on the scale of a cell.
    Wall,
    Fixed,
    /// An exchange so strong that it acts as a fixed value, this far behind the face.
    Leaky(f64),
    Cell(CellId),
    /// A cell, if it is moved by this much.
    Periodic(CellId, Vector, &'s Image),
}

impl<'s, 'a> Ground<'s, 'a> {
    pub(super) fn new(statement: &'s Statement<'a>, state: &State<'a>) -> Result<Self, Error> {
        let pairs =
            statement.images.iter().flat_map(|pair| [(pair.face, pair), (pair.original, pair)]);
        let blocks = statement.boundary.blocks(&statement.space, state)?.into_iter();
        let exchanges =
            blocks.map(|(face, b)| (face, b[(0, 0)] / statement.space.face_measure(face)));
        Ok(Self {
            exchanges: exchanges.collect(),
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
        k_at(self.mesh(), &self.conductivity, setting, (cell, x))
    }

    pub(super) fn beyond(&self, cell: CellId, face: FaceId) -> Beyond<'s> {
        let mesh = self.mesh();
        match (mesh.face_cells(face), self.pairs.get(&face)) {
            _ if self.fixed.contains(&face) => Beyond::Fixed,
            _ if let Some(length) = self.leak(face) => Beyond::Leaky(length),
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

    /// The thickness of a face's first cell that has this resistance, and that cell's own.
    fn thicknesses(&self, face: FaceId, resistance: f64) -> Option<[f64; 2]> {
        let (mesh, cell) = (self.mesh(), self.mesh().face_cells(face).0);
        let (n, k) = (self.outward(cell, face), self.conductivity.at_centroid(cell).ok()?);
        let depth = mesh.cell_measure(cell) / mesh.face_measure(face);
        Some([resistance * n.dot(&(k.matrix(mesh.dimension()) * n)), depth])
    }

    /// Whether an interface resists more than a quarter of its first cell does.
    fn seals(&self, face: FaceId) -> bool {
        let found = self.resistances.get(&face).and_then(|&r| self.thicknesses(face, r));
        found.is_some_and(|[length, depth]| length > depth / 4.0)
    }

    /// The thickness that resists as a face's exchange does, if it is under a quarter of the cell.
    fn leak(&self, face: FaceId) -> Option<f64> {
        let [length, depth] = self.thicknesses(face, self.exchanges.get(&face)?.recip())?;
        (length < depth / 4.0).then_some(length)
    }

    pub(super) fn outward(&self, cell: CellId, face: FaceId) -> Vector {
        let normal = Vector::from(self.mesh().face_normal(face));
        if self.mesh().face_cells(face).0 == cell { normal } else { -normal }
    }
}

/// K at a point of a cell, in three dimensions.
pub(super) fn k_at(
    mesh: &Mesh,
    k: &Coefficient<Tensor>,
    setting: Setting,
    (cell, x): (CellId, Vector),
) -> Result<Matrix3<f64>, Error> {
    Ok(setting.completed(&k.at(cell, &[inside(mesh, cell, x)])?[0]))
}

/// A point of a cell moved off its faces, on which a function may jump.
pub(super) fn inside(mesh: &Mesh, cell: CellId, x: Vector) -> Point {
    x.lerp(&mesh.cell_centroid(cell).into(), 1e-4).into()
}
