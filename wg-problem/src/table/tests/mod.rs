mod arrays;
mod delimited;
mod eclipse;
mod properties;

use super::{Boxes, Request, Selector, read};
use crate::failure::Result;
use crate::source::Source;

fn request(columns: &[&str]) -> Request {
    let place = Source::option("column", "").place(0..0);
    let selector = |name: &str| name.parse().map_or(Selector::Name(name.into()), Selector::Number);
    let columns = columns.iter().map(|name| (selector(name), place.clone())).collect();
    Request { columns, counts: vec![100], dimension: 2, ..Request::default() }
}

fn first(text: &str, request: &Request) -> Result<Vec<f64>, String> {
    let source = Source::new("k.txt", text);
    let values = read(&source, request).map(|mut table| table.columns.remove(0).values);
    values.map_err(|failure| failure.to_string())
}

/// The warnings for a mesh that uses every row.
fn warnings(text: &str, request: &Request) -> Vec<String> {
    let source = Source::new("k.txt", text);
    let table = read(&source, request).unwrap_or_else(|failure| panic!("{text}: {failure}"));
    let caveats = table.caveats.into_iter().filter(|(_, rows)| rows.contains(&true));
    table.warnings.into_iter().chain(caveats.map(|(warning, _)| warning)).collect()
}
