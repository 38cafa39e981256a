//! The settings of the nonlinear iteration.

use super::Field;

/// How to iterate where data depend on u. See [`Problem::nonlinear`](crate::Problem::nonlinear).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Nonlinear<'a> {
    pub(crate) initial: Option<Field<'a>>,
    pub(crate) tolerance: Option<f64>,
    pub(crate) max_iterations: Option<usize>,
}

impl<'a> Nonlinear<'a> {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the first guess of a steady solve. By default it is a constant: the mean of the
    /// Dirichlet data or, without those, the value at which sources and outflows balance.
    pub fn initial(self, u: impl Into<Field<'a>>) -> Self {
        Self { initial: Some(u.into()), ..self }
    }

    /// Sets the change in u, relative to its range, at which the iteration stops. The default is
    /// 1e-10 or, in time steps with error control, a hundredth of their tolerance.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Sets the number of iterations after which a solve fails. The default is 100.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations: Some(max_iterations), ..self }
    }
}
