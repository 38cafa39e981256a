//! Flows through faces and through sets of them.

use wg_mesh::{FaceId, Mesh};

use super::Solution;
use crate::{Error, Faces};

impl Solution<'_> {
    /// The integral of `-K grad u . n` over a face, with n out of the face's first cell.
    ///
    /// At second order it comes from the residual of the face's equations, so it is conservative
    /// for every method.
    ///
    /// # Panics
    /// If the face is not one of the mesh's.
    pub fn face_flux(&self, face: FaceId) -> f64 {
        let space = self.model.space();
        if !space.is_fourth_order() {
            return self.audit().balance.flows[face.index()];
        }
        -self.u.faces[space.mean_flux_unknown(face)] * space.mesh.face_measure(face)
    }

    /// The outflow through some faces.
    ///
    /// At an interior face with a condition that is what the condition takes out of the mesh.
    /// Through any other interior face it counts from the earlier of the mesh's regions into the
    /// later. Inside one region it counts along the axis that the faces most nearly face.
    pub fn boundary_flux(&self, faces: impl Into<Faces>) -> Result<f64, Error> {
        let (faces, taken) = (faces.into().resolve(self.mesh())?, &self.audit().balance.taken);
        let flow = |(&face, sign): (&FaceId, Option<f64>)| {
            sign.map_or_else(|| taken[&face], |sign| sign * self.face_flux(face))
        };
        let own =
            faces.iter().zip(self.flow_signs(&faces)).filter(|own| self.mesh().owns_face(*own.0));
        Ok(self.mesh().team().sum(own.map(flow).sum()))
    }

    /// The sign with which each face's flux counts in the flow through all. None for an interior
    /// face with a condition.
    pub(crate) fn flow_signs(&self, faces: &[FaceId]) -> Vec<Option<f64>> {
        let (taken, signs) = (&self.audit().balance.taken, sides(self.mesh(), faces));
        faces
            .iter()
            .zip(signs)
            .map(|(face, sign)| (!taken.contains_key(face)).then_some(sign))
            .collect()
    }

    /// The largest imbalance in a cell between outflow, reaction, storage and source, relative to the
    /// largest flow through a face.
    pub fn conservation_defect(&self) -> f64 {
        self.audit().balance.defect
    }
}

/// For each face, 1 if flow out of its first cell counts as positive, and otherwise -1.
fn sides(mesh: &Mesh, faces: &[FaceId]) -> Vec<f64> {
    if mesh.team().all(faces.iter().all(|&face| mesh.face_cells(face).1.is_none())) {
        return vec![1.0; faces.len()];
    }
    let mut region_of = vec![usize::MAX; mesh.cell_count()];
    // Where regions overlap, the smallest says the most about a cell.
    let mut regions: Vec<_> = mesh.regions().iter().enumerate().collect();
    let sizes: Vec<usize> =
        regions.iter().map(|(_, own)| mesh.count_cells(own.members())).collect();
    regions.sort_by_key(|&(index, _)| std::cmp::Reverse(sizes[index]));
    for (index, region) in regions {
        region.members().iter().for_each(|cell| region_of[cell.index()] = index);
    }
    let facing = |axis: usize| {
        let own = faces.iter().filter(|&&face| mesh.owns_face(face));
        own.map(|&face| mesh.face_normal(face)[axis].abs() * mesh.face_measure(face)).sum::<f64>()
    };
    let facing = mesh.team().sums([0, 1, 2].map(facing));
    let axis = (0..3).max_by(|&a, &b| facing[a].total_cmp(&facing[b])).unwrap_or(0);
    let side = |&face: &FaceId| {
        let (first, Some(second)) = mesh.face_cells(face) else { return 1.0 };
        match region_of[first.index()].cmp(&region_of[second.index()]) {
            std::cmp::Ordering::Less => 1.0,
            std::cmp::Ordering::Greater => -1.0,
            std::cmp::Ordering::Equal => mesh.face_normal(face)[axis].signum(),
        }
    };
    faces.iter().map(side).collect()
}
