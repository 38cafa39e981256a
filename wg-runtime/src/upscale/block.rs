//! The block that a mesh stands for: its sides and its volume.

use nalgebra::{Matrix3, Vector3};
use wg_mesh::{FaceId, Mesh};

use crate::{Error, geometry::position};

const BOX: [[&str; 2]; 3] = [["xmin", "xmax"], ["ymin", "ymax"], ["zmin", "zmax"]];
const GRID: [[&str; 2]; 3] = [["imin", "imax"], ["jmin", "jmax"], ["top", "bottom"]];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Block {
    /// The bounding box, in which holes do not conduct.
    Box,
    /// A corner-point grid that is no box, between its own six sides.
    Grid,
    /// Any other shape.
    Free,
}

/// Faces that repeat others.
pub(super) struct Pair {
    pub(super) faces: [Vec<FaceId>; 2],
    pub(super) translation: Vector3<f64>,
}

pub(super) fn area(mesh: &Mesh, faces: &[FaceId]) -> f64 {
    faces.iter().map(|&face| mesh.face_measure(face)).sum()
}

fn extent(mesh: &Mesh) -> Vector3<f64> {
    let (lower, upper) = mesh.bounding_box();
    Vector3::from_fn(|a, _| if a < mesh.dimension() { upper[a] - lower[a] } else { 1.0 })
}

impl Block {
    pub(super) fn of(mesh: &Mesh) -> Self {
        let extent = extent(mesh);
        let covered = |a: usize| {
            let part = move |name| area(mesh, mesh.boundary(name).unwrap_or_default());
            BOX[a].map(|name| part(name) * extent[a] / extent.product())
        };
        let least = (0..mesh.dimension()).flat_map(covered).fold(1.0, f64::min);
        match mesh.corner_point_shape() {
            // A level patch at the crest of a reservoir does not make it a box.
            Some(_) if least == 0.0 || least <= 0.5 && !mesh.is_grid_of_a_box() => Self::Grid,
            None if least == 0.0 => Self::Free,
            _ => Self::Box,
        }
    }

    /// The names of the two sides across an axis.
    pub(super) fn names(self, axis: usize) -> [&'static str; 2] {
        if self == Self::Grid { GRID[axis] } else { BOX[axis] }
    }

    pub(super) fn sides(self, mesh: &Mesh, axis: usize) -> Result<[Vec<FaceId>; 2], Error> {
        let side = |name: &str| match mesh.boundary(name)? {
            [] => Err(refusal(format!("the mesh is no box: it has no face in the side `{name}`"))),
            faces => Ok(faces.to_vec()),
        };
        let [first, second] = self.names(axis);
        Ok([side(first)?, side(second)?])
    }

    pub(super) fn volume(self, mesh: &Mesh) -> f64 {
        if self == Self::Box { extent(mesh).product() } else { mesh.measure() }
    }

    /// The distance between the two `sides` across an axis. Along k it is the mean thickness.
    pub(super) fn length(self, mesh: &Mesh, axis: usize, sides: &[Vec<FaceId>; 2]) -> f64 {
        let middle = |faces: &[FaceId]| {
            let moment = |&f: &FaceId| mesh.face_measure(f) * Vector3::from(mesh.face_centroid(f));
            faces.iter().map(moment).sum::<Vector3<f64>>() / area(mesh, faces)
        };
        match (self, axis) {
            (Self::Grid, 2) => 2.0 * mesh.measure() / area(mesh, &sides.concat()),
            (Self::Grid, _) => (middle(&sides[1]) - middle(&sides[0])).norm(),
            _ => extent(mesh)[axis],
        }
    }

    /// The two sides across an axis, whether or not their faces match.
    pub(super) fn pair(self, mesh: &Mesh, axis: usize) -> Result<Pair, Error> {
        let faces = self.sides(mesh, axis)?;
        let corner = |faces: &[FaceId]| {
            let vertices = faces.iter().flat_map(|&face| mesh.face_vertices(face));
            vertices.fold(Vector3::repeat(f64::INFINITY), |low, &v| low.inf(&position(mesh, v)))
        };
        let translation = match self {
            Self::Grid => corner(&faces[1]) - corner(&faces[0]),
            _ => Vector3::ith(axis, extent(mesh)[axis]),
        };
        Ok(Pair { faces, translation })
    }
}

/// The volume of the cell of the lattice that some translations span, unless they span too little.
/// A hexagon has three, of which any two will do.
pub(super) fn lattice_volume(pairs: &[Pair], dimension: usize) -> Option<f64> {
    let steps = || pairs.iter().map(|pair| pair.translation);
    let third: Vec<_> = if dimension == 2 { vec![Vector3::z()] } else { steps().collect() };
    let mut volumes = Vec::new();
    for (a, b) in steps().flat_map(|a| steps().map(move |b| (a, b))) {
        for c in &third {
            let volume = Matrix3::from_columns(&[a, b, *c]).determinant().abs();
            volumes.extend((volume > 1e-6 * a.norm() * b.norm() * c.norm()).then_some(volume));
        }
    }
    volumes.into_iter().reduce(f64::min)
}

pub(super) fn refusal(cause: String) -> Error {
    Error::InvalidCombination { reason: format!("{cause}; `linear` conditions suit any shape") }
}
