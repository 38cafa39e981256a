//! Bodies of revolution: every integral over the section carries the weight 2 pi x.

use std::f64::consts::TAU;

use wg_mesh::{CellId, FaceId, Mesh, Point};

use super::Discretization;
use crate::{Error, error::rounded};

/// How far from x = 0 rounding may leave the axis, relative to the largest radius.
const AXIS: f64 = 1e-12;

impl Discretization<'_> {
    pub(crate) fn revolved(mut self) -> Result<Self, Error> {
        let (lower, upper) = self.mesh.bounding_box();
        let reason = if self.mesh.dimension() != 2 {
            "an axisymmetric problem needs a 2D mesh, of the body's section".into()
        } else if lower[0] < -AXIS * upper[0] {
            let x = rounded(lower[0]);
            format!(
                "x is the radius of an axisymmetric problem, but the mesh reaches x = {x}; keep its part at x >= 0"
            )
        } else {
            self.is_axisymmetric = true;
            return Ok(self);
        };
        Err(Error::InvalidCombination { reason })
    }

    /// The weight of integrals at a point.
    #[inline]
    pub(crate) fn weight(&self, at: impl FnOnce() -> Point) -> f64 {
        if self.is_axisymmetric { TAU * at()[0].max(0.0) } else { 1.0 }
    }

    /// A cell's measure in the whole body, by Pappus's theorem.
    pub(crate) fn cell_measure(&self, cell: CellId) -> f64 {
        self.placement(cell).measure() * self.weight(|| self.mesh.cell_centroid(cell))
    }

    /// The same for a face.
    pub(crate) fn face_measure(&self, face: FaceId) -> f64 {
        self.mesh.face_measure(face) * self.weight(|| self.mesh.face_centroid(face))
    }
}

/// Whether an edge of a section lies on the axis.
pub(crate) fn is_on_axis(mesh: &Mesh, edge: FaceId) -> bool {
    let largest = mesh.bounding_box().1[0];
    mesh.face_vertices(edge).iter().all(|&vertex| mesh.point(vertex)[0] <= AXIS * largest)
}
