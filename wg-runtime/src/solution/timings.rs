//! How long a solve took.

use std::time::Duration;

/// The wall-clock time of each stage of a solve. For a time step it is the total so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timings {
    pub(crate) assembly: Duration,
    pub(crate) load: Duration,
    pub(crate) solve: Duration,
}

impl Timings {
    /// Numbering, element matrices, condensation, the pattern and the global matrix.
    pub fn assembly(&self) -> Duration {
        self.assembly
    }

    /// The source, the boundary data and their condensation.
    pub fn load(&self) -> Duration {
        self.load
    }

    /// The solver's set-up and iteration, and the recovery of cell unknowns and face fluxes.
    /// Solutions from one factorisation each count its set-up.
    pub fn solve(&self) -> Duration {
        self.solve
    }
}
