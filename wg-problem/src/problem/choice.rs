//! The element that a table describes: a named method, or any spaces.

use std::fmt;

use wg_spec::Part;
use wgfem::{Cell, Derived, Family, Method, Space, Spaces, SpecError};

use super::Value;
use crate::failure::{Failure, Result};

pub const METHOD_KEYS: [&str; 7] =
    ["name", "degree", "gradient_degree", "trace_degree", "alpha", "cell_size", "penalty"];
pub const SPACE_KEYS: [&str; 6] =
    ["interior", "trace", "gradient", "reduced", "stabilizer", "flux"];

/// The library has tighter limits, which depend on the method and come with advice.
const DEGREES: std::ops::RangeInclusive<u32> = 0..=1000;

/// An element, apart from its cell.
#[derive(Clone, Copy, Debug)]
pub enum Choice {
    /// A named method.
    Named(Method),
    /// Any combination of spaces.
    Custom(Spaces),
}

impl Choice {
    /// What `table` describes. `default` gives the family if it has neither a name nor spaces.
    pub fn read(
        table: &Value,
        dimension: usize,
        default: impl FnOnce() -> Family,
        number: impl FnMut(&Value) -> Result<f64>,
    ) -> Result<Self> {
        let first = |keys: &[&str]| keys.iter().find_map(|key| table.get(key));
        match (first(&METHOD_KEYS), first(&SPACE_KEYS)) {
            (_, None) => read_method(table, dimension, default, number).map(Self::Named),
            (None, Some(_)) => read_spaces(table).map(Self::Custom),
            (Some(named), Some(space)) => {
                let message = format!(
                    "`{}` belongs to a named method, which fixes `{}`; give the method or the spaces",
                    named.key, space.key
                );
                Err(named.key_place.fail(message).at(&space.key_place))
            }
        }
    }

    /// What an element was derived from.
    pub fn of(element: &Derived) -> Self {
        element.method().map_or(Self::Custom(element.spaces()), Self::Named)
    }

    /// The element on a cell. `table` is the one that it was read from.
    pub fn derive(self, cell: Cell, table: &Value) -> Result<Derived> {
        let derived = match self {
            Self::Named(method) => Derived::of_method(method, cell),
            Self::Custom(spaces) => Derived::of_spaces(spaces, cell),
        };
        derived.map_err(|error| blame(table, &error))
    }

    pub(crate) fn family(self) -> Option<Family> {
        if let Self::Named(method) = self { Some(method.family()) } else { None }
    }

    pub(crate) fn is_fourth_order(self) -> bool {
        match self {
            Self::Named(method) => method.family() == Family::FourthOrder,
            Self::Custom(spaces) => spaces.flux().is_some(),
        }
    }

    /// The name and the degree, and for `custom` the spaces.
    pub(crate) fn json(self) -> serde_json::Value {
        match self {
            Self::Named(method) => {
                serde_json::json!({ "name": method.family().name(), "degree": method.degree() })
            }
            Self::Custom(spaces) => {
                let degree = spaces.interior().degree();
                serde_json::json!({ "name": "custom", "degree": degree, "spaces": spaces.to_string() })
            }
        }
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(method) => method.fmt(f),
            Self::Custom(spaces) => spaces.fmt(f),
        }
    }
}

fn read_method(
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

fn read_spaces(table: &Value) -> Result<Spaces> {
    let space = |key| table.require(key)?.named::<Space>();
    let switch = |key| table.read(key, Value::flag);
    let mut spaces = Spaces::new(space("interior")?, space("trace")?, space("gradient")?)
        .with_reduced(switch("reduced")?.unwrap_or(false))
        .with_stabilizer(switch("stabilizer")?.unwrap_or(false));
    if let Some(supplement) = table.get("supplement") {
        if !matches!(spaces.gradient(), Space::AC(_) | Space::BDM(_)) {
            return Err(supplement.fail("`supplement` needs the gradient space AC(k) or BDM(k)"));
        }
        spaces = spaces.with_supplement(supplement.named()?);
    }
    if let Some(flux) = table.read("flux", Value::named)? {
        if switch("stabilizer")? == Some(false) {
            let message = "`stabilizer` cannot be false: an element with `flux` needs it";
            return Err(table.require("stabilizer")?.fail(message));
        }
        spaces = spaces.with_flux(flux);
    }
    Ok(spaces)
}

/// A cell's name, or a polygon as `element!` spells it.
pub fn read_cell(value: &Value) -> Result<Cell> {
    let text = value.text()?.to_lowercase();
    let Some(list) = text.strip_prefix("polygon") else { return value.named() };
    let words = list.split(['[', ']', '(', ')', ',']).filter(|word| !word.trim().is_empty());
    match words.map(fraction).collect::<Option<Vec<_>>>() {
        Some(numbers) if numbers.len() >= 6 && numbers.len() % 2 == 0 => {
            Ok(Cell::Polygon(numbers.as_chunks().0.to_vec().into()))
        }
        _ => Err(value.fail(
            "list three or more vertices in fractions, as in polygon[(0, 0), (1, 0), (1/2, 1)]",
        )),
    }
}

/// The numerator and the denominator of `-1/2`, `0.75` or `3`.
fn fraction(word: &str) -> Option<(i64, i64)> {
    if let Some((whole, decimals)) = word.trim().split_once('.') {
        let denominator = 10_i64.checked_pow(decimals.len().try_into().ok()?)?;
        return Some((format!("{whole}{decimals}").parse().ok()?, denominator));
    }
    let (numerator, denominator) = word.split_once('/').unwrap_or((word, "1"));
    Some((numerator.trim().parse().ok()?, denominator.trim().parse().ok().filter(|d| *d > 0)?))
}

/// Points `error` at the key of `table` that it is about.
pub fn blame(table: &Value, error: &SpecError) -> Failure {
    let keys: &[&str] = match error.part() {
        Part::Cell => &["cell", "name"],
        Part::Degree => &["degree"],
        Part::Interior => &["interior"],
        Part::Trace => &["trace"],
        Part::Gradient => &["gradient", "gradient_degree"],
        Part::Flux => &["flux"],
        Part::Stabilizer => &["stabilizer"],
        Part::TraceDegree => &["trace_degree"],
        Part::Alpha => &["alpha"],
        Part::Supplement => &["supplement"],
        Part::CellSize => &["cell_size"],
        Part::Penalty => &["penalty"],
        _ => &["name"],
    };
    keys.iter().find_map(|key| table.get(key)).unwrap_or(table).fail(error)
}
