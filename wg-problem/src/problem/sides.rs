//! Sides of the bounding box that hold only part of what looks like one side of the mesh.

use std::collections::{HashMap, HashSet};

use wgfem::{FaceId, Mesh, mesh::Group};

use crate::layout::{self, counted, rounded};

/// The cosine of 6°. A face that is tilted less from a side continues it.
const FLAT: f64 = 0.9945;
/// The cosine of 35°. A face that is tilted more lies round a corner.
const BENT: f64 = 0.82;
/// A flat face that is nearer to the side than this share of the box belongs to it, even if the
/// two do not touch.
const NEAR: f64 = 1e-3;
/// The share of a side that the start of a rounded corner may add to it.
const FILLET: f64 = 0.05;

/// The faces that continue a side such as `xmin`, but are not in it.
pub struct Remainder {
    pub faces: Vec<FaceId>,
    axis: usize,
    level: f64,
    is_upper: bool,
    /// Whether the side runs out into a curve.
    is_rounded: bool,
}

impl Remainder {
    pub fn of(side: &Group<FaceId>, mesh: &Mesh) -> Self {
        let name = side.label();
        let (axis, is_upper) = (usize::from(name.as_bytes()[0] - b'x'), name.ends_with("max"));
        let (lower, upper) = mesh.bounding_box();
        let (level, sign) = if is_upper { (upper[axis], 1.0) } else { (lower[axis], -1.0) };
        let mut found = Self { faces: Vec::new(), axis, level, is_upper, is_rounded: false };
        let alignment = |face: FaceId| sign * mesh.face_normal(face)[axis];

        let (mut by_vertex, mut pending) = (HashMap::<_, Vec<_>>::new(), Vec::new());
        for face in mesh.boundary_faces() {
            if alignment(face) > BENT && side.members().binary_search(&face).is_err() {
                let vertices = mesh.face_vertices(face).iter();
                vertices.for_each(|vertex| by_vertex.entry(*vertex).or_default().push(face));
                if found.depth(face, mesh) <= NEAR * (upper[axis] - lower[axis]) {
                    pending.push(face);
                }
            }
        }
        let mut neighbours = |face: FaceId, pending: &mut Vec<FaceId>| {
            let vertices = mesh.face_vertices(face).iter();
            pending.extend(vertices.filter_map(|vertex| by_vertex.remove(vertex)).flatten());
        };
        side.members().iter().for_each(|&face| neighbours(face, &mut pending));
        let mut seen = HashSet::new();
        while let Some(face) = pending.pop() {
            if alignment(face) < FLAT {
                found.is_rounded = true;
            } else if seen.insert(face) {
                found.faces.push(face);
                neighbours(face, &mut pending);
            }
        }
        found.faces.sort_unstable();
        found
    }

    /// How far a face reaches from the side.
    fn depth(&self, face: FaceId, mesh: &Mesh) -> f64 {
        let vertices = mesh.face_vertices(face).iter();
        vertices.map(|&v| (mesh.point(v)[self.axis] - self.level).abs()).fold(0.0, f64::max)
    }

    pub fn warning(&self, side: &Group<FaceId>, mesh: &Mesh) -> Option<String> {
        let measure = |faces: &[FaceId]| {
            let own = faces.iter().filter(|&&face| mesh.owns_face(face));
            mesh.team().sum(own.map(|&face| mesh.face_measure(face)).sum())
        };
        let first = mesh.team().first(self.faces.first().map(|&face| mesh.face_centroid(face)))?;
        let missed = measure(&self.faces);
        let share = missed / (missed + measure(side.members()));
        if mesh.team().any(self.is_rounded) && share < FILLET {
            return None;
        }
        let depths = self.faces.iter().map(|&face| self.depth(face, mesh));
        let depth = mesh.team().max(depths.fold(0.0, f64::max));
        let axis = ["x", "y", "z"][self.axis];
        let (normal, sign, bound) = match self.is_upper {
            true => ("> 0.99", '>', self.level - 1.5 * depth),
            false => ("< -0.99", '<', self.level + 1.5 * depth),
        };
        Some(format!(
            "`{}` takes only part of a nearly flat side: it leaves out {} ({}% of the side), such \
             as at {}, up to {} from the bounding box; to take all, replace `on` by \
             where = \"n{axis} {normal} and {axis} {sign} {}\"",
            side.label(),
            counted(mesh.count_faces(&self.faces), "face"),
            rounded(100.0 * share, 2),
            layout::point(&first[..mesh.dimension()]),
            rounded(depth, 3),
            rounded(bound, 12),
        ))
    }
}
