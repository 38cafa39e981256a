//! Splitting warped faces into planar ones, and remembering them whole.

use rayon::prelude::*;

use crate::cells::{Few, Kind, corners, with_corners};
use crate::connectivity::{Connectivity, Faces, OUTSIDE};
use crate::lists::Lists;
use crate::polygon::{self, sides};
use crate::rounding::mean;
use crate::{FaceId, Mesh, Shape, Vector, VertexId};

/// The mesh before its warped faces were split. Refinement starts from it, so that a warped
/// hexahedron gives eight hexahedra.
#[derive(Clone, Debug)]
pub struct Unsplit {
    pub connectivity: Connectivity,
    /// Face f became the faces `parts[f]..parts[f + 1]`.
    pub parts: Vec<u32>,
}

impl Mesh {
    /// The cells with their warped faces and their divided sides whole.
    pub(crate) fn unsplit_connectivity(&self) -> &Connectivity {
        if let Some(hanging) = &self.hanging {
            return &hanging.whole;
        }
        self.unsplit.as_ref().map_or(&self.connectivity, |unsplit| &unsplit.connectivity)
    }

    /// The unsplit face of which this is the first part, if it is a first part. The mesh has no
    /// hanging nodes.
    pub(crate) fn unsplit_face(&self, face: FaceId) -> Option<FaceId> {
        match &self.unsplit {
            Some(unsplit) => unsplit.parts.binary_search(&face.0).ok().map(FaceId::new),
            None => Some(face),
        }
    }

    /// The faces that an unsplit face has become.
    pub(crate) fn split_faces(
        &self,
        whole: FaceId,
    ) -> impl ExactSizeIterator<Item = FaceId> + use<> {
        let (f, unsplit) = (whole.index(), self.unsplit.as_ref());
        let parts = || unsplit.map_or(whole.0..whole.0 + 1, |u| u.parts[f]..u.parts[f + 1]);
        match &self.hanging {
            Some(hanging) => Few::from_slice(&hanging.faces[f]).into_iter(),
            None => parts().map(FaceId).collect::<Few<_>>().into_iter(),
        }
    }

    fn is_warped(&self, face: FaceId) -> bool {
        let (ring, cells) = (self.face_vertices(face), self.connectivity.faces.cells[face.index()]);
        ring.len() > 3
            && cells.iter().all(|&c| c == OUTSIDE || self.cell_shape(c) == Shape::Polyhedron)
            && !with_corners(ring, &self.points, polygon::is_planar)
    }

    /// Replaces each warped face by triangles about the mean of its vertices, or by triangles
    /// between its vertices if the mean does not see every side.
    pub(super) fn split_warped_faces(&mut self) {
        let faces = (0..self.face_count()).into_par_iter().with_min_len(1024);
        let warped: Vec<bool> = faces.map(|f| self.is_warped(FaceId::new(f))).collect();
        if !warped.contains(&true) {
            return;
        }
        let (old, vertex_count) = (&self.connectivity, self.points.len());
        let (mut faces, mut parts) = (Faces::default(), vec![0]);
        for (f, ring) in old.faces.vertices.iter().enumerate() {
            let star_centre = |p: &[Vector]| {
                Some(mean(p.iter().copied())).filter(|&centre| polygon::is_star_about(p, centre))
            };
            if !warped[f] {
                faces.vertices.push(ring);
            } else if let Some(centre) = with_corners(ring, &self.points, star_centre) {
                let apex = VertexId::new(self.points.len());
                self.points.push(centre);
                sides(ring).for_each(|(a, b)| faces.vertices.push(&[a, b, apex]));
            } else {
                polygon::triangulate(&corners(ring, &self.points))
                    .iter()
                    .for_each(|t| faces.vertices.push(&t.map(|i| ring[i])));
            }
            faces.cells.resize(faces.vertices.len(), old.faces.cells[f]);
            parts.push(faces.len() as u32);
        }
        let parts_of = |f: &FaceId| (parts[f.index()]..parts[f.index() + 1]).map(FaceId);
        let (mut kinds, mut vertices, mut all) = (old.kinds.clone(), Lists::default(), Vec::new());
        for (c, whole) in old.faces.of_cell.iter().enumerate() {
            faces.of_cell.push_all(whole.iter().flat_map(parts_of));
            all.clear();
            all.extend_from_slice(&old.vertices[c]);
            for f in whole.iter().filter(|f| warped[f.index()]) {
                let apex = faces.vertices[parts[f.index()] as usize][2];
                all.extend((apex.index() >= vertex_count).then_some(apex));
                kinds[c] = Kind::Polyhedron;
            }
            vertices.push(&all);
        }
        let linked = self.labels.links.iter_mut().map(|link| &mut link.images);
        for group in self.labels.boundaries.iter_mut().chain(linked) {
            group.members = group.members.iter().flat_map(parts_of).collect();
        }
        let connectivity =
            std::mem::replace(&mut self.connectivity, Connectivity { kinds, vertices, faces });
        self.unsplit = Some(Unsplit { connectivity, parts });
    }
}
