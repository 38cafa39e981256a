//! The span of a transient problem, and how to step through it.

use super::Field;
use crate::{Error, error::rounded};

/// What [`Problem::evolve`](crate::Problem::evolve) needs to know. Time starts at 0.
#[derive(Clone, Debug)]
#[must_use]
pub struct Time<'a> {
    pub(crate) end: f64,
    /// None for the steady solution at t = 0.
    pub(crate) initial: Option<Field<'a>>,
    pub(crate) report: Vec<f64>,
    pub(crate) jumps: Vec<f64>,
    pub(crate) tolerance: f64,
    pub(crate) step: Option<f64>,
    pub(crate) max_step: f64,
}

impl<'a> Time<'a> {
    /// From u = 0 at t = 0 to `end`, which is reported, with a tolerance of 1e-4.
    pub fn until(end: f64) -> Self {
        let (initial, report) = (Some(0.0.into()), vec![end]);
        Self {
            end,
            initial,
            report,
            jumps: vec![],
            tolerance: 1e-4,
            step: None,
            max_step: f64::INFINITY,
        }
    }

    /// Sets u at t = 0.
    pub fn initial(self, u: impl Into<Field<'a>>) -> Self {
        Self { initial: Some(u.into()), ..self }
    }

    /// Starts from the steady solution for the data at t = 0.
    #[allow(clippy::wrong_self_convention)]
    pub fn from_steady(self) -> Self {
        Self { initial: None, ..self }
    }

    /// Sets the times that steps land on and [mark as reported](crate::Solution::is_reported).
    pub fn report(self, times: impl IntoIterator<Item = f64>) -> Self {
        Self { report: times.into_iter().collect(), ..self }
    }

    /// Sets the times at which data jump or bend. Steps land on them, with the data from before.
    pub fn jumps(self, times: impl IntoIterator<Item = f64>) -> Self {
        Self { jumps: times.into_iter().collect(), ..self }
    }

    /// Chooses steps for this error, relative to the variation of u.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, step: None, ..self }
    }

    /// Keeps the steps that are chosen to this length. They see data only at their stages, so set it
    /// to an eighth of the period of data that oscillate, or to the width of a brief pulse.
    pub fn max_step(self, max_step: f64) -> Self {
        Self { max_step, ..self }
    }

    /// Takes steps of this length, or evenly shorter ones where they would pass a time to land on.
    pub fn step(self, step: f64) -> Self {
        Self { step: Some(step), ..self }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        const MOST_STEPS: f64 = 1e9;
        let end = self.end;
        let require = |holds: bool, what: &'static str, value: f64, required: &str| match holds {
            true => Ok(()),
            false => Err(Error::InvalidSetting {
                what,
                value: rounded(value),
                required: required.into(),
            }),
        };
        require(end > 0.0 && end.is_finite(), "end time", end, "positive and finite")?;
        let is_useful = (1e-12..1.0).contains(&self.tolerance);
        require(is_useful, "time tolerance", self.tolerance, "at least 1e-12 and less than 1")?;
        if let Some(step) = self.step {
            let is_useful = step.is_finite() && step * MOST_STEPS >= end;
            require(is_useful, "time step", step, "finite, and at least 1e-9 of the end time")?;
        }
        let is_useful = self.max_step * MOST_STEPS >= end;
        require(is_useful, "time max_step", self.max_step, "at least 1e-9 of the end time")?;
        let span = format!("from 0 to the end, {}", rounded(end));
        for &time in &self.report {
            require((0.0..=end * (1.0 + 1e-12)).contains(&time), "reported time", time, &span)?;
        }
        self.jumps
            .iter()
            .try_for_each(|&time| require(!time.is_nan(), "time of a jump", time, "a number"))
    }
}
