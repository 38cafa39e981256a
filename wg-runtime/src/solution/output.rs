//! Writing a solution for ParaView.

use std::path::Path;

use wg_mesh::Vtu;

use super::{Estimate, Solution, cell::vector};
use crate::{Error, space::Variant};

impl Solution<'_> {
    /// Writes a VTU file: the value `u`, lifted if the method has a lifting, and the `flux`, both
    /// discontinuous and interpolated at the degree of `u`; each cell's `mean` and `region`; and
    /// for `stabilized` the `recovered_gradient`. A failed write leaves an earlier file whole.
    ///
    /// A mesh in parts needs a name that ends in `.pvtu`, as [`Vtu::write`] describes.
    pub fn write_vtu(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.write_fields(path.as_ref(), None)
    }

    /// The same with each cell's [indicator](Estimate::indicators) as the field `estimate`.
    pub fn write_vtu_with(&self, path: impl AsRef<Path>, estimate: &Estimate) -> Result<(), Error> {
        let indicators = estimate.indicators();
        Error::check_length("the estimate", indicators.len(), self.mesh().cell_count())?;
        self.write_fields(path.as_ref(), Some(indicators))
    }

    fn write_fields(&self, path: &Path, indicators: Option<&[f64]>) -> Result<(), Error> {
        let (space, mesh, recovery) = (self.model.space(), self.mesh(), self.recovery());
        let degrees = space.variants.iter().map(Variant::value_degree);
        let mut file = Vtu::new(mesh)
            .degree(degrees.max().unwrap_or(1) as usize)
            .point_field("u", 1)
            .point_field("flux", 3)
            .cell_field("mean", 1, mesh.team().together(|| self.means())?);
        if recovery.is_some() {
            file = file.point_field("recovered_gradient", 3);
        }
        if let Some(indicators) = indicators {
            file = file.cell_field("estimate", 1, indicators.to_vec());
        }
        let written = file.write_batched(path, |cells, points, out| {
            let width = out.len() / points.len();
            self.for_runs(cells, points, |local, nodes, runs| {
                let (values, fluxes) = (local.values(nodes), local.fluxes(nodes));
                let recovered = recovery.map(|recovery| recovery.gradients(&local.batch, nodes));
                for (lane, run) in runs.iter().enumerate() {
                    let rows = out[run.start * width..run.end * width].chunks_exact_mut(width);
                    for (i, row) in rows.enumerate() {
                        row[0] = values[(i, 0)].0[lane];
                        row[1..4].copy_from_slice(&vector(&fluxes, i, lane));
                        if let Some(gradients) = &recovered {
                            row[4..].copy_from_slice(&vector(gradients, i, lane));
                        }
                    }
                }
            })
        });
        written.map_err(|cause| Error::Write { path: path.into(), cause })
    }
}
