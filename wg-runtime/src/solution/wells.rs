//! What wells do in a solution.

use wg_mesh::Point;

use super::Solution;

/// The rate and the value of a [`Well`](crate::Well), at one time.
#[derive(Clone, Debug, PartialEq)]
pub struct WellState {
    pub(crate) name: String,
    pub(crate) middle: Point,
    pub(crate) radius: Option<f64>,
    pub(crate) rate: f64,
    pub(crate) value: Option<f64>,
    pub(crate) is_dry: bool,
}

impl WellState {
    /// The well's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where it is. For a screen that is halfway along its part in the mesh.
    pub fn middle(&self) -> Point {
        self.middle
    }

    /// Its radius, if it was given one.
    pub fn radius(&self) -> Option<f64> {
        self.radius
    }

    /// All that the well adds to the mesh. It is negative for a pump.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// u on the wall. None for a well without a radius, and for one that has run dry, of which the
    /// solution warns.
    pub fn value(&self) -> Option<f64> {
        self.value
    }

    pub(super) fn warning(&self) -> Option<String> {
        self.is_dry.then(|| {
            format!(
                "the well `{}` has run dry: K ceases to be positive before u on its wall gives its rate, so it has no value; lower the rate, or give a value instead",
                self.name
            )
        })
    }
}

impl Solution<'_> {
    /// The wells, in the order in which the problem was given them.
    pub fn wells(&self) -> Vec<WellState> {
        self.model.well_states(&self.feed, &self.u, self.moment.time, self.moment.is_given)
    }
}
