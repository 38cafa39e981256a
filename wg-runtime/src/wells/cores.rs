//! The cells round wells that adaptation leaves alone.

use std::collections::HashSet;

use wg_mesh::{CellId, Mesh};

use super::{Wells, course::distance_from, placing::Placed};

/// A core's radius over the size of the first mesh's cells at the well.
const CORE: f64 = 0.25;

impl Wells<'_> {
    pub(crate) fn core_radii(&self, mesh: &Mesh) -> Vec<f64> {
        let radius = |well: &Placed| {
            let sizes = well.stretches.iter().map(|stretch| mesh.cell_diameter(stretch.cell));
            (CORE * sizes.fold(0.0, f64::max)).max(2.0 * well.radius.unwrap_or(0.0))
        };
        self.list.iter().map(radius).collect()
    }

    /// The cells that are well smaller than a core, and have their centroids in it.
    pub(crate) fn cells_in_cores(&self, mesh: &Mesh, radii: &[f64]) -> Vec<CellId> {
        let mut all = Vec::new();
        for (well, &radius) in self.list.iter().zip(radii) {
            for stretch in &well.stretches {
                let is_near =
                    |cell| distance_from(stretch.ends, mesh.cell_centroid(cell).into()) <= radius;
                let (mut pending, mut seen) = (vec![stretch.cell], HashSet::from([stretch.cell]));
                while let Some(cell) = pending.pop() {
                    all.extend((mesh.cell_diameter(cell) <= 0.75 * radius).then_some(cell));
                    let sides = mesh.cell_faces(cell).iter().map(|&face| mesh.face_cells(face));
                    let others =
                        sides.flat_map(|(first, second)| second.into_iter().chain([first]));
                    pending.extend(others.filter(|&other| seen.insert(other) && is_near(other)));
                }
            }
        }
        all
    }
}
