//! Faces that a cut has left as a small part of a cell's side.
//!
//! The weak gradient is one polynomial over the whole side. A free unknown on a sliver that faces a
//! wall or a poor conductor would force it to 0 along the sliver, however thin that is: a throw of a
//! millimetre would take a tenth of a layer's flow. So those unknowns are tied to Q_b v0.

use nalgebra::Vector3;
use wg_mesh::CellId;

use super::Discretization;

/// The largest part of its side that a sliver takes.
const SHARE: f64 = 0.15;
/// The least cosine between the normals of faces in one side.
const PARALLEL: f64 = 0.9;

impl Discretization<'_> {
    /// Whether each of a cell's slots is a sliver. Empty on a mesh whose faces were not cut.
    pub(crate) fn slivers(&self, cell: CellId) -> Vec<bool> {
        let mesh = self.mesh;
        let face = |slot: usize| {
            let face = self.slot_face(slot);
            let sign = if mesh.face_cells(face).0 == cell { 1.0 } else { -1.0 };
            (sign * Vector3::from(mesh.face_normal(face)), mesh.face_measure(face))
        };
        let faces: Vec<_> = self.slots(cell).filter(|_| mesh.has_cut_faces()).map(face).collect();
        let side = |normal: &Vector3<f64>| -> f64 {
            faces.iter().filter(|other| other.0.dot(normal) > PARALLEL).map(|other| other.1).sum()
        };
        faces.iter().map(|(normal, measure)| *measure < SHARE * side(normal)).collect()
    }
}
