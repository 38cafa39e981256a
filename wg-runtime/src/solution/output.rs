//! Writing a solution for ParaView.

use std::path::Path;

use wg_mesh::Vtu;

use super::Solution;
use crate::{Error, assembly::unit_moments, space::Variant};

impl Solution<'_> {
    /// Writes a VTU file: the value `u`, lifted if the method has a lifting, and the `flux`, both
    /// discontinuous and interpolated at the degree of `u`; each cell's `mean` and `region`; and
    /// for `stabilized` the `recovered_gradient`. A failed write leaves an earlier file whole.
    pub fn write_vtu(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (space, mesh, recovery) = (self.model.space(), self.mesh(), self.recovery());
        let degrees = space.variants.iter().map(Variant::value_degree);
        let unit = unit_moments(space)?;
        let mean = |cell| {
            let (unit, u0) = (space.interior(&unit, cell), space.interior(&self.u.cells, cell));
            unit.iter().zip(u0).map(|(m, u)| m * u).sum::<f64>() / unit[0]
        };
        let mut file = Vtu::new(mesh)
            .degree(degrees.max().unwrap_or(1) as usize)
            .point_field("u", 1)
            .point_field("flux", 3)
            .cell_field("mean", 1, mesh.cells().map(mean).collect());
        if recovery.is_some() {
            file = file.point_field("recovered_gradient", 3);
        }
        let written = file.write(&path, |cell, points, out| {
            let local = self.cell(cell);
            let at = local.at(points);
            let (values, fluxes) = (local.values(&at.points), local.fluxes(&at));
            let recovered = recovery.map(|recovery| recovery.gradients(space, cell, &at.points));
            let samples = (0..points.len()).flat_map(|i| {
                let gradient =
                    recovered.iter().flat_map(move |gradients| gradients[i].iter().copied());
                [values[i]].into_iter().chain(fluxes[i].iter().copied()).chain(gradient)
            });
            out.iter_mut().zip(samples).for_each(|(out, sample)| *out = sample);
        });
        written.map_err(|cause| Error::Write { path: path.as_ref().into(), cause })
    }
}
