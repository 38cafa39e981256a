//! The t and the u at which data are taken.

use std::sync::Arc;

use super::sites::Sites;
use wg_mesh::CellId;

/// An approximation to u.
pub(crate) trait Iterate: Send + Sync {
    fn values(&self, at: &Sites<'_>) -> Vec<f64>;

    /// A mean of u in a cell, given by a weight for each of the cell's unknowns.
    fn weigh(&self, cell: CellId, weights: &[f64]) -> f64;

    fn is_constant_in_cells(&self) -> bool;
}

impl Iterate for f64 {
    fn values(&self, at: &Sites<'_>) -> Vec<f64> {
        vec![*self; at.points().len()]
    }

    fn weigh(&self, _: CellId, _: &[f64]) -> f64 {
        *self
    }

    fn is_constant_in_cells(&self) -> bool {
        true
    }
}

/// The t and the u at which data are taken.
#[derive(Clone)]
pub(crate) struct State<'a> {
    pub(crate) time: f64,
    /// u0 in cells and ub on faces.
    pub(crate) solution: Arc<dyn Iterate + 'a>,
    /// The u that K sees. It is lifted where u0 would cost the flux an order.
    pub(crate) lifted: Arc<dyn Iterate + 'a>,
    /// The size of u's variation, for difference quotients.
    pub(crate) scale: f64,
    /// Whether a sink is replaced by its chord from u = 0, where that is steeper than its tangent.
    pub(crate) takes_chords: bool,
}

impl State<'_> {
    /// For a constant u.
    pub(crate) fn uniform(time: f64, u: f64) -> Self {
        Self { time, solution: Arc::new(u), lifted: Arc::new(u), scale: 1.0, takes_chords: false }
    }
}
