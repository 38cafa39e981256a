//! The mesh of checked cells, with the warnings that need all of it.

use super::MeshBuilder;
use crate::bounds::Bounds;
use crate::box_tree::Halving;
use crate::connectivity::Faces;
use crate::error::{counted, show};
use crate::hanging::Divided;
use crate::labels::Labels;
use crate::{CellId, FaceId, Group, Mesh};

fn warped_faces(mesh: &Mesh) -> Option<String> {
    // They are the rule in a corner-point grid.
    let unsplit = mesh.unsplit.as_ref().filter(|_| mesh.labels.lattice.is_none())?;
    let count = unsplit.parts.windows(2).filter(|w| w[1] - w[0] > 1).count();
    Some(format!("split {} into triangles", counted(count, "warped (non-planar) face")))
}

fn separate_pieces(mesh: &Mesh) -> Option<String> {
    let (count, piece) = mesh.pieces();
    if count == 1 {
        return None;
    }
    let mut warning =
        format!("the mesh has {count} disconnected pieces, with no flow between them");
    let exterior = mesh.connectivity.faces.exterior().map(|f| mesh.connectivity.faces.cells[f][0]);
    let tree = mesh.cell_tree(Halving::Widest);
    let overlap =
        exterior.map(|cell| (cell, mesh.cell_centroid(cell).into())).find(|&(cell, p)| {
            let mut covered = false;
            tree.for_each(Bounds::at(p), |c| {
                covered |= piece[c] != piece[cell.index()] && mesh.encloses(CellId::new(c), p)
            });
            covered && mesh.encloses(cell, p)
        });
    if let Some((_, p)) = overlap {
        warning += &format!(
            "; they overlap at {} (in Gmsh, use BooleanFragments)",
            show(p, mesh.dimension)
        );
    }
    Some(warning)
}

impl MeshBuilder {
    pub(super) fn finish(
        mut self,
        faces: Faces,
        boundaries: Vec<Group<FaceId>>,
        divided: Vec<Divided>,
    ) -> Mesh {
        let (regions, links) = (self.resolve_regions(), self.resolve_links(&faces));
        let Self { dimension, points, cells, fields, rounding, warnings, asides, files, .. } = self;
        let origin_count = cells.len();
        let labels = Labels {
            regions,
            boundaries,
            links,
            marks: self.marks,
            fields,
            lattice: self.lattice,
            origin_count,
            rounding,
            warnings,
            asides,
            files,
            ..Labels::default()
        };
        let mut mesh = Mesh::unnamed(dimension, points, cells, faces, labels).completed(divided);
        let remarks = [warped_faces(&mesh), separate_pieces(&mesh)];
        mesh.labels.warnings.extend(remarks.into_iter().flatten());
        mesh
    }
}
