//! What a partition has to provide for wells in an anisotropic K.
//!
//! A well is calibrated on a ball in the coordinates in which K is isotropic. In the mesh that is
//! an ellipsoid, which reaches further along the strong axes than a partition can foresee.

use wg_mesh::{Mesh, Point};

use super::{
    Vector,
    bore::Bore,
    course::{Stretch, seated},
    ground::k_at,
    neighbourhood::{WALL, calibration_reach},
    siting::{check, courses, follow},
};
use crate::{
    Problem, Tensor, Well,
    data::{Coefficient, Requirement},
};

/// A K whose principal values are within this ratio needs no more than an isotropic one.
const NEARLY_ISOTROPIC: f64 = 1.3;
/// A screen is followed by about this many boxes.
const BOXES: usize = 16;

impl Problem<'_> {
    /// The corners of boxes that hold the cells on which such wells are calibrated, at t = 0 and
    /// u = 0. Faults are left for a solve to find.
    #[doc(hidden)]
    pub fn surroundings_of_wells(&self) -> Vec<[Point; 2]> {
        if self.wells.iter().all(|well| well.radius.is_none()) {
            return Vec::new();
        }
        let bind = || self.conductivity.bind(self.mesh, Requirement::CONDUCTIVITY);
        let Ok(k) = self.mesh.team().together(bind) else { return Vec::new() };
        self.wells.iter().filter_map(|well| self.surroundings(well, &k)).flatten().collect()
    }

    fn surroundings(&self, well: &Well<'_>, k: &Coefficient<Tensor>) -> Option<Vec<[Point; 2]>> {
        let (mesh, radius, mut boxes) = (self.mesh, well.radius?, Vec::new());
        check(mesh, well).ok()?;
        for pieces in courses(mesh, self.is_axisymmetric, &well.place).ok()? {
            let (setting, stretches) =
                follow(mesh, self.is_axisymmetric, &pieces, well.radius).ok()?;
            let k = |stretch: &Stretch| k_at(mesh, k, setting, (stretch.cell, stretch.middle()));
            let stretches = seated(mesh, &stretches, k).ok()?;
            let bores = Bore::all(setting, &stretches, radius, k).ok()?;
            boxes.extend(bores.iter().flat_map(|(bore, _)| boxes_round(mesh, bore)));
        }
        Some(boxes)
    }
}

fn boxes_round(mesh: &Mesh, bore: &Bore) -> Vec<[Point; 2]> {
    let k = bore.metric.conductivity();
    let principal = k.symmetric_eigenvalues();
    if principal.max() < NEARLY_ISOTROPIC * principal.min() {
        return Vec::new();
    }
    // Cells at the wall may be larger than those on the axis, as in a graded mesh.
    let on_axis = bore.stretches.iter().map(|stretch| bore.size_of(mesh, stretch.cell));
    let size = 1.25 * on_axis.fold(0.7 * bore.radius(), f64::max);
    // The unit ball in y = L^-1 x reaches sqrt((L L')_ii) along the axis i.
    let margin =
        (WALL * bore.radius() + calibration_reach(mesh) * size) * k.diagonal().map(f64::sqrt);
    let round = |stretches: &[Stretch]| {
        let (ends, first) =
            (stretches.iter().flat_map(|stretch| stretch.ends), stretches[0].ends[0]);
        let (lower, upper): (Vector, Vector) =
            ends.fold((first, first), |(a, b), x| (a.inf(&x), b.sup(&x)));
        [lower - margin, upper + margin].map(Point::from)
    };
    bore.stretches.chunks(bore.stretches.len().div_ceil(BOXES)).map(round).collect()
}
