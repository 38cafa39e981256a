//! Coefficients that are given cell by cell, in a file or in the mesh.

use std::{
    collections::HashMap,
    path::PathBuf,
    ptr,
    sync::{Arc, Mutex},
};

use wgfem::{CellId, Mesh};

use super::{Formulas, Kind, ProblemFile, Value};
use crate::{
    expression::{Expr, Input},
    failure::{Failure, Result},
    layout::counted,
    source::Place,
    table::{self, Boxes, Placement, Request, Selector, Summary, Table},
};

pub const KEYS: &[&str] =
    &["file", "field", "column", "columns", "keyword", "keywords", "scale", "decimal", "flatten"];
const SELECTORS: [&str; 5] = ["column", "columns", "keyword", "keywords", "flatten"];

/// No coefficient has more components than a full tensor in 3D.
const MAX_COLUMNS: usize = 9;

/// A column that was read from a file.
#[derive(Clone)]
pub struct Reading {
    pub summary: Summary,
    /// The `{ file = ... }` that asks for it, and which of that one's columns it is.
    asked: (Value, usize),
    /// Its place in [`Formulas::columns`].
    pub(super) input: usize,
    /// The row of each cell of a mesh in parts, where one process cannot place the table again.
    rows: Option<Arc<[usize]>>,
}

/// The files that each table includes, as far as tables have been read.
#[derive(Default)]
pub struct Includes(Mutex<HashMap<PathBuf, Vec<PathBuf>>>);

/// Adds to `formulas` the columns that `value` asks for, times `scale`, with one entry for each
/// cell. A gap becomes NaN, which expressions pass on, so that it is an error only where it counts.
pub fn read(
    value: &Value,
    scale: f64,
    file: &ProblemFile,
    mesh: &Mesh,
    formulas: &mut Formulas<'_>,
) -> Result<()> {
    let origin = value.one_of(&["file", "field"])?;
    let origin = origin.ok_or_else(|| value.fail("cell data need `file` or `field`"))?;
    let scaled = |entry: &dyn Fn(CellId) -> f64| {
        mesh.cells().map(|cell| scale * entry(cell)).collect::<Arc<_>>()
    };
    if origin.key == "field" {
        let columns = selectors(value)?;
        value.check_keys(&["field", "column", "columns", "scale"])?;
        if !(1..=MAX_COLUMNS).contains(&origin.items().len()) {
            return Err(origin.expected(&format!("a name, or a list of 1 to {MAX_COLUMNS}")));
        }
        for name in origin.items() {
            let field = mesh.cell_field(name.text()?).map_err(|error| name.fail(error))?;
            let (width, values) = (field.components(), field.values());
            let components = components(&columns, width, name)?.into_iter();
            formulas
                .columns
                .extend(components.map(|i| scaled(&|cell| values[cell.index() * width + i])));
        }
        return Ok(());
    }
    let is_in = |name| {
        let entries = file.root.get(name).and_then(|table| table.entries().ok());
        entries.is_some_and(|entries| entries.iter().any(|entry| ptr::eq(entry, value)))
    };
    let (name, is_mask, is_parameter) = (origin.text()?, is_in("mesh"), is_in("parameters"));
    with_table(value, file, mesh, |table, place| {
        let placement = place()?;
        formulas.warnings.extend_from_slice(&placement.warnings);
        let rows: Option<Arc<_>> =
            mesh.is_part().then(|| mesh.cells().map(|cell| placement.row(cell)).collect());
        for (index, column) in table.columns.iter().enumerate() {
            let entry = |cell| column.values[placement.row(cell)];
            formulas.readings.push(Reading {
                summary: table.summary(index, name, &value.key),
                asked: (value.clone(), index),
                input: formulas.columns.len(),
                rows: rows.clone(),
            });
            formulas.columns.push(scaled(&|cell| match entry(cell) {
                // Expressions can test for a mark such as -9999, but not for NaN.
                number if is_parameter || !table.is_gap(number) => number,
                _ if is_mask => 0.0,
                _ => f64::NAN,
            }));
            let is_marked = |&cell: &CellId| !entry(cell).is_nan() && table.is_gap(entry(cell));
            let marked =
                Vec::from_iter(mesh.cells().take_while(|_| is_parameter).filter(is_marked));
            if let Some(row) = mesh.of_first(marked.first().copied(), |cell| placement.row(cell))
                && let Some(place) = (table.locate)(index, row)
            {
                formulas.warnings.push(format!(
                    "{}: {} stands for no data, but is the value of `{}` in {}; unless the \
                     expressions test for it, drop those with `keep`",
                    place.brief(),
                    column.values[row],
                    value.key,
                    counted(mesh.count_cells(&marked), "cell")
                ));
            }
        }
        Ok(())
    })?
}

/// Reads the table that `value` asks for, and passes it to `take` with a way to find each cell's row.
fn with_table<'m, T>(
    value: &Value,
    file: &ProblemFile,
    mesh: &'m Mesh,
    take: impl FnOnce(&Table<'_>, &dyn Fn() -> Result<Placement<'m>>) -> T,
) -> Result<T> {
    let origin = value.require("file")?;
    let names = file.values().filter(|value| SELECTORS.contains(&value.key.as_str()));
    let path = file.locate(origin)?;
    let is_same = |other: &PathBuf| {
        other.canonicalize().is_ok_and(|p| path.canonicalize().is_ok_and(|q| p == q))
    };
    let request = Request {
        columns: selectors(value)?,
        is_of_mesh: mesh.files().iter().any(is_same),
        path: path.clone(),
        by_keyword: value.get("keyword").or(value.get("keywords")).is_some(),
        decimal: decimal(value)?,
        flatten: value.read("flatten", Value::flag)?.unwrap_or(false),
        is_scaled: value.get("scale").is_some(),
        names_in_use: names.filter_map(|name| Some(name.text().ok()?.into())).collect(),
        counts: Placement::counts(mesh),
        dimension: mesh.dimension(),
        boxes: boxes(file, mesh),
        corner_points: mesh.corner_point_shape(),
    };
    let here = |failure: Failure| failure.at(&origin.place);
    let source = table::load(&request.path).map_err(here)?;
    let table = table::read(&source, &request).map_err(here)?;
    if let Ok(mut known) = file.includes.0.lock() {
        known.insert(request.path.clone(), table.included.clone());
    }
    Ok(take(&table, &|| {
        Placement::new(&table, source.name(), mesh, request.boxes.as_ref()).map_err(here)
    }))
}

/// The boxes that `mesh` was generated from. A mesh keeps their numbers, but not their sides.
fn boxes(file: &ProblemFile, mesh: &Mesh) -> Option<Boxes> {
    let count = mesh.box_count()?;
    let lines = file.mesh_recipe().ok()?.lines(mesh.team().size())?[..mesh.dimension()].to_vec();
    Some(Boxes { lines }).filter(|boxes| boxes.counts().iter().product::<usize>() == count)
}

/// The files that the tables of a problem include.
pub fn included(file: &ProblemFile) -> Vec<PathBuf> {
    let mesh = file.root.get("mesh").and_then(|mesh| mesh.get("file"));
    let names = file
        .values()
        .filter(|value| value.key == "file" && !mesh.is_some_and(|mesh| ptr::eq(mesh, *value)));
    let of_table = |path: PathBuf| {
        let known = file.includes.0.lock().ok().and_then(|known| known.get(&path).cloned());
        known.unwrap_or_else(|| table::included(&path))
    };
    names.filter_map(|name| file.locate(name).ok()).flat_map(of_table).collect()
}

/// Adds to the `failure` about a value in a cell the lines of the tables behind it. The value comes
/// from `exprs`, if they are known. Tables are too large to keep, so they are read again.
pub fn trace(
    failure: Failure,
    cell: CellId,
    exprs: &[Expr],
    formulas: &Formulas<'_>,
    file: &ProblemFile,
    mesh: &Mesh,
) -> Failure {
    let entry = |reading: &Reading| formulas.columns[reading.input][cell.index()];
    let counts = |reading: &&Reading| match exprs {
        [] => entry(reading).is_nan(),
        _ => formulas.graph.depends_on(exprs, |input| input == Input::Column(reading.input)),
    };
    // A gap in a branch that is not taken does no harm.
    let is_undefined = failure.to_string().lines().next().is_some_and(|line| line.contains("NaN"));
    let may_be_cause = |reading: &&Reading| is_undefined || !entry(reading).is_nan();
    let mut suspects: Vec<_> =
        formulas.readings.iter().filter(counts).filter(may_be_cause).collect();
    // A gap is the likeliest cause, then a negative value, then zero.
    let rank =
        |reading: &Reading| (entry(reading).is_nan(), entry(reading) < 0.0, entry(reading) == 0.0);
    let worst = suspects.iter().map(|reading| rank(reading)).max();
    suspects.retain(|reading| Some(rank(reading)) == worst);
    let place = |Reading { asked: (value, column), rows, .. }: &Reading| {
        // A pipe can be read only once.
        file.locate(value.get("file")?).ok().filter(|path| path.is_file())?;
        let known = rows.as_ref().map(|rows| rows[cell.index()]);
        with_table(value, file, mesh, |table, place| {
            (table.locate)(*column, known.or_else(|| Some(place().ok()?.row(cell)))?)
        })
        .ok()?
    };
    match suspects.first() {
        Some(gap) if entry(gap).is_nan() => {
            let failure = Failure::input(format!(
                "{} has no finite value for cell {}: it is missing, or marked as no data; give \
                 it one, or drop such cells with keep = {{ file = ... }} in [mesh]",
                gap.summary.file,
                mesh.cell_number(cell)
            ));
            place(gap).iter().chain([&gap.asked.0.place]).fold(failure, Failure::at)
        }
        _ => suspects
            .into_iter()
            .filter_map(place)
            .fold(failure, |failure, place| failure.at(&place)),
    }
}

/// The decimal mark, if `value` states it.
pub fn decimal(value: &Value) -> Result<Option<char>> {
    value.read("decimal", |mark| mark.choice(&[(".", '.'), (",", ',')]))
}

/// A column, by its heading or its number.
pub fn selector(item: &Value) -> Result<Selector> {
    match &item.kind {
        Kind::Text(name) => Ok(Selector::Name(name.clone())),
        _ => item.whole(1..=1_000_000).map(|number| Selector::Number(number as usize)),
    }
}

fn selectors(value: &Value) -> Result<Vec<(Selector, Place)>> {
    let Some(chosen) = value.one_of(&SELECTORS)?.filter(|chosen| chosen.key != "flatten") else {
        return Ok(Vec::new());
    };
    if !(1..=MAX_COLUMNS).contains(&chosen.items().len()) {
        return Err(chosen.expected(&format!("a list of 1 to {MAX_COLUMNS}")));
    }
    chosen.items().iter().map(|item| Ok((selector(item)?, item.place.clone()))).collect()
}

/// The chosen components of a field that has `width` of them; by default all.
fn components(columns: &[(Selector, Place)], width: usize, field: &Value) -> Result<Vec<usize>> {
    let message = format!("the field has {}; choose by number, from 1", counted(width, "column"));
    if columns.is_empty() {
        return if width <= MAX_COLUMNS {
            Ok((0..width).collect())
        } else {
            Err(field.fail(message))
        };
    }
    let index = |(selector, place): &(Selector, Place)| match selector {
        Selector::Number(number) if *number <= width => Ok(number - 1),
        _ => Err(place.fail(&message)),
    };
    columns.iter().map(index).collect()
}
