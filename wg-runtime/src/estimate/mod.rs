//! How wrong a steady solution may be: an estimate of `|K^(-1/2) (q - q_h)|`, cell by cell.
//!
//! For any continuous s with the Dirichlet values, Prager and Synge's identity gives
//!
//! ```text
//! |K^(-1/2) (q - q_h)|^2  <=  |K^(-1/2) (q_h + K grad s)|^2 + rho^2.
//! ```
//!
//! The first term is the *defect*. rho is the norm, dual to the energy, of the *residual* that q_h
//! and s leave in the equation and its conditions. `bound` builds s and bounds rho, on cells with a
//! reference shape. On others, `polytopes` imitates both terms. `docs/errors.md` has the details.

mod bound;
mod caveat;
mod correction;
mod defect;
mod dirichlet;
mod drainage;
mod exchanges;
mod fall;
mod fit;
mod hanging;
mod imbalance;
mod local;
mod metric;
mod numbers;
mod polytopes;
mod pooled;
mod potential;
mod residual;
mod samples;
mod subject;
mod sums;
mod tables;
mod unevenness;
mod unresolved;

use caveat::Caveat;
pub(crate) use fall::Fall;
pub(crate) use subject::Subject;

use wg_mesh::Mesh;

use crate::Error;

pub(crate) struct Found {
    pub(crate) error: f64,
    /// The same norm of q_h.
    pub(crate) norm: f64,
    /// What rounding alone may do to either.
    pub(crate) rounding: f64,
    /// For each cell. Their squares add up to that of the error.
    pub(crate) indicators: Vec<f64>,
    /// Why the error is not guaranteed.
    pub(crate) caveat: Option<String>,
    /// Whether the fixed values jump, so that the exact energy is infinite.
    is_unbounded: bool,
    /// Bounds on the energy of the exact solution, which mean something if only levels or jumps of
    /// u drive it. None on polytopes.
    energy: Option<[f64; 2]>,
}

impl Found {
    /// The range of that energy, where the scheme gives it this value. None if it has no bound.
    pub(crate) fn energy(&self, discrete: f64) -> Option<[f64; 2]> {
        let gap = self.error.powi(2);
        let [low, high] = self.energy.unwrap_or([discrete - gap, discrete + gap]);
        let is_finite = high.is_finite() && !self.is_unbounded;
        is_finite.then_some([low.max(0.0), high])
    }
}

impl Subject<'_> {
    pub(crate) fn estimate(&self) -> Result<Found, Error> {
        let found = match (Caveat::of_cells(self.space()), self.space().mesh.dimension()) {
            (Some(caveat), _) => polytopes::estimate(self, caveat)?,
            (None, 2) => bound::bound::<2>(self)?,
            (None, _) => bound::bound::<3>(self)?,
        };
        if !found.error.is_finite() {
            let reason = "the error has no estimate, since rounding or overflow spoils its square; \
                          use other units, or cells that suit the anisotropy of K";
            return Err(Error::InvalidCombination { reason: reason.into() });
        }
        Ok(found)
    }
}

/// Indicators in proportion to the roots of these squares, with their own squares adding up to that
/// of the error.
fn shares(mesh: &Mesh, mut squares: Vec<f64>, error: f64) -> Vec<f64> {
    let total = mesh.team().sum(mesh.own_cells().map(|cell| squares[cell.index()]).sum());
    let count = mesh.total_cell_count() as f64;
    let share = |square: f64| if total > 0.0 { square / total } else { 1.0 / count };
    for (cell, square) in mesh.cells().zip(&mut squares) {
        *square = if mesh.owns(cell) { error * share(*square).sqrt() } else { 0.0 };
    }
    squares
}
