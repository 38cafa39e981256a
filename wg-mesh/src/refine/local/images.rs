//! The vertices that periodic sides repeat.

use std::collections::HashMap;

use crate::cells::Few;
use crate::{FaceId, Mesh, MeshError, PeriodicSides, Vector, VertexId};

/// Each translation as a map of vertices. Shift `i ^ 1` undoes shift i.
#[derive(Default)]
pub struct Images {
    shifts: Vec<HashMap<VertexId, VertexId>>,
    pub sides: Vec<PeriodicSides>,
}

impl Images {
    /// Those of some pairs of sides, and of the mesh's own links.
    pub fn new(mesh: &Mesh, periodic: &[[&[FaceId]; 2]]) -> Result<Self, MeshError> {
        // A link that is no translation is refused where a problem uses it.
        let mut sides = match mesh.has_periodic_links() {
            true => mesh.periodic_links().unwrap_or_default(),
            false => Vec::new(),
        };
        for &[first, second] in periodic {
            let translation = mesh.translation_between(first, second)?;
            sides.push(mesh.paired_faces([first, second], translation.into()));
        }
        let mut images = Self::default();
        for pair in &sides {
            let (shift, by) = (images.shifts.len(), Vector::from(pair.translation()));
            images.shifts.resize(shift + 2, HashMap::new());
            for (&first, &second) in pair.first().iter().zip(pair.second()) {
                for &v in mesh.face_vertices(first) {
                    let gap = |w: &VertexId| (mesh.position(v) + by - mesh.position(*w)).norm();
                    let opposite = mesh.face_vertices(second).iter().copied();
                    let nearest = opposite.min_by(|a, b| gap(a).total_cmp(&gap(b)));
                    images.link(shift, v, nearest.unwrap_or(v));
                }
            }
        }
        Ok(Self { sides, ..images })
    }

    pub fn is_empty(&self) -> bool {
        self.shifts.is_empty()
    }

    pub fn link(&mut self, shift: usize, vertex: VertexId, image: VertexId) {
        self.shifts[shift].insert(vertex, image);
        self.shifts[shift ^ 1].insert(image, vertex);
    }

    pub fn under(&self, shift: usize, vertices: &[VertexId]) -> Option<Few<VertexId>> {
        vertices.iter().map(|v| self.shifts[shift].get(v).copied()).collect()
    }

    /// The shifts that move all these vertices, each with where they go.
    pub fn of(&self, vertices: &[VertexId]) -> Vec<(usize, Few<VertexId>)> {
        let image = |shift| Some((shift, self.under(shift, vertices)?));
        (0..self.shifts.len()).filter_map(image).collect()
    }

    /// The one edge that stands for all the translates of this one.
    pub fn original(&self, a: VertexId, b: VertexId) -> [VertexId; 2] {
        let (mut orbit, mut done) = (Few::from_slice(&[[a.min(b), a.max(b)]]), 0);
        while let Some(&edge) = orbit.get(done) {
            for (_, ends) in self.of(&edge) {
                let image = [ends[0].min(ends[1]), ends[0].max(ends[1])];
                if !orbit.contains(&image) {
                    orbit.push(image);
                }
            }
            done += 1;
        }
        orbit.iter().copied().fold(orbit[0], Ord::min)
    }
}
