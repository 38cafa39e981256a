//! The mesh whose faces are cut by an overlay.

use super::overlay::{Overlay, Ring};
use crate::cells::{Cells, Kind, push_face, reversed};
use crate::connectivity::Faces;
use crate::error::counted;
use crate::polygon::sides;
use crate::{FaceId, MAX_SIDES, Mesh, MeshError};

impl Mesh {
    /// Gives the old face of each new one too.
    pub(super) fn recut(&self, overlay: Overlay) -> Result<(Self, Vec<FaceId>), MeshError> {
        if self.has_hanging_nodes() {
            return Err(MeshError::unsupported(
                "the periodic sides do not match, and a mesh with hanging nodes cannot be cut to \
                 fit; refine both sides alike",
            ));
        }
        let with_new =
            |ring: &[_]| sides(ring).flat_map(|edge| overlay.along(edge)).collect::<Ring>();
        let parts = |face: FaceId| match (overlay.parts.get(&face), self.face_vertices(face)) {
            (Some(parts), _) => parts.clone(),
            (None, &[a, b]) => {
                [&overlay.along((a, b))[..], &[b]].concat().windows(2).map(Ring::from).collect()
            }
            (None, ring) => vec![with_new(ring)],
        };
        let is_cut = |face: FaceId| match &parts(face)[..] {
            [only] => only.len() != self.face_vertices(face).len(),
            _ => true,
        };
        let is_cut: Vec<bool> = self.faces().map(is_cut).collect();
        let (mut cells, mut nodes) = (Cells::default(), Vec::new());
        for cell in self.cells() {
            let mut kind = self.connectivity.nodes(cell.index(), &mut nodes);
            if self.dimension == 2 {
                nodes = with_new(&nodes).to_vec();
                MeshError::check_limit(nodes.len(), MAX_SIDES, "sides of one cut cell")?;
            } else if self.cell_faces(cell).iter().any(|face| is_cut[face.index()]) {
                let (mut count, own) = (0, |face| self.face_cells(face).0 == cell);
                (kind, nodes) = (Kind::Polyhedron, Vec::new());
                for &face in self.cell_faces(cell) {
                    for part in parts(face) {
                        push_face(&mut nodes, &if own(face) { part } else { reversed(&part) });
                        count += 1;
                    }
                }
                MeshError::check_limit(count, MAX_SIDES, "faces of one cut cell")?;
            }
            cells.push(kind, &nodes);
        }
        let (faces, index) = Faces::connect(&cells, overlay.points.len())?;
        let children = |face: FaceId| {
            let found =
                parts(face).into_iter().filter_map(|part| index.find(&faces.vertices, &part));
            found.map(|(child, _)| FaceId::new(child))
        };
        let mut parents = vec![FaceId::new(0); faces.len()];
        self.faces()
            .for_each(|face| children(face).for_each(|child| parents[child.index()] = face));
        let mut labels = self
            .inherited_labels(&self.cells().collect::<Vec<_>>(), |whole, members| {
                members.extend(self.split_faces(whole).flat_map(children))
            });
        let cut =
            self.faces().filter(|&face| is_cut[face.index()] && parts(face).len() > 1).count();
        labels.is_recut = true;
        labels.warnings.push(format!(
            "cut {} so that periodic sides match, which gives the cells there more faces",
            counted(cut, "face")
        ));
        // Pieces of flat faces are flat, although the tiniest may not look so.
        let mut mesh = Self::unnamed(self.dimension, overlay.points, cells, faces, labels);
        mesh.name_box_sides();
        Ok((mesh, parents))
    }
}
