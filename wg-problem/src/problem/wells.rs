//! The [[well]] tables.

use wgfem::{Mesh, Well};

use super::{Formulas, Kind, Value, names, piecewise::Piecewise};
use crate::{failure::Result, source::Place};

pub const KEYS: &[&str] = &["name", "at", "from", "to", "on", "rate", "value", "radius"];
const PLACES: [&str; 3] = ["at", "from", "on"];

/// The wells of one table: one, or one for each name in `on`.
pub fn read(table: &Value, formulas: &mut Formulas<'_>, mesh: &Mesh) -> Result<Vec<Well<'static>>> {
    let (name, places) = (names::given(table)?, places(table, formulas, mesh)?);
    let datum = table.one_of(&["rate", "value"])?.ok_or_else(|| {
        table.fail("a well needs a `rate` or a `value`; one that only observes has rate = 0")
    })?;
    let expr = formulas.in_cells(datum)?;
    let field = Piecewise::uniform(formulas, &[expr]).field::<f64>();
    let radius = table.read("radius", |radius| formulas.positive(radius))?;

    let (mut wells, count) = (Vec::new(), places.len());
    for (number, mut well) in (1..).zip(places) {
        well =
            if datum.key == "rate" { well.rate(field.clone()) } else { well.value(field.clone()) };
        if let Some(radius) = radius {
            well = well.radius(radius);
        }
        if let Some(name) = &name {
            well = well.name(if count > 1 { format!("{name} {number}") } else { name.clone() });
        }
        wells.push(well);
    }
    Ok(wells)
}

/// A table that gives no place takes the mesh's point or curve of its own name.
fn places(table: &Value, formulas: &mut Formulas<'_>, mesh: &Mesh) -> Result<Vec<Well<'static>>> {
    table.one_of(&["at", "to", "on"])?;
    let mut point = |key: &str| formulas.point(table.require(key)?, mesh.dimension());
    let has_marks = !mesh.named_points().is_empty() || !mesh.named_curves().is_empty();
    let own_name = table.get("name").filter(|_| has_marks);
    match table.one_of(&PLACES)?.or(table.get("to")).or(own_name) {
        None => Err(table.fail(
            "a well needs a place: `at`, `from` and `to`, or `on` with a point or a curve of the mesh",
        )),
        Some(place) if place.key == "at" => Ok(vec![Well::at(point("at")?)]),
        Some(place) if place.key == "from" || place.key == "to" => {
            Ok(vec![Well::screen(point("from")?, point("to")?)])
        }
        Some(marks) if marks.items().is_empty() => Err(marks.expected("a name or a tag")),
        Some(marks) => marks.items().iter().map(on_mark).collect(),
    }
}

fn on_mark(mark: &Value) -> Result<Well<'static>> {
    match &mark.kind {
        Kind::Text(name) => Ok(Well::on(name)),
        Kind::Number(tag) => Ok(Well::on(tag.to_string())),
        _ => Err(mark.expected("a name or a tag")),
    }
}

/// The key that the library's `reason` opens with, as in "has a value", or else the well's place.
pub fn blame<'v>(table: &'v Value, reason: &str) -> &'v Place {
    let mut keys = reason.split([' ', ',']).take(3).chain(PLACES).chain(["name"]);
    &keys.find_map(|key| table.get(key)).unwrap_or(table).place
}
