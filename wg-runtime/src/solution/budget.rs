//! Where the quantity comes from and where it goes, over the whole mesh.

use super::{Solution, balance::Balance};
use crate::{
    assembly::{Load, Model},
    space::Unknowns,
};

/// The rates that add up to 0: what is supplied flows out, is absorbed or is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Budget {
    source: f64,
    wells: f64,
    outflow: f64,
    absorbed: f64,
    stored: f64,
}

impl Budget {
    pub(super) fn new(model: &Model, load: &Load, u: &Unknowns, balance: &Balance) -> Self {
        let (space, mesh) = (model.space(), model.space().mesh);
        let (mut reacting, mut storing) = (0.0, 0.0);
        if !model.absorption.is_empty() {
            for [reaction, storage] in
                mesh.own_cells().map(|cell| model.absorption.of(space, u, cell))
            {
                (reacting, storing) = (reacting + reaction, storing + storage);
            }
        }
        let [mut absorbed, storing] = space.team().sums([reacting, storing]);
        if model.statement.has_nonlinear_reaction() {
            // The load holds the rest of the tangent to c u - f.
            absorbed += load.supplied - (space.total(&load.moments.cells) - load.recalled);
        }
        let outflow = balance.outflow(mesh);
        if space.is_fourth_order() {
            absorbed = load.supplied - outflow;
        }
        Self {
            source: load.supplied,
            wells: balance.pumped(),
            outflow,
            absorbed,
            stored: storing - load.recalled,
        }
    }

    /// The integral of f.
    pub fn source(&self) -> f64 {
        self.source
    }

    /// What all wells add.
    pub fn wells(&self) -> f64 {
        self.wells
    }

    /// What leaves through the boundary, and through interior faces that have a condition.
    pub fn outflow(&self) -> f64 {
        self.outflow
    }

    /// The integral of c u.
    pub fn absorbed(&self) -> f64 {
        self.absorbed
    }

    /// The integral of S du/dt.
    pub fn stored(&self) -> f64 {
        self.stored
    }

    /// What is supplied, less all that becomes of it. It is 0 but for the solver's tolerance.
    pub fn imbalance(&self) -> f64 {
        self.source + self.wells - self.outflow - self.absorbed - self.stored
    }
}

impl Solution<'_> {
    /// The sources and the sinks of a second-order problem, at this time.
    pub fn budget(&self) -> Budget {
        self.audit().budget
    }
}
