//! Text for people to read.

use std::time::Duration;

use serde_json::Value as Json;
use wgfem::Mesh;

use crate::failure::printable;

/// Rows in aligned columns. The first `left` columns are flush left, and the rest flush right.
pub fn columns(rows: &[Vec<String>], left: usize) -> String {
    let mut widths = vec![0; rows.iter().map(Vec::len).max().unwrap_or(0)];
    for (i, cell) in rows.iter().flat_map(|row| row.iter().enumerate()) {
        widths[i] = cell.chars().count().max(widths[i]);
    }
    let pad = |(i, cell): (usize, &String)| {
        let padding = " ".repeat(widths[i] - cell.chars().count());
        if i < left { printable(cell) + &padding } else { padding + &printable(cell) }
    };
    let line = |row: &Vec<String>| row.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ");
    rows.iter().map(|row| line(row).trim_end().to_owned() + "\n").collect()
}

/// Labels with their values beside them.
pub fn facts<const N: usize>(facts: [(&str, String); N]) -> String {
    let known = facts.into_iter().filter(|(_, value)| !value.is_empty());
    columns(&known.map(|(label, value)| vec![label.into(), value]).collect::<Vec<_>>(), 2)
}

/// A titled table after a blank line, or nothing if it has no rows.
pub fn section(title: &str, rows: impl IntoIterator<Item = Vec<String>>) -> String {
    titled(title, &columns(&rows.into_iter().collect::<Vec<_>>(), 1))
}

/// `text` indented under a title, or nothing if it is empty.
pub fn titled(title: &str, text: &str) -> String {
    let body: String = text.lines().map(|line| format!("  {line}\n")).collect();
    if body.is_empty() { body } else { format!("\n{title}\n{body}") }
}

/// A number in the form 1.234e-05, so that columns of them line up.
pub fn scientific(value: f64, decimals: usize) -> String {
    let text = format!("{:.decimals$e}", value + 0.0);
    match text.split_once('e').map(|(mantissa, exponent)| (mantissa, exponent.parse::<i32>())) {
        Some((mantissa, Ok(exponent))) => format!("{mantissa}e{exponent:+03}"),
        _ => text,
    }
}

/// A number to at most `digits` significant digits, without an exponent if it is moderate.
pub fn rounded(value: f64, digits: usize) -> String {
    let value = format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0;
    let moderate = value == 0.0 || (1e-4..1e9).contains(&value.abs());
    if moderate { value.to_string() } else { format!("{value:e}") }
}

pub fn point(coordinates: &[f64]) -> String {
    format!("({})", coordinates.iter().map(|&x| rounded(x, 9)).collect::<Vec<_>>().join(", "))
}

/// The corners of the bounding box, as the end of a sentence about the mesh.
pub fn extent(mesh: &Mesh) -> String {
    let ((lower, upper), d) = (mesh.bounding_box(), mesh.dimension());
    format!("runs from {} to {}", point(&lower[..d]), point(&upper[..d]))
}

pub fn seconds(time: Duration) -> String {
    format!("{:.3}", time.as_secs_f64())
}

/// A count with its noun, such as "1 cell" or "2 cells".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn json(value: &Json) -> String {
    format!("{value:#}\n")
}
