//! Adaptive refinement: solve, estimate, mark, refine.
//!
//! | File | Job |
//! | --- | --- |
//! | `singularities` | Finds the vertices at which the error falls slowly |
//! | `forecast` | The cells and the error that a threshold on the indicators would lead to |
//! | `adapter` | Chooses that threshold, refines, and knows when to stop |
//! | `inheritance` | Moves a problem to a finer mesh |
//! | `run` | The loop |

mod adapter;
mod forecast;
mod inheritance;
mod run;
mod singularities;

pub use adapter::Adapter;
pub use run::{Adaptation, Adapted, Meshes};

/// How far to refine. See [`Problem::adapt`](crate::Problem::adapt).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Adapt {
    tolerance: Option<f64>,
    max_unknowns: Option<usize>,
}

impl Adapt {
    /// The defaults: a tolerance of 0.01, and at most a million unknowns.
    pub fn new() -> Self {
        Self::default()
    }

    /// Refines until the [relative estimate](crate::Estimate::relative) is at most this.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Makes no mesh with more unknowns than this. Without a tolerance, they are used up.
    pub fn max_unknowns(self, max_unknowns: usize) -> Self {
        Self { max_unknowns: Some(max_unknowns), ..self }
    }

    /// None if the budget alone was given.
    fn goal(&self) -> Option<f64> {
        self.tolerance.or(self.max_unknowns.is_none().then_some(0.01))
    }

    fn budget(&self) -> usize {
        self.max_unknowns.unwrap_or(1_000_000)
    }
}

/// Why an adaptive run has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The estimate meets the tolerance, or is as small as rounding allows.
    Tolerance,
    /// A finer mesh that is worth solving on would have too many unknowns.
    Budget,
    /// Most of the error is in cells that cannot be made smaller, or refinement does not lower it.
    Stalled,
}

impl Stop {
    /// The name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tolerance => "tolerance",
            Self::Budget => "budget",
            Self::Stalled => "stalled",
        }
    }
}
