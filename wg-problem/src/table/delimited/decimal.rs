//! Settles the decimal mark of a table, once for the whole file.

use std::sync::Arc;

use super::{
    records::{Records, Separator},
    survey::Survey,
};
use crate::{
    failure::{Result, quoted},
    source::Source,
    table::numbers::{evident_mark, is_numeric},
};

/// So many numbers with one mark are no slips. Rows that have the other are then errors.
const ENOUGH: usize = 20;

/// The numbers that can have only one mark.
#[derive(Default)]
struct Votes {
    first: Option<char>,
    points: usize,
    commas: usize,
}

impl Votes {
    fn add(&mut self, mark: char) {
        self.first.get_or_insert(mark);
        *(if mark == '.' { &mut self.points } else { &mut self.commas }) += 1;
    }

    fn winner(&self) -> Option<char> {
        match self.points.cmp(&self.commas) {
            std::cmp::Ordering::Less => Some(','),
            std::cmp::Ordering::Equal => self.first,
            std::cmp::Ordering::Greater => Some('.'),
        }
    }
}

/// The mark, and a warning if it is in doubt. The columns that `is_read` have the first say.
pub fn settle(
    source: &Arc<Source>,
    survey: &Survey<'_>,
    is_read: impl Fn(usize) -> bool,
) -> Result<(char, Option<String>)> {
    let separator = survey.syntax.separator;
    let may_have_commas = match separator {
        Separator::Mark(b',') => survey.rows.contains('"'),
        _ => survey.rows.contains(','),
    };
    let (mut own, mut others) = (Votes::default(), Votes::default());
    // Numbers such as 1,200 and 1.200, which can be read either way.
    let (mut with_comma, mut with_point) = (None, None);
    let (mut has_whole, mut has_padded, mut undecided) = (false, false, 0);
    let mut row = Records::new(survey.rows, survey.syntax);
    let enough = if may_have_commas { ENOUGH } else { 1 };
    while own.points.max(own.commas) < enough && row.advance() {
        for (column, field) in row.fields().enumerate() {
            if !field.contains([',', '.']) {
                has_whole |= is_read(column) && field != "0" && is_numeric(field);
            } else if let Some(mark) = evident_mark(field) {
                (if is_read(column) { &mut own } else { &mut others }).add(mark);
            } else if is_read(column) && is_numeric(field) {
                let example = if field.contains(',') { &mut with_comma } else { &mut with_point };
                example.get_or_insert_with(|| row.written(column));
                has_padded |= field.ends_with('0');
                undecided += 1;
            }
        }
    }
    let doubt = |field: &str| {
        format!(
            "the {} in {} could mark decimals or thousands; beside `file`, add decimal = \",\" or \
             decimal = \".\"",
            if field.contains(',') { "comma" } else { "point" },
            quoted(field)
        )
    };
    let warning = |field, meaning| {
        format!(
            "{}: {}. It is taken to mark {meaning}",
            source.place_of(field).brief(),
            doubt(field)
        )
    };
    // Semicolons come from countries that write decimal commas.
    let has_semicolons = separator == Separator::Mark(b';');
    let is_unanimous = others.points == 0 || others.commas == 0;
    if let Some(mark) = own.winner().or(others.first.filter(|_| is_unanimous)) {
        // One slip is not to multiply all other values by a thousand.
        let votes =
            own.points + own.commas + if mark == '.' { others.points } else { others.commas };
        let is_thin = votes < ENOUGH && 2 * votes < undecided && !(has_semicolons && mark == ',');
        let grouped = if mark == '.' { with_comma } else { with_point };
        return Ok((mark, grouped.filter(|_| is_thin).map(|field| warning(field, "thousands"))));
    }
    // No format with decimals writes both 950 and 1.200.
    let is_odd = has_whole && has_padded;
    let warning = |field| warning(field, "decimals");
    match (with_comma, with_point) {
        (None, None) => Ok((if has_semicolons { ',' } else { '.' }, None)),
        (None, Some(field)) => {
            let is_doubtful = has_semicolons || is_odd && separator != Separator::Mark(b',');
            Ok(('.', is_doubtful.then(|| warning(field))))
        }
        (Some(field), None) if has_semicolons => Ok((',', is_odd.then(|| warning(field)))),
        (Some(field), _) => Err(source.place_of(field).fail(doubt(field))),
    }
}
