//! Where a well lies in a mesh, or why it cannot. Reasons go on from "the well `name`".

use wg_mesh::{FaceId, Mesh, Point};

use super::{
    Vector,
    course::{Stretch, chained, first_cell_at, trace},
    metric::Setting,
};
use crate::{
    Uses, Well,
    data::{Control, Place},
    error::{place, rounded},
    space::is_on_axis,
};

/// Refuses a radius or a datum that makes no sense.
pub(super) fn check(mesh: &Mesh, well: &Well<'_>) -> Result<(), String> {
    let (lower, upper) = mesh.bounding_box();
    let size = (Vector::from(upper) - Vector::from(lower)).norm();
    let uses_u = well.datum.uses().any(Uses::SOLUTION);
    Err(match (well.control, well.radius) {
        (_, Some(radius)) if !(radius > 1e-12 * size && radius < size / 2.0) => {
            format!("has the radius {}, which must be positive, and between 1e-12 and half of the mesh's size", rounded(radius))
        }
        (Control::Value, None) => "has a value but no radius; give it one, as u is infinite at a well of no width".into(),
        (Control::Value, _) if uses_u => "has a value that depends on u; let its rate depend on u instead".into(),
        (Control::Rate, None) if uses_u => {
            "has a rate that depends on u, but no radius; give it one, as u is infinite at a well of no width".into()
        }
        _ => return Ok(()),
    })
}

/// The straight pieces of each well that a place stands for.
pub(super) fn courses(
    mesh: &Mesh,
    is_axisymmetric: bool,
    place: &Place,
) -> Result<Vec<Vec<[Vector; 2]>>, String> {
    let along_axis = |name: &str| {
        let edges = mesh.boundary(name).ok().filter(|edges| {
            is_axisymmetric && mesh.team().all(edges.iter().all(|&edge| is_on_axis(mesh, edge)))
        })?;
        let ends = |&edge: &FaceId| [0, 1].map(|i| mesh.point(mesh.face_vertices(edge)[i]));
        let own = edges.iter().filter(|&&edge| mesh.owns_face(edge));
        let numbered = own.map(|edge| (mesh.cell_number(mesh.face_cells(*edge).0), ends(edge)));
        let mut all = mesh.team().concat(numbered.collect());
        all.sort_by_key(|edge| edge.0);
        Some(all.into_iter().map(|edge| edge.1).collect())
    };
    let pieces = match place {
        Place::Point(at) => vec![[*at; 2]],
        Place::Screen([from, to])
            if from[..mesh.dimension()] == to[..mesh.dimension()]
                && (mesh.dimension() == 3 || is_axisymmetric) =>
        {
            return Err("is a screen of no length; give it as a point".into());
        }
        Place::Screen(_) if mesh.dimension() == 2 && !is_axisymmetric => {
            return Err("is a screen, which needs a 3D or an axisymmetric mesh; in the plane a well is a point".into());
        }
        Place::Screen(ends) => vec![*ends],
        Place::Named(name) => match mesh.point_or_curve(name) {
            Ok(pieces) => pieces,
            Err(error) => along_axis(name).ok_or_else(|| format!("cannot be placed: {error}"))?,
        },
    };
    let embed = |[x, y, z]: Point| Vector::new(x, y, if mesh.dimension() == 2 { 0.0 } else { z });
    let pieces: Vec<[Vector; 2]> = pieces.into_iter().map(|ends| ends.map(embed)).collect();
    if pieces.is_empty() || !pieces.iter().flatten().flatten().all(|x| x.is_finite()) {
        return Err("needs coordinates that are finite".into());
    }
    let (points, lines): (Vec<_>, Vec<_>) = pieces.into_iter().partition(|[from, to]| from == to);
    Ok(if lines.is_empty() {
        points.into_iter().map(|point| vec![point]).collect()
    } else {
        vec![chained(lines)]
    })
}

/// What a well spreads into, and its parts in the cells.
pub(super) fn follow(
    mesh: &Mesh,
    is_axisymmetric: bool,
    pieces: &[[Vector; 2]],
    radius: Option<f64>,
) -> Result<(Setting, Vec<Stretch>), String> {
    let mut pieces = pieces.to_vec();
    let ([from, to], axis) = (pieces[0], 1e-12 * mesh.bounding_box().1[0]);
    let setting = match (mesh.dimension(), is_axisymmetric) {
        (3, _) => Setting::Space,
        (_, false) => Setting::Plane,
        _ if pieces.iter().flatten().all(|x| x.x.abs() <= axis) => Setting::Axis,
        _ if from != to => {
            return Err(
                "is a screen off the axis; put it at x = 0, or give the faces there a condition"
                    .into(),
            );
        }
        _ if radius.is_some_and(|radius| from.x.abs() < radius) => {
            return Err(
                "is a ring that reaches the axis; put it at x = 0, or further out than its radius"
                    .into(),
            );
        }
        _ => Setting::Ring,
    };
    if setting == Setting::Axis {
        pieces.iter_mut().flatten().for_each(|x| x.x = 0.0);
    }
    let stretches: Vec<Stretch> = match from == to {
        true => {
            Vec::from_iter(first_cell_at(mesh, from).map(|cell| Stretch { cell, ends: pieces[0] }))
        }
        false => pieces.iter().flat_map(|&ends| trace(mesh, ends)).collect(),
    };
    if mesh.team().any(stretches.iter().any(|stretch| !mesh.is_common(stretch.cell))) {
        return Err("was not provided for when the mesh was partitioned; partition it again, with this well".into());
    }
    if stretches.is_empty() {
        let nearest = place(&mesh.nearest_on_boundary(from.into()).1);
        let start = if from == to { "at" } else { "from" };
        return Err(format!(
            "{start} {} lies outside the mesh, whose nearest point is {nearest}",
            place(&from.into())
        ));
    }
    Ok((setting, stretches))
}

/// A remark if much of a screen lies outside the mesh.
pub(super) fn clipping(pieces: &[[Vector; 2]], stretches: &[Stretch]) -> Option<String> {
    let whole: f64 = pieces.iter().map(|[from, to]| (to - from).norm()).sum();
    let inside: f64 = stretches.iter().map(Stretch::length).sum();
    (inside < 0.999 * whole).then(|| {
        format!(
            "has {:.1}% of its length outside the mesh, which takes no flow",
            100.0 * (1.0 - inside / whole)
        )
    })
}

/// Refuses a well that lies on fixed faces, and remarks on a screen that only meets one. Each face
/// comes with a ball round it.
pub(super) fn contact(
    mesh: &Mesh,
    stretches: &[Stretch],
    radius: Option<f64>,
    fixed: &[(FaceId, Vector, f64)],
) -> Result<Option<String>, String> {
    let reach = radius.unwrap_or(0.0).max(1e-9 * mesh.cell_diameter(stretches[0].cell));
    let points: Vec<Vector> =
        stretches.iter().flat_map(|s| [s.ends[0], s.middle(), s.ends[1]]).collect();
    let (lower, upper) =
        points.iter().fold((points[0], points[0]), |(a, b), x| (a.inf(x), b.sup(x)));
    let near: Vec<_> = fixed
        .iter()
        .filter(|(_, centre, size)| {
            (centre.sup(&lower).inf(&upper) - centre).norm() <= size + reach
        })
        .collect();
    let touches = |x: &&Vector| {
        let meets = |&&(face, centre, size): &&(FaceId, Vector, f64)| {
            (*x - centre).norm() <= size + reach
                && (*x - Vector::from(mesh.nearest_on_face(face, (**x).into()))).norm() < reach
        };
        near.iter().any(meets)
    };
    let touching: Vec<&Vector> = points.iter().filter(touches).collect();
    let Some(at) = touching.first().map(|&&x| place(&x.into())) else { return Ok(None) };
    if touching.len() == points.len() {
        return Err(format!(
            "lies on a Dirichlet face at {at}, which would take all its flow; move it, or free that face"
        ));
    }
    Ok(radius.map(|_| format!("meets a Dirichlet face at {at}, so its flow there depends on the mesh; end the screen short of it")))
}
