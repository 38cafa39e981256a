//! The [nonlinear] table.

use wgfem::Nonlinear;

use super::{Formulas, Value, piecewise::Piecewise, schedule::read_state};
use crate::{expression::Expr, failure::Result};

pub const KEYS: &[&str] = &["initial", "tolerance", "max_iterations"];

pub fn read(
    table: &Value,
    exact: Option<Expr>,
    formulas: &mut Formulas<'_>,
) -> Result<Nonlinear<'static>> {
    let mut settings = Nonlinear::new();
    if let Some(guess) = table.read("initial", |value| read_state(value, exact, formulas))? {
        settings = settings.initial(Piecewise::uniform(formulas, &[guess]).field::<f64>());
    }
    if let Some(tolerance) = table.read("tolerance", |value| formulas.fraction(value))? {
        settings = settings.tolerance(tolerance);
    }
    if let Some(count) = table.read("max_iterations", |count| count.whole(1..=1_000_000))? {
        settings = settings.max_iterations(count as usize);
    }
    Ok(settings)
}
