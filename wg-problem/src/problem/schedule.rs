//! The [time] table.

use wgfem::{Field, Time};

use super::{Formulas, Kind, Value, equation::Materials, piecewise::Piecewise};
use crate::{
    expression::{Events, Expr, Input, MAX_EVENTS},
    failure::Result,
    layout::rounded,
};

pub const KEYS: &[&str] = &["end", "initial", "report", "tolerance", "step", "max_step"];

/// Each has its entry in the report, and may have a file.
const MAX_REPORTS: usize = 10_000;
const DEFAULT_TOLERANCE: f64 = 1e-4;

/// How a problem goes through time.
#[derive(Clone)]
pub struct Schedule {
    pub end: f64,
    /// They ascend, and the last is the end.
    pub reports: Vec<f64>,
    /// A fixed step. It overrules the tolerance.
    pub step: Option<f64>,
    pub tolerance: f64,
    max_step: Option<f64>,
    /// None stands for the steady state.
    initial: Option<Field<'static>>,
    events: Events,
}

impl Schedule {
    /// It lands on the jumps of all data that `formulas` has read, and so is read after them.
    pub fn read(
        table: &Value,
        materials: &Materials<'_>,
        exact: Option<Expr>,
        formulas: &mut Formulas<'_>,
    ) -> Result<Self> {
        let end = formulas.positive(table.require("end")?)?;
        table.one_of(&["tolerance", "step"])?;
        let step = table.read("step", |value| formulas.positive(value))?;
        table.one_of(&["max_step", "step"])?;
        let max_step = table.read("max_step", |value| formulas.positive(value))?;
        let tolerance = table.read("tolerance", |value| formulas.fraction(value))?;
        let tolerance = tolerance.unwrap_or(DEFAULT_TOLERANCE);
        let mut reports =
            table.read("report", |value| read_reports(value, end, formulas))?.unwrap_or_default();
        reports.push(end);
        reports.sort_unstable_by(f64::total_cmp);
        reports.dedup();
        let events = Events::of(&mut formulas.graph, &formulas.of_time, end).ok_or_else(|| {
            table.fail(format!(
                "the data jump more than the limit of {MAX_EVENTS} times in this run"
            ))
        })?;
        formulas.warnings.extend(formulas.spans.iter().filter_map(|span| span.warning(end)));
        let initial = read_initial(table, materials, exact, formulas)?;
        Ok(Self { end, reports, step, tolerance, max_step, initial, events })
    }

    pub fn time(&self) -> Time<'static> {
        let time = Time::until(self.end).report(self.reports.clone());
        let time = match &self.initial {
            Some(field) => time.initial(field.clone()),
            None => time.from_steady(),
        };
        let Events { jumps, pulses, half_period } = &self.events;
        let time =
            time.max_step(self.max_step.or(half_period.map(|half| half / 4.0)).unwrap_or(self.end));
        match self.step {
            Some(step) => time.step(step).jumps(jumps.clone()),
            None => time.tolerance(self.tolerance).jumps([&jumps[..], pulses].concat()),
        }
    }
}

/// A list of times, or `{ every = interval }`.
fn read_reports(value: &Value, end: f64, formulas: &mut Formulas<'_>) -> Result<Vec<f64>> {
    let too_many = || value.fail(format!("at most {MAX_REPORTS} times can be reported"));
    let is_end = |time: f64| (time - end).abs() <= 1e-12 * end;
    if let Kind::Table(_) = value.kind {
        value.check_keys(&["every"])?;
        let interval = formulas.positive(value.require("every")?)?;
        if end / interval > MAX_REPORTS as f64 + 0.5 {
            return Err(too_many());
        }
        // 3 times 0.1 is to be 0.3.
        let time = |i: u32| rounded(f64::from(i) * interval, 15).parse().unwrap_or(end);
        return Ok((1..).map(time).take_while(|&time| time < end && !is_end(time)).collect());
    }
    if value.items().len() > MAX_REPORTS {
        return Err(too_many());
    }
    let time = |item: &Value| match formulas.number(item)? {
        time if is_end(time) => Ok(end),
        time if (0.0..end).contains(&time) => Ok(time + 0.0),
        _ => Err(item.expected(&format!("between 0 and `end`, which is {}", rounded(end, 9)))),
    };
    value.items().iter().map(time).collect()
}

/// A value of u in every cell.
pub fn read_state(value: &Value, exact: Option<Expr>, formulas: &mut Formulas<'_>) -> Result<Expr> {
    if value.is_word("exact") {
        return exact
            .ok_or_else(|| value.fail("\"exact\" needs an [exact] table with a `solution`"));
    }
    let expr = formulas.in_cells(value)?;
    formulas.independent_of(Input::Solution, value, expr)
}

fn read_initial(
    table: &Value,
    materials: &Materials<'_>,
    exact: Option<Expr>,
    formulas: &mut Formulas<'_>,
) -> Result<Option<Field<'static>>> {
    let own = || materials.by_zone.iter().map(|material| material.initial.as_ref());
    let general = match table.get("initial") {
        Some(value) if value.is_word("steady") => {
            return match own().flatten().next().and_then(|initial| initial.place.as_ref()) {
                None => Ok(None),
                Some(place) => {
                    let message = "a region has no `initial` of its own in a steady start";
                    Err(place.fail(message).at(&value.place))
                }
            };
        }
        Some(value) => read_state(value, exact, formulas)?,
        None => exact.unwrap_or(formulas.graph.constant(0.0)),
    };
    let pieces: Vec<_> = own().map(|own| [own.map_or(general, |own| own.value)]).collect();
    Ok(Some(Piecewise::new(formulas, &materials.zones, &pieces).field()))
}
