//! Some cells of a mesh, on their way to being a part.

use std::ops::Range;
use std::sync::Arc;

use wg_team::{Halo, Team};

use super::{Part, Reach, Role};
use crate::bounds::Bounds;
use crate::{CellId, FaceId, Mesh, MeshError, Point, Vector};

pub struct Draft {
    /// The cells, as if they were all.
    pub mesh: Mesh,
    pub roles: Vec<Role>,
    /// The cells of the whole mesh.
    pub total: usize,
    pub reach: Reach,
}

impl Draft {
    /// The cells that some processes need. A mesh has a cell, so one that needs none gets a ghost.
    pub fn needed_by(&self, ranks: Range<usize>) -> Result<Self, MeshError> {
        let is_seed = |role: &Role| role.is_common || ranks.contains(&(role.owner as usize));
        let mut is_held: Vec<bool> = self.roles.iter().map(is_seed).collect();
        self.reach.add_layers(&self.mesh, &mut is_held);
        is_held[0] |= !is_held.contains(&true);
        Self::of((&self.mesh, &self.roles), &is_held, self.total, &self.reach)
    }

    /// Those of a mesh's cells that are held.
    pub(super) fn of(
        (mesh, roles): (&Mesh, &[Role]),
        is_held: &[bool],
        total: usize,
        reach: &Reach,
    ) -> Result<Self, MeshError> {
        let roles = roles.iter().zip(is_held).filter(|pair| *pair.1).map(|pair| *pair.0).collect();
        Ok(Self { mesh: mesh.restricted(is_held)?, roles, total, reach: reach.clone() })
    }

    /// Learns from the other processes what the cells alone do not tell.
    pub fn settle(self, team: &Team) -> Mesh {
        let (Self { mut mesh, roles, total, reach }, rank) = (self, team.rank());
        let is_own = |cell: &CellId| roles[cell.index()].owner as usize == rank;
        let ghosts =
            roles.iter().enumerate().map(|(cell, role)| (cell, role.owner as usize, role.number));
        let find = |number: usize| roles.binary_search_by_key(&number, |role| role.number).ok();
        let halo = Halo::new(team, ghosts.filter(|ghost| ghost.1 != rank), find);
        let is_seam = seams(&mesh, &halo, is_own);

        let corners = [mesh.bounds.lower, mesh.bounds.upper].map(Point::from);
        mesh.bounds = Bounds::of(team.gather(corners).into_iter().flatten().map(Vector::from));
        mesh.labels.boundaries.retain(|group| !group.side);
        mesh.name_box_sides();
        let linked = mesh.labels.links.iter_mut().map(|link| &mut link.images);
        for group in mesh.labels.boundaries.iter_mut().chain(linked) {
            group.members.retain(|face| !is_seam[face.index()]);
        }
        let measure = mesh.measure_of(|cell| is_own(&cell));
        mesh.measure = team.sum(measure).into();
        let part = Part { team: team.clone(), rank, roles, total, is_seam, halo, reach };
        Mesh { part: Some(Arc::new(part)), ..mesh }
    }
}

/// Whether each face is a seam. A ghost's owner knows which of its faces are on the boundary.
fn seams(mesh: &Mesh, halo: &Halo, is_own: impl Fn(&CellId) -> bool) -> Vec<bool> {
    let is_outer = |face: &FaceId| mesh.face_cells(*face).1.is_none();
    let outer = |cell: usize| mesh.cell_faces(CellId::new(cell)).iter().copied().filter(is_outer);
    let is_of_ghost = |face: FaceId| is_outer(&face) && !is_own(&mesh.face_cells(face).0);
    let mut is_seam: Vec<bool> = mesh.faces().map(is_of_ghost).collect();
    let centroids = |cell: usize| Vec::from_iter(outer(cell).map(|face| mesh.face_centroid(face)));
    for (cell, on_boundary) in halo.pass(centroids).into_iter().filter(|own| !own.1.is_empty()) {
        let thickness = mesh.cell_measure(CellId::new(cell))
            / mesh.cell_diameter(CellId::new(cell)).powi(mesh.dimension as i32 - 1);
        for face in outer(cell) {
            let gap =
                |at: &Point| (Vector::from(*at) - Vector::from(mesh.face_centroid(face))).norm();
            is_seam[face.index()] = on_boundary.iter().all(|at| gap(at) > 1e-6 * thickness);
        }
    }
    is_seam
}
