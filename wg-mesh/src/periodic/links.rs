//! The periodic links of a mesh file.

use super::PeriodicSides;
use crate::cells::BREAK;
use crate::connectivity::Faces;
use crate::{FaceId, Group, Mesh, MeshBuilder, MeshError, Vector};

/// Boundary faces that repeat others. Those are found when they are needed, by their places.
#[derive(Clone, Debug)]
pub struct Linked<Id = FaceId> {
    pub images: Group<Id>,
    /// From the originals to the images, or why the link cannot be used.
    pub translation: Result<Vector, String>,
}

impl<Id> Linked<Id> {
    pub fn with<Other>(&self, images: Group<Other>) -> Linked<Other> {
        Linked { images, translation: self.translation.clone() }
    }
}

impl MeshBuilder {
    /// The links with the boundary faces whose vertices are all among their nodes. A link that
    /// has none copies a mesh inside the domain, and is no periodicity.
    pub(crate) fn resolve_links(&self, faces: &Faces) -> Vec<Linked> {
        let resolve = |link: &Linked<usize>| {
            let Some(&list) = link.images.members.first() else {
                return Some(link.with(link.images.with(Vec::new())));
            };
            let mut nodes = self.named_faces[list].to_vec();
            nodes.retain(|&v| v != BREAK);
            nodes.sort_unstable();
            let is_image =
                |&f: &usize| faces.vertices[f].iter().all(|v| nodes.binary_search(v).is_ok());
            let images: Vec<_> = faces.exterior().filter(is_image).map(FaceId::new).collect();
            (!images.is_empty()).then(|| link.with(link.images.with(images)))
        };
        self.links.iter().filter_map(resolve).collect()
    }
}

impl Mesh {
    /// Whether the mesh's file links sides of its boundary.
    #[doc(hidden)]
    pub fn has_periodic_links(&self) -> bool {
        !self.labels.links.is_empty()
    }

    /// The sides that the mesh's file links, as Gmsh's `$Periodic` does: one entry for each
    /// translation, whose largest component is positive. A link by a rotation is an error.
    ///
    /// Links carry over to refined meshes, and to those of their faces whose partners are kept.
    /// On a mesh in parts, all processes make the call.
    pub fn periodic_links(&self) -> Result<Vec<PeriodicSides>, MeshError> {
        let boundary: Vec<_> = self.boundary_faces().collect();
        let mut all = Vec::<PeriodicSides>::new();
        for link in &self.labels.links {
            let by = link.translation.clone().map_err(MeshError::unsupported)?;
            let mut sides = self.paired_faces([&boundary, &link.images.members], by.into());
            if by[by.iamax()] < 0.0 {
                sides =
                    PeriodicSides { first: sides.second, second: sides.first, translation: -by };
            }
            let is_alike = |other: &&mut PeriodicSides| {
                (other.translation - sides.translation).norm() <= 1e-6 * by.norm()
            };
            match all.iter_mut().find(is_alike) {
                Some(other) => {
                    other.first.extend(sides.first);
                    other.second.extend(sides.second);
                }
                None => all.push(sides),
            }
        }
        all.retain(|sides| self.team().any(!sides.first.is_empty()));
        Ok(all)
    }
}
