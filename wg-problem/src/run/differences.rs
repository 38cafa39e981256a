//! How far apart two solutions on one mesh are.

use wgfem::{CellId, Mesh, Point, Solution};

use super::{Log, pipeline::Observer};
use crate::failure::Result;

/// u and the flux at the centroid of each cell, at the last time.
#[derive(Default)]
pub struct Snapshot {
    values: Vec<f64>,
    fluxes: Vec<Point>,
}

impl Observer for Snapshot {
    fn ended(&mut self, solution: &Solution<'_>, _: &mut Log<'_>) -> Result<()> {
        let mesh = solution.mesh();
        let (cells, points): (Vec<CellId>, Vec<Point>) =
            mesh.cells().map(|cell| (cell, mesh.cell_centroid(cell))).unzip();
        self.values = solution.values_in(&cells, &points)?;
        self.fluxes = solution.fluxes_in(&cells, &points)?;
        Ok(())
    }
}

impl Snapshot {
    /// The L2 norms of the differences in u and in the flux, by the midpoint rule.
    pub fn differences(&self, other: &Self, mesh: &Mesh) -> Vec<(&'static str, f64)> {
        let norm = |square: &dyn Fn(usize) -> f64| {
            mesh.cells()
                .map(|cell| mesh.cell_measure(cell) * square(cell.index()))
                .sum::<f64>()
                .sqrt()
        };
        let of_value = |c: usize| (self.values[c] - other.values[c]).powi(2);
        let of_flux =
            |c: usize| (0..3).map(|a| (self.fluxes[c][a] - other.fluxes[c][a]).powi(2)).sum();
        vec![("l2", norm(&of_value)), ("flux", norm(&of_flux))]
    }
}
