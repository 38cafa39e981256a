//! Telling whether one difference in u drives the whole flow. The energy is then the flow times that.

use nalgebra::Vector3;
use wg_mesh::{FaceId, Point};

use super::{Caveat, Subject};
use crate::{
    data::{Coefficient, Condition},
    geometry::position,
    numerics::parallel::range,
};

pub(crate) struct Fall {
    /// The higher level less the lower, or the size of the one periodic jump.
    pub(crate) size: f64,
    /// The faces at the higher level, or the images of the pair that jumps.
    pub(crate) inlet: Vec<FaceId>,
}

impl Fall {
    /// None unless all of this holds: the problem is linear, with no source, reaction or given inflow;
    /// and either its Dirichlet values and ambients are at two levels and no periodic pair jumps, or it
    /// has no level and one pair jumps by a constant.
    pub(crate) fn new(subject: &Subject) -> Option<Self> {
        let (statement, mesh) = (&subject.model.statement, subject.space().mesh);
        let (team, reaction) = (mesh.team(), &subject.model.equation.reaction);
        let vanishes = |f: &Coefficient<f64>| {
            f.is_zero() || team.all(mesh.cells().all(|cell| f.in_cell(cell) == Some(0.0)))
        };
        let is_linear =
            matches!(Caveat::of_problem(subject.model), None | Some(Caveat::Axisymmetric));
        if !(is_linear && vanishes(subject.source) && vanishes(reaction)) {
            return None;
        }
        let (levels, mut jumps) = (levels(subject), Vec::new());
        let is_level = team.all(levels.is_some());
        let levels = levels.filter(|_| is_level)?;
        for (jump, faces) in statement.boundary.periodic() {
            let own =
                faces.iter().flat_map(|&face| subject.limits(jump, face, &probes(subject, face)));
            let (low, high) = team.range(range(own));
            are_close(low, high, 0.0).then_some(())?;
            jumps.extend((high != 0.0).then(|| Self { size: high.abs(), inlet: faces.to_vec() }));
        }
        let (low, high) = team.range(range(levels.iter().map(|(_, level)| *level)));
        if low > high || !jumps.is_empty() {
            return jumps.pop().filter(|_| low > high && jumps.is_empty());
        }
        let is_at = |level: f64, own: &(FaceId, f64)| are_close(own.1, level, high - low);
        let mut inlet: Vec<FaceId> =
            levels.iter().filter(|own| is_at(high, own)).map(|own| own.0).collect();
        inlet.sort_unstable();
        let has_two = !are_close(low, high, 0.0)
            && team.all(levels.iter().all(|own| is_at(low, own) || is_at(high, own)));
        has_two.then_some(Self { size: high - low, inlet })
    }
}

/// The level of each face that has one. None if one varies, or if an inflow is given.
fn levels(subject: &Subject) -> Option<Vec<(FaceId, f64)>> {
    let mut levels = Vec::new();
    for (condition, faces) in subject.model.statement.boundary.imposed() {
        for &face in faces {
            let Some((low, high)) = face_levels(subject, condition, face)? else { continue };
            levels.push(are_close(low, high, 0.0).then_some((face, low))?);
        }
    }
    Some(levels)
}

fn are_close(a: f64, b: f64, scale: f64) -> bool {
    (a - b).abs() <= 1e-14 * (a.abs() + b.abs() + scale)
}

/// The range of the level that a condition holds a face at, or none if it seals the face. None at all
/// if it gives an inflow.
fn face_levels(
    subject: &Subject,
    condition: &Condition<Coefficient<f64>>,
    face: FaceId,
) -> Option<Option<(f64, f64)>> {
    let points = probes(subject, face);
    if let Condition::Dirichlet(g) = condition {
        return Some(Some(range(subject.limits(g, face, &points).into_iter())));
    }
    let (b, g) = subject
        .on_face(face, (&points, &[]), |at| (condition.conductance(at), condition.inflow(at)));
    let levels = b.ok()?.into_iter().zip(g.ok()?).filter(|&terms| terms != (0.0, 0.0));
    let (low, high) = range(levels.map(|(b, g)| g / b));
    match low <= high {
        true => (low.is_finite() && high.is_finite()).then_some(Some((low, high))),
        false => Some(None),
    }
}

/// The centroid of a face, and two points on the way from there to each vertex.
fn probes(subject: &Subject, face: FaceId) -> Vec<Point> {
    let (mesh, centroid) =
        (subject.space().mesh, Vector3::from(subject.space().mesh.face_centroid(face)));
    let towards =
        |&vertex| [0.618, 0.999].map(|part| centroid + part * (position(mesh, vertex) - centroid));
    mesh.face_vertices(face).iter().flat_map(towards).chain([centroid]).map(Point::from).collect()
}
