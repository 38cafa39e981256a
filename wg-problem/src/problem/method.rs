//! The [method] and [solver] tables.

use wg_spec::Part;
use wgfem::{Family, Method, Scheme, Solver, SpecError};

use super::{Formulas, Value};
use crate::failure::{Failure, Result};

pub const KEYS: &[&str] = &[
    "name",
    "degree",
    "gradient_degree",
    "trace_degree",
    "alpha",
    "supplement",
    "cell_size",
    "penalty",
    "quadrature_points",
    "kernels",
    "share_matrices",
];

/// The library has tighter limits, which depend on the method and come with advice.
const DEGREES: std::ops::RangeInclusive<u32> = 0..=1000;
const MAX_QUADRATURE_POINTS: u32 = 32;

/// The method that `table` describes. `default` chooses the family if it is not named.
pub fn read_method(
    table: &Value,
    dimension: usize,
    default: impl FnOnce() -> Family,
    mut number: impl FnMut(&Value) -> Result<f64>,
) -> Result<Method> {
    let family = table.read("name", Value::named)?.unwrap_or_else(default);
    let degree = table.read("degree", |degree| degree.whole(DEGREES))?;
    let mut method = Method::new(family, degree.unwrap_or(family.min_degree().max(1)));
    for option in table.entries()? {
        method = match (option.key.as_str(), option.items()) {
            ("gradient_degree", _) => method.with_gradient_degree(option.whole(DEGREES)?),
            ("trace_degree", _) => method.with_trace_degree(option.whole(DEGREES)?),
            ("alpha", _) => method.with_alpha(number(option)?),
            ("supplement", _) => method.with_supplement(option.named()?),
            ("cell_size", _) => method.with_cell_size(option.named()?),
            ("penalty", [a, b]) => method.with_penalty(number(a)?, number(b)?),
            ("penalty", _) => return Err(option.expected("a list of 2 numbers")),
            _ => method,
        };
    }
    method.check_options(dimension).map_err(|error| blame(table, &error))?;
    Ok(method)
}

/// Points `error` at the key of `table` that it is about.
pub fn blame(table: &Value, error: &SpecError) -> Failure {
    let key = match error.part() {
        Part::Degree => "degree",
        Part::Gradient => "gradient_degree",
        Part::TraceDegree => "trace_degree",
        Part::Alpha => "alpha",
        Part::Supplement => "supplement",
        Part::CellSize => "cell_size",
        Part::Penalty => "penalty",
        _ => "name",
    };
    table.get(key).unwrap_or(table).fail(error)
}

pub fn read_scheme(table: &Value, method: Method) -> Result<Scheme> {
    let mut scheme = wgfem::builtin(method);
    if let Some(kernels) = table.read("kernels", Value::named)? {
        scheme = scheme.kernels(kernels);
    }
    if let Some(points) = table.read("quadrature_points", |n| n.whole(1..=MAX_QUADRATURE_POINTS))? {
        scheme = scheme.quadrature_points(points as usize);
    }
    if let Some(share) = table.read("share_matrices", Value::flag)? {
        scheme = scheme.share_matrices(share);
    }
    Ok(scheme)
}

pub fn read_solver(table: &Value, method: Method, formulas: &mut Formulas<'_>) -> Result<Solver> {
    let choices = [
        ("auto", Solver::auto()),
        ("cholesky", Solver::cholesky()),
        ("multigrid", Solver::multigrid()),
    ];
    let mut solver = table.read("name", |name| name.choice(&choices))?.unwrap_or_default();
    if solver == Solver::multigrid() && method.family() == Family::FourthOrder {
        return Err(table
            .require("name")?
            .fail("multigrid is for second-order methods; use \"cholesky\""));
    }
    if let Some(tolerance) = table.read("tolerance", |value| formulas.fraction(value))? {
        solver = solver.tolerance(tolerance);
    }
    if let Some(iterations) = table.read("max_iterations", |n| n.whole(1..=1_000_000))? {
        solver = solver.max_iterations(iterations as usize);
    }
    Ok(solver)
}
