//! Functions of t or of u that are given by a table.

use super::{Formulas, Kind, ProblemFile, Value, cell_data};
use crate::{
    expression::{Curve, Expr, Input},
    failure::{Failure, Result},
    layout::{counted, rounded},
    source::Place,
    table::{self, Request, Selector, Table},
};

const COMMON: [&str; 6] = ["time", "u", "scale", "time_scale", "interpolation", "outside"];

/// Whether a table in braces is a series, and not cell data.
pub fn is_series(value: &Value) -> bool {
    ["time", "u", "values", "interpolation"].iter().any(|key| value.get(key).is_some())
}

/// What a series gives before its first row and after its last.
#[derive(Clone, Copy)]
enum Outside {
    Hold,
    Repeat,
    Constant(f64),
}

pub fn read(value: &Value, file: &ProblemFile, formulas: &mut Formulas<'_>) -> Result<Expr> {
    let own: &[&str] =
        if value.get("file").is_some() { &["file", "column", "decimal"] } else { &["values"] };
    value.check_keys(&[&COMMON, own].concat())?;
    let argument = value.one_of(&["time", "u"])?.ok_or_else(|| {
        value.fail("a series needs `time`, or `u`: a list of them, or their column in a `file`")
    })?;
    let input = if argument.key == "time" { Input::Time } else { Input::Solution };
    let mut points = match value.get("file") {
        Some(_) if !formulas.reads_files() => return Ok(formulas.graph.input(input)),
        Some(name) => from_file(value, name, argument, file, formulas)?,
        None => from_lists(argument, value.require("values")?, formulas)?,
    };
    let scale = value.read("scale", |scale| formulas.number(scale))?.unwrap_or(1.0);
    let unit = value.read("time_scale", |unit| match input {
        Input::Time => formulas.positive(unit),
        _ => Err(unit.key_place.fail("`time_scale` applies to a series in `time`")),
    })?;
    points.iter_mut().for_each(|[a, b]| (*a, *b) = (*a * unit.unwrap_or(1.0), *b * scale));

    let kinds = [("linear", false), ("step", true), ("stepwise", true)];
    let is_stepwise = value.read("interpolation", |kind| kind.choice(&kinds))?.unwrap_or(false);
    let outside = value.read("outside", |outside| match outside.kind {
        Kind::Number(number) => Ok(Outside::Constant(number)),
        _ => outside.choice(&[("hold", Outside::Hold), ("repeat", Outside::Repeat)]),
    })?;
    let (first, last) = (points[0][0], points[points.len() - 1][0]);
    let mut at = formulas.graph.input(input);
    match outside {
        None if input == Input::Time => {
            let until = if is_stepwise { f64::INFINITY } else { last };
            formulas.spans.push(Span { place: value.place.clone(), first, last: until });
        }
        None | Some(Outside::Hold) => {}
        Some(Outside::Constant(number)) => {
            points.insert(0, [first, number]);
            points.extend((!is_stepwise).then_some([last, number]));
        }
        Some(Outside::Repeat) if first == last => {
            return Err(
                value.fail("a series that repeats needs two rows; the last ends its period")
            );
        }
        Some(Outside::Repeat) => {
            let graph = &mut formulas.graph;
            let (start, period) = (graph.constant(first), graph.constant(last - first));
            let elapsed = graph.subtract(at, start);
            let phase = graph.modulo(elapsed, period);
            at = graph.add(start, phase);
        }
    }
    let curve = if is_stepwise { Curve::stepwise(&points) } else { Curve::linear(&points) };
    Ok(formulas.graph.lookup(curve, at))
}

/// The times that a series covers, if it does not say what holds outside them.
pub struct Span {
    place: Place,
    first: f64,
    last: f64,
}

impl Span {
    /// Warns if a run from 0 to `end` leaves the series.
    pub fn warning(&self, end: f64) -> Option<String> {
        let (verb, time, which) = match self {
            Self { first, .. } if *first > 1e-9 * end => ("starts", first, "first"),
            Self { last, .. } if *last < (1.0 - 1e-9) * end => ("ends", last, "last"),
            _ => return None,
        };
        Some(format!(
            "{}: this series {verb} at t = {}, but the run is from 0 to {}, so its {which} value \
             is held; say what is meant with outside = \"hold\", \"repeat\" or a number",
            self.place.brief(),
            rounded(*time, 9),
            rounded(end, 9)
        ))
    }
}

/// The first row whose argument is below the one before.
fn disorder(points: &[[f64; 2]]) -> Option<usize> {
    (1..points.len()).find(|&row| points[row][0] < points[row - 1][0])
}

fn falls(argument: &Value) -> String {
    format!("`{}` falls here; sort the series by it", argument.key)
}

fn from_lists(
    arguments: &Value,
    values: &Value,
    formulas: &mut Formulas<'_>,
) -> Result<Vec<[f64; 2]>> {
    let count = arguments.items().len();
    if !arguments.is_list() || count == 0 {
        return Err(arguments.expected("a list of numbers, or a column of a `file`"));
    }
    let rows =
        formulas.numbers(arguments, count)?.into_iter().zip(formulas.numbers(values, count)?);
    let points: Vec<_> = rows.map(Into::into).collect();
    match disorder(&points) {
        Some(row) => Err(arguments.items()[row].fail(falls(arguments))),
        None => Ok(points),
    }
}

fn from_file(
    value: &Value,
    name: &Value,
    argument: &Value,
    file: &ProblemFile,
    formulas: &mut Formulas<'_>,
) -> Result<Vec<[f64; 2]>> {
    let here = |failure: Failure| failure.at(&name.place);
    let path = file.locate(name)?;
    let source = table::load(&path).map_err(here)?;
    let decimal = cell_data::decimal(value)?;
    let first = (cell_data::selector(argument)?, argument.place.clone());
    let with = |second: Selector, place: &Place| {
        let columns = vec![first.clone(), (second, place.clone())];
        let request = Request { columns, path: path.clone(), decimal, ..Request::default() };
        table::read_rows(&source, &request).map_err(here)
    };
    let is_pair = |table: &Table<'_>| table.columns[0].label != table.columns[1].label;
    let numbered = |number| with(Selector::Number(number), &value.place);
    let table = match value.get("column") {
        Some(column) => with(cell_data::selector(column)?, &column.place)?,
        None if numbered(3).is_ok() => {
            let message = "has more than two columns; choose that of the values with `column`";
            return Err(value.fail(format!("{} {message}", source.name())));
        }
        None => {
            numbered(2).and_then(|table| if is_pair(&table) { Ok(table) } else { numbered(1) })?
        }
    };
    if !is_pair(&table) {
        return Err(value.fail(format!("`{}` and `column` name the same column", argument.key)));
    }
    let fault = |column, row, message: String| {
        here((table.locate)(column, row).iter().fold(Failure::input(message), Failure::at))
    };
    let entry = |column: usize, row: usize| table.columns[column].values[row];
    let (rows, gaps): (Vec<_>, Vec<_>) =
        (0..table.rows()).partition(|&row| !table.is_gap(entry(1, row)));
    if let Some(&row) = rows.iter().find(|&&row| entry(0, row).is_nan()) {
        return Err(fault(0, row, format!("this row has no `{}`", argument.key)));
    }
    let points: Vec<_> = rows.iter().map(|&row| [entry(0, row), entry(1, row)]).collect();
    if points.is_empty() {
        return Err(fault(1, 0, format!("{} has only gaps in this column", source.name())));
    }
    if let Some(index) = disorder(&points) {
        return Err(fault(0, rows[index], falls(argument)));
    }
    formulas.warnings.extend_from_slice(table.warnings());
    if let Some(place) = gaps.first().and_then(|&row| (table.locate)(1, row)) {
        let rows = counted(gaps.len(), "row");
        formulas.warnings.push(format!("{}: the series skips {rows} with no value", place.brief()));
    }
    formulas.series.push(table.summary(1, name.text()?, &value.key));
    Ok(points)
}
