//! Matching the faces of two periodic sides.

use std::collections::HashSet;

use nalgebra::Vector3;
use rayon::prelude::*;
use wg_mesh::{FaceId, Mesh};

use crate::{
    error::place,
    geometry::{face_patch, position},
    local::face_basis,
    numerics::{dense::Matrix, tabulated::Tabulated},
    space::Discretization,
};

/// Relative to a face, a translation this far off the axis is still along it. Files round coordinates.
const OFF_AXIS: f64 = 1e-4;

/// A face whose values repeat those of another.
#[derive(Clone)]
pub(crate) struct Image {
    pub(crate) face: FaceId,
    pub(crate) original: FaceId,
    /// From the original to the image.
    pub(crate) translation: Vector3<f64>,
    /// The image's unknowns from the original's.
    pub(crate) transform: Matrix,
}

/// Each of the `second` faces as the image of one of the `first`, or why that cannot be.
pub(super) fn match_faces(
    space: &Discretization,
    first: &[FaceId],
    second: &[FaceId],
) -> Result<Vec<Image>, String> {
    const REMEDY: &str = "mesh both sides alike, as Gmsh's Periodic does";
    let mesh = space.mesh;
    let (a, b) = (mesh.count_faces(first), mesh.count_faces(second));
    if a != b {
        return Err(format!("does not match: one side has {a} faces and the other {b}; {REMEDY}"));
    }
    let translation = lower_corner(mesh, second) - lower_corner(mesh, first);
    let is_radial = |&face: &FaceId| translation.x.abs() > OFF_AXIS * size(mesh, face);
    if space.is_axisymmetric && first.first().is_some_and(is_radial) {
        return Err(
            "joins different radii, but a body of revolution repeats only along its axis".into()
        );
    }
    let pairs = mesh.paired_faces([first, second], translation.into());
    let unmatched = |face: FaceId| {
        format!(
            "does not match: no face of the first side is moved onto the one at {} by the translation {}; {REMEDY}{}",
            place(&mesh.face_centroid(face)),
            place(&translation.into()),
            if mesh.is_part() { ", and name the pair when the mesh is partitioned" } else { "" }
        )
    };
    // The original of a ghost's face may be beyond the cells that are held.
    let (paired, mut taken): (HashSet<&FaceId>, _) =
        (pairs.second().iter().collect(), HashSet::new());
    let lone = second.iter().find(|&face| !paired.contains(face) && mesh.owns_face(*face));
    let doubled = || {
        pairs
            .first()
            .iter()
            .zip(pairs.second())
            .find(|pair| !taken.insert(pair.0))
            .map(|pair| pair.1)
    };
    if let Some(&face) = lone.or_else(doubled) {
        return Err(unmatched(face));
    }
    let image = |(&original, &face)| Image {
        face,
        original,
        translation,
        transform: transform(space, original, face),
    };
    Ok(pairs.first().par_iter().zip(pairs.second()).map(image).collect())
}

fn corners(mesh: &Mesh, face: FaceId) -> impl Iterator<Item = Vector3<f64>> + Clone {
    mesh.face_vertices(face).iter().map(|&vertex| position(mesh, vertex))
}

fn lower_corner(mesh: &Mesh, faces: &[FaceId]) -> Vector3<f64> {
    let all = faces.iter().flat_map(|&face| corners(mesh, face));
    let own: [f64; 3] = all.fold(Vector3::repeat(f64::INFINITY), |lower, x| lower.inf(&x)).into();
    mesh.team().reduce_each(own, f64::min).into()
}

fn size(mesh: &Mesh, face: FaceId) -> f64 {
    let centroid = Vector3::from(mesh.face_centroid(face));
    2.0 * corners(mesh, face).map(|x| (x - centroid).norm()).fold(0.0, f64::max)
}

/// The projections of the original's basis onto the image's, with their centroids brought together.
fn transform(space: &Discretization, original: FaceId, image: FaceId) -> Matrix {
    let (mesh, spaces) = (space.mesh, space.spaces());
    let (mut from, to) = (face_patch(mesh, original), face_patch(mesh, image));
    let basis = face_basis(&from, spaces);
    from.frame.anchor +=
        Vector3::from(mesh.face_centroid(image)) - Vector3::from(mesh.face_centroid(original));
    let table = Tabulated::new(&face_basis(&to, spaces), to.rule(2 * spaces.trace().degree()));
    let points: Vec<_> =
        table.rule.points.iter().copied().map(from.frame.pull_back(&to.frame)).collect();
    let mut transform = table.project(space.face_size, basis.values(&points).as_ref());
    // Exactly, so that no flow is lost.
    (0..space.face_size).for_each(|i| transform[(i, 0)] = f64::from(i == 0));
    transform
}
