//! Matching the faces of two periodic sides.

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

/// How far a vertex may lie from its translate, relative to the face. Files round coordinates.
const MISMATCH: f64 = 1e-4;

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
    let is_radial = |&face: &FaceId| translation.x.abs() > MISMATCH * size(mesh, face);
    if space.is_axisymmetric && first.first().is_some_and(is_radial) {
        return Err(
            "joins different radii, but a body of revolution repeats only along its axis".into()
        );
    }
    // A direction that no row of a grid is normal to, so that few faces have the same height.
    let up = Vector3::new(0.754_877_666, 0.569_840_291, 0.324_717_957);
    let centroid = |face: FaceId| Vector3::from(mesh.face_centroid(face));
    let mut originals: Vec<(f64, FaceId)> =
        first.iter().map(|&face| (up.dot(&centroid(face)), face)).collect();
    originals.sort_by(|a, b| a.0.total_cmp(&b.0));

    let image = |&face: &FaceId| {
        let (wanted, tolerance) = (centroid(face) - translation, MISMATCH * size(mesh, face));
        let start = originals.partition_point(|(height, _)| *height < up.dot(&wanted) - tolerance);
        let near = originals[start..]
            .iter()
            .take_while(|(height, _)| *height <= up.dot(&wanted) + tolerance);
        let gap = |other: &FaceId| (centroid(*other) - wanted).norm();
        let original = near.map(|near| near.1).min_by(|a, b| gap(a).total_cmp(&gap(b)));
        let original = original
            .filter(|&other| coincide(mesh, (other, translation), face, tolerance))
            .ok_or(face)?;
        Ok(Image { face, original, translation, transform: transform(space, original, face) })
    };
    let mut images: Vec<Result<Image, FaceId>> = second.par_iter().map(image).collect();
    // The original of a ghost's face may be beyond the cells that are held.
    images.retain(|image| image.as_ref().err().is_none_or(|&face| mesh.owns_face(face)));
    let unmatched = |face: FaceId| {
        format!(
            "does not match: no face of the first side is moved onto the one at {} by the translation {}; {REMEDY}{}",
            place(&mesh.face_centroid(face)),
            place(&translation.into()),
            if mesh.is_part() { ", and name the pair when the mesh is partitioned" } else { "" }
        )
    };
    let images: Vec<Image> = images.into_iter().collect::<Result<_, _>>().map_err(unmatched)?;
    let mut taken = std::collections::HashSet::new();
    match images.iter().find(|image| !taken.insert(image.original)) {
        Some(image) => Err(unmatched(image.face)),
        None => Ok(images),
    }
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

/// Whether a moved face covers another, back to back. One may have more vertices along its edges.
fn coincide(
    mesh: &Mesh,
    (moved, by): (FaceId, Vector3<f64>),
    face: FaceId,
    tolerance: f64,
) -> bool {
    let (a, b) = (corners(mesh, moved).map(|x| x + by), corners(mesh, face));
    let is_among = |x: Vector3<f64>, all: &mut dyn Iterator<Item = Vector3<f64>>| {
        all.filter(|y| (x - y).norm() <= tolerance).count() > 0
    };
    let share_corners = a.clone().all(|x| is_among(x, &mut b.clone()))
        || b.clone().all(|x| is_among(x, &mut a.clone()));
    let reach = tolerance * size(mesh, face).powi(mesh.dimension() as i32 - 2);
    let [n, m] = [moved, face].map(|face| Vector3::from(mesh.face_normal(face)));
    share_corners
        && n.dot(&m) < 0.0
        && (mesh.face_measure(moved) - mesh.face_measure(face)).abs() <= 4.0 * reach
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
