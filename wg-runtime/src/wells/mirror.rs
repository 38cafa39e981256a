//! A plane near a well that reflects its flow: a boundary, or a jump in K.
//!
//! A cell cannot see how near such a plane is. The exact flow has an image of the well behind it,
//! with the weight 1 at a wall, -1 at fixed values and `(k - k') / (k + k')` at a jump to k'.

use wg_mesh::FaceId;

use super::{
    Vector,
    bore::Bore,
    ground::{Beyond, Ground},
    metric::Setting,
    neighbourhood::Member,
};
use crate::Error;

pub(super) struct Mirror {
    /// The plane is `normal . y = offset`, and the normal points away from the well.
    pub(super) normal: Vector,
    pub(super) offset: f64,
    pub(super) weight: f64,
    /// How much the image matters.
    pub(super) effect: f64,
    /// Whether the plane cuts the well lengthwise, so that the well draws on both sides.
    pub(super) is_straddled: bool,
}

impl Mirror {
    /// How far in front a point is.
    pub(super) fn depth(&self, y: Vector) -> f64 {
        self.offset - self.normal.dot(&y)
    }

    /// Whether flow goes on behind the plane.
    pub(super) fn is_jump(&self) -> bool {
        self.weight.abs() < 1.0
    }
}

/// The plane of a face, if the well is in front of it, faces it and is near enough for it to matter.
pub(super) fn candidate(
    (ground, bore): (&Ground, &Bore),
    (member, face): (&Member, FaceId),
    size: f64,
    joints: &[Vector],
) -> Result<Option<Mirror>, Error> {
    let (mesh, metric, radius, slack) = (ground.mesh(), &bore.metric, bore.radius(), bore.slack());
    let normal = metric.conormal(ground.outward(member.cell, face)).normalize();
    let offset = normal.dot(&metric.local(mesh.face_centroid(face)));
    let depths = || bore.corners.iter().map(|&y| offset - normal.dot(&y));
    let (least, most) = (depths().fold(f64::INFINITY, f64::min), depths().fold(0.0, f64::max));
    let beyond = ground.beyond(member.cell, face);
    // A boundary that the well lies in only narrows its opening.
    let is_in_boundary = most <= slack && !matches!(beyond, Beyond::Cell(_));
    if least < -slack || is_in_boundary || least > radius + 0.75 * size {
        return Ok(None);
    }
    let mut mirror = Mirror { normal, offset, weight: 1.0, effect: 0.0, is_straddled: false };
    let is_on_face = |y: Vector, gap: f64| {
        (metric.local(mesh.nearest_on_face(face, metric.physical(y))) - y).norm() <= slack + gap
    };
    let points = bore.stretches.iter().flat_map(|stretch| stretch.ends).map(|x| metric.local(x));
    let mut feet = points.map(|y| (y + mirror.depth(y) * normal, mirror.depth(y)));
    let Some((foot, depth)) = feet.find(|&(foot, depth)| is_on_face(foot, depth.abs() / 4.0))
    else {
        return Ok(None);
    };
    let (is_screen, touches) = (bore.length() > 0.0, least < radius);
    mirror.weight = match beyond {
        Beyond::Wall => 1.0,
        Beyond::Fixed | Beyond::Leaky(_) | Beyond::Periodic(..)
            if is_screen && touches && most > radius =>
        {
            1.0
        }
        Beyond::Fixed => -1.0,
        Beyond::Leaky(length) => {
            let behind =
                Vector::from(mesh.face_centroid(face)) + length * ground.outward(member.cell, face);
            mirror.offset = normal.dot(&metric.local(behind));
            -1.0
        }
        Beyond::Periodic(..) => return Ok(None),
        Beyond::Cell(_) if least > radius + 0.3 * size => return Ok(None),
        Beyond::Cell(other) => {
            mirror.is_straddled = most < radius;
            let x = mesh.nearest_on_face(face, metric.physical(foot)).into();
            let k = |cell| {
                Ok::<_, Error>(metric.impedance(&ground.k(metric.setting, cell, x)?, normal))
            };
            let (own, beyond) = (k(member.cell)?, k(other)?);
            match (own - beyond) / (own + beyond) {
                weight if weight.abs() < 0.02 => return Ok(None),
                _ if most > slack && joints.iter().any(|&x| is_on_face(metric.local(x), 0.0)) => {
                    1.0
                }
                weight => weight.clamp(-0.999, 0.999),
            }
        }
    };
    mirror.is_straddled &= mirror.is_jump();
    mirror.effect = mirror.weight.abs() * (size / (radius + least.max(0.0))).ln_1p();

    // Only a plane across the axis maps circles about it to their like.
    match metric.setting {
        Setting::Axis if normal.x.abs() > 0.5 => return Ok(None),
        Setting::Axis => {
            (mirror.normal, mirror.offset) =
                (Vector::y() * normal.y.signum(), mirror.offset / normal.y.abs())
        }
        Setting::Ring if 10.0 * depth * normal.x.abs() > bore.corners[0].x => return Ok(None),
        _ => {}
    }
    // Beside a re-entrant corner the image may fall into a cell that the mirror does not hide.
    let host = mesh.locate(metric.physical(foot + depth.max(slack) * normal));
    let is_exposed =
        host.is_some_and(|cell| mirror.depth(metric.local(mesh.cell_centroid(cell))) > 0.0);
    Ok((!is_exposed).then_some(mirror))
}
