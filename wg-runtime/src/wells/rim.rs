//! The data on a neighbourhood's faces that make the singular solution its exact one.

use std::f64::consts::{PI, TAU};

use wg_mesh::FaceId;

use super::{
    Vector,
    bore::Bore,
    ground::{Beyond, Ground},
    metric::Setting,
    mirrors::{MirrorSet, Mirrors},
    neighbourhood::{Member, Neighbourhood, neighbour},
    singular::Singular,
};
use crate::{
    geometry::{Patch, Piece, face_patch},
    local::face_basis,
    numerics::{dense::column, quadrature::Rule, tabulated::Tabulated},
};

/// What holds on a member's face.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FaceRole {
    /// It is shared with this member.
    Inner(usize),
    Wall,
    Given,
}

pub(super) struct Rim<'s, 'a> {
    pub(super) ground: &'s Ground<'s, 'a>,
    pub(super) bore: &'s Bore<'s>,
    pub(super) mirrors: &'s Mirrors,
    pub(super) cells: &'s Neighbourhood,
    pub(super) singular: &'s Singular<'s>,
}

impl Rim<'_, '_> {
    /// For each member, the role of each of its faces.
    pub(super) fn roles(&self) -> Vec<Vec<(FaceId, FaceRole)>> {
        let (space, mesh) = (self.ground.space, self.ground.mesh());
        let of = |member: &Member| {
            let faces = space.cell_parts(member.cell).map(|part| space.slot_face(part));
            faces.map(|face| (face, self.role(member, face))).collect()
        };
        let mut roles: Vec<Vec<_>> = self.cells.members.iter().map(of).collect();
        // Where walls close the neighbourhood, the furthest of them fix the level.
        if roles.iter().flatten().all(|side| side.1 != FaceRole::Given) {
            let sides = self.cells.members.iter().zip(&mut roles);
            let walls =
                sides.flat_map(|(member, sides)| sides.iter_mut().map(move |side| (member, side)));
            let distance = |member: &Member, face| {
                self.bore.distance(member.local(self.bore, mesh.face_centroid(face)))
            };
            let walls = walls
                .filter(|(_, side)| side.1 == FaceRole::Wall && space.face_measure(side.0) > 0.0);
            let walls: Vec<_> =
                walls.map(|(member, side)| (distance(member, side.0), side)).collect();
            let furthest = walls.iter().map(|wall| wall.0).fold(0.0, f64::max);
            walls
                .into_iter()
                .filter(|wall| wall.0 >= 0.8 * furthest)
                .for_each(|(_, side)| side.1 = FaceRole::Given);
        }
        roles
    }

    fn role(&self, member: &Member, face: FaceId) -> FaceRole {
        let Some((cell, shift)) = neighbour(self.ground, member, face) else {
            let is_fixed = match self.ground.beyond(member.cell, face) {
                Beyond::Leaky(_) => !self.holds_well(member, face),
                beyond => matches!(beyond, Beyond::Fixed),
            };
            return if is_fixed { FaceRole::Given } else { FaceRole::Wall };
        };
        let centroid = Vector::from(self.ground.mesh().cell_centroid(cell)) + shift;
        match self.cells.place(cell, shift) {
            Some(place) => FaceRole::Inner(place),
            None if self.mirrors.hide(self.bore.metric.local(centroid)) => FaceRole::Wall,
            None => FaceRole::Given,
        }
    }

    /// The jumps in K that a member is behind.
    pub(super) fn behind(&self, member: &Member) -> MirrorSet {
        let centroid = member.local(self.bore, self.ground.mesh().cell_centroid(member.cell));
        if self.mirrors.hide(centroid) { 0 } else { self.mirrors.behind(centroid) }
    }

    fn corners(&self, member: &Member, face: FaceId) -> Vec<Vector> {
        let mesh = self.ground.mesh();
        mesh.face_vertices(face).iter().map(|&v| member.local(self.bore, mesh.point(v))).collect()
    }

    fn conormal(&self, member: &Member, face: FaceId) -> Vector {
        self.bore.metric.conormal(self.ground.outward(member.cell, face))
    }

    /// Whether the well lies in a face's plane.
    fn holds_well(&self, member: &Member, face: FaceId) -> bool {
        let (corner, normal) =
            (self.corners(member, face)[0], self.conormal(member, face).normalize());
        self.bore.corners.iter().all(|y| normal.dot(&(y - corner)).abs() <= self.bore.slack())
    }

    /// The face's unknowns for u.
    pub(super) fn values(&self, member: &Member, face: FaceId) -> Vec<f64> {
        let ((table, points), behind) = (self.tabulate(member, face, true), self.behind(member));
        let values: Vec<f64> = points.iter().map(|&y| self.singular.value(y, behind)).collect();
        table.project(self.ground.space.face_size, column(&values)).entries().to_vec()
    }

    /// `<K grad u . n, vb>`, seen from the member.
    pub(super) fn loads(&self, member: &Member, face: FaceId) -> Vec<f64> {
        let (space, slack, behind) = (self.ground.space, self.bore.slack(), self.behind(member));
        let (corners, conormal) = (self.corners(member, face), self.conormal(member, face));
        let normal = conormal.normalize();
        let holds_well = self.holds_well(member, face);
        // In a mirror the peaks of the well and of its image cancel.
        let is_mirror = self.mirrors.hold(&corners, 1e-2 * slack);
        if is_mirror && holds_well {
            return vec![0.0; space.face_size];
        }
        let (table, points) = self.tabulate(member, face, !is_mirror);
        let step = 1e-5 * self.cells.size;
        let factor = self.mirrors.conductivity(behind) * conormal.norm() / step;
        let flux = |&y: &Vector| {
            let weight = space.weight(|| self.bore.metric.physical(y));
            weight * factor * self.singular.change(y, normal * step, behind, !holds_well)
        };
        table
            .moments(space.face_size, column(&points.iter().map(flux).collect::<Vec<_>>()))
            .entries()
            .to_vec()
    }

    /// A face's basis at the points of a rule, and those points.
    fn tabulate(&self, member: &Member, face: FaceId, is_peaked: bool) -> (Tabulated, Vec<Vector>) {
        let (space, patch) = (self.ground.space, face_patch(self.ground.mesh(), face));
        let local = |x: Vector| member.local(self.bore, patch.frame.physical(x));
        let degree = 2 * space.spaces().trace().degree() + 3;
        let rule =
            if is_peaked { self.graded_rule(&patch, degree, local) } else { patch.rule(degree) };
        let points = rule.points.iter().map(|&x| local(x)).collect();
        (Tabulated::new(&face_basis(&patch, space.spaces()), rule), points)
    }

    /// A rule on pieces that are no longer than they are far from the well.
    fn graded_rule(&self, patch: &Patch, degree: u32, local: impl Fn(Vector) -> Vector) -> Rule {
        const MOST_HALVINGS: usize = 200;
        let (d, mut rule) = (patch.dimension, Rule::default());
        let (mut pieces, mut halvings) = (std::collections::VecDeque::from(patch.pieces()), 0);
        while let Some(piece) = pieces.pop_front() {
            let corners = piece.corners(d);
            let edges = (0..=d).flat_map(|i| (0..i).map(move |j| (i, j)));
            let edges = edges.map(|(i, j)| ((local(corners[i]) - local(corners[j])).norm(), i, j));
            let (length, i, j) = edges.fold((0.0, 0, 0), |a, b| if b.0 > a.0 { b } else { a });
            let centre = local(corners.iter().sum::<Vector>() / corners.len() as f64);
            if halvings == MOST_HALVINGS || length <= self.bore.distance(centre) + self.bore.slack()
            {
                piece.add_to(&mut rule, Rule::simplex(d, degree));
                continue;
            }
            halvings += 1;
            for end in [i, j] {
                let mut half = corners.clone();
                half[end] = corners[i].lerp(&corners[j], 0.5);
                pieces.push_back(Piece::new(&half, piece.measure / 2.0));
            }
        }
        rule
    }

    /// The part of all directions from y that lead into the members, and not into walls that y lies
    /// on. That part of a source's strength flows into them.
    pub(super) fn opening(&self, roles: &[Vec<(FaceId, FaceRole)>], y: Vector) -> f64 {
        let (mut sum, slack) = (0.0, self.bore.slack());
        for (member, sides) in self.cells.members.iter().zip(roles) {
            for &(face, role) in sides.iter().filter(|side| !matches!(side.1, FaceRole::Inner(_))) {
                let rays: Vec<Vector> =
                    self.corners(member, face).iter().map(|corner| corner - y).collect();
                let depth = self.conormal(member, face).normalize().dot(&rays[0]);
                if depth.abs() > if role == FaceRole::Wall { slack } else { 1e-9 * slack } {
                    sum += self.mirrors.density(self.behind(member))
                        * depth.signum()
                        * subtended(self.bore.metric.setting, &rays);
                }
            }
        }
        sum
    }
}

/// The part of all directions that a face with these corners takes up, seen from the origin.
fn subtended(setting: Setting, corners: &[Vector]) -> f64 {
    let rays: Vec<Vector> = corners.iter().map(Vector::normalize).collect();
    let a = rays[0];
    let part: f64 = match setting {
        Setting::Plane | Setting::Ring => a.cross(&rays[1]).z.atan2(a.dot(&rays[1])) / TAU,
        Setting::Axis => (a.y - rays[1].y) / 2.0,
        // Van Oosterom and Strackee's formula for the solid angle of a triangle.
        Setting::Space => {
            let half = |b: &Vector, c: &Vector| {
                a.cross(b).dot(c).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(&a))
            };
            rays[1..].windows(2).map(|pair| half(&pair[0], &pair[1])).sum::<f64>() / (2.0 * PI)
        }
    };
    part.abs()
}
