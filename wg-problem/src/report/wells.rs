//! The wells' part of a report.

use serde_json::{Value as Json, json};
use wgfem::WellState;

use crate::layout::scientific;

/// A well that has run dry has the value null.
pub fn json(well: &WellState) -> Json {
    let mut entry = json!({ "name": well.name(), "rate": well.rate() + 0.0 });
    if well.radius().is_some() {
        entry["value"] = well.value().into();
    }
    entry
}

pub fn row(well: &WellState) -> Vec<String> {
    let value = match (well.value(), well.radius()) {
        (Some(u), _) => format!("u = {}", scientific(u, 8)),
        (None, Some(_)) => "dry".into(),
        (None, None) => String::new(),
    };
    vec![well.name().into(), format!("rate = {}", scientific(well.rate(), 8)), value]
}

/// Each well's rate and, if it has a radius, its value.
pub fn columns(wells: &[WellState]) -> Vec<(String, f64)> {
    let mut columns = Vec::new();
    for well in wells {
        columns.push((format!("{}: rate", well.name()), well.rate()));
        if well.radius().is_some() {
            columns.push((format!("{}: u", well.name()), well.value().unwrap_or(f64::NAN)));
        }
    }
    columns
}
