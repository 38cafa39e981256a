//! Tables with one row for each cell.

use std::sync::Arc;

use super::{
    Request, Selector, numbers,
    numbers::is_numeric,
    rows::{self, Separator},
};
use crate::{
    failure::{Failure, Place, Result, Source, advice, quoted},
    layout::counted,
};

/// The layout is judged from this many rows.
const SAMPLE: usize = 2000;

struct Table<'a> {
    source: &'a Arc<Source>,
    separator: Separator,
    /// The lines above the data that have a field for each column.
    headings: Vec<Vec<&'a str>>,
    /// A typical row.
    case: Vec<&'a str>,
    rows: Vec<&'a str>,
}

pub fn read(source: &Arc<Source>, request: &Request) -> Result<Vec<Vec<f64>>> {
    // To ask for a second column settles that `1,5` is two numbers.
    let wants_more = request.columns.iter().any(|column| matches!(column.0, Selector::Number(2..)));
    let table = Table::find(source, request.decimal, wants_more)?;
    let decimal = request.decimal.map_or_else(|| table.decimal_mark(), Ok)?;
    if request.flatten {
        let fields = table.rows.iter().flat_map(|row| trimmed(&table.fields(row)).to_vec());
        return Ok(vec![fields.map(|field| table.number(field, decimal)).collect::<Result<_>>()?]);
    }
    let chosen = match &request.columns[..] {
        [] => vec![table.only_column()?],
        asked => {
            asked.iter().map(|(name, place)| table.column(name, place)).collect::<Result<_>>()?
        }
    };
    let mut columns = vec![Vec::with_capacity(table.rows.len()); chosen.len()];
    for row in &table.rows {
        let fields = table.checked_fields(row)?;
        for (column, &index) in columns.iter_mut().zip(&chosen) {
            column.push(table.number(fields.get(index).unwrap_or(&&row[row.len()..]), decimal)?);
        }
    }
    Ok(columns)
}

/// `fields` without the empty ones that spreadsheets leave at the end.
fn trimmed<'f, 'a>(fields: &'f [&'a str]) -> &'f [&'a str] {
    &fields[..fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)]
}

fn has_number(line: &str) -> bool {
    line.split(|c: char| c.is_whitespace() || ",;|\"".contains(c)).any(is_numeric)
}

impl<'a> Table<'a> {
    /// Finds the rows of data below any titles and headings, and what separates their fields.
    fn find(source: &'a Arc<Source>, decimal: Option<char>, wants_more: bool) -> Result<Self> {
        let mut lines = rows::lines(source.text());
        let empty = || Failure::input(format!("{} holds no numbers", source.name()));
        // Titles can hold numbers too, so lines with letters count only in the second half.
        let (early, late) = lines.split_at(lines.len() / 2);
        let plain = early.iter().filter(|line| !line.contains(char::is_alphabetic));
        let sample = late.iter().chain(plain).copied().filter(|line| has_number(line));
        let sample: Vec<_> = sample.take(SAMPLE).collect();
        let typical = *sample.first().ok_or_else(empty)?;
        let heading = lines.iter().take_while(|line| !has_number(line)).last().copied();
        let is_bare = !typical.trim().contains(char::is_whitespace);
        let settled = (wants_more && is_bare).then_some(Separator::Mark(','));
        let separator =
            rows::separator(&sample, heading, decimal).or(settled).ok_or_else(|| {
                source.place_of(typical).fail(format!(
                    "{} could be one number or two; beside `file`, add decimal = \",\" for one or \
                 decimal = \".\" for two",
                    quoted(typical.trim())
                ))
            })?;
        let case = rows::fields(typical, separator);
        let mut table = Self { source, separator, headings: Vec::new(), case, rows: Vec::new() };
        table.rows = lines.split_off(table.first_row(&lines));
        table.drop_row_names(lines.last().copied());
        let first = table.rows.first();
        let first =
            first.ok_or_else(|| source.place_of(typical).fail("expected a row of numbers"))?;
        // Scripts often write the headings as a comment.
        let above = &source.text()[..first.as_ptr().addr() - source.text().as_ptr().addr()];
        let above =
            above.lines().map(|line| table.fields(line.trim_start_matches(['#', '%', ' '])));
        table.headings = above.filter(|fields| table.fits(fields)).collect();
        Ok(table)
    }

    /// R starts each row with its name in quotes, and gives that column no heading.
    fn drop_row_names(&mut self, heading: Option<&'a str>) {
        let is_short =
            |line: &'a str| line.starts_with('"') && self.fields(line).len() + 1 == self.case.len();
        let unnamed = |row: &&'a str| row.strip_prefix('"')?.split_once('"')?.1.get(1..);
        if heading.is_some_and(is_short)
            && let Some(rows) = self.rows.iter().map(unnamed).collect()
        {
            self.rows = rows;
            self.case.remove(0);
        }
    }

    /// The index of the first line that is no title and no heading.
    fn first_row(&self, lines: &[&'a str]) -> usize {
        let wants_number = |i: usize| self.case.get(i).is_none_or(|typical| is_numeric(typical));
        let is_row = |index: &usize| {
            let fields = self.fields(lines[*index]);
            let is_word =
                |i: usize| fields[i].chars().any(char::is_alphabetic) && !is_numeric(fields[i]);
            // Just below the headings, a word among numbers is a fault to report.
            let is_heading = |line: &&str| !has_number(line) && self.fits(&self.fields(line));
            let follows_headings = lines[..*index].last().is_some_and(is_heading)
                && self.fits(&fields)
                && fields.iter().any(|field| is_numeric(field));
            has_number(lines[*index])
                && (follows_headings || !(0..fields.len()).any(|i| is_word(i) && wants_number(i)))
        };
        (0..lines.len()).find(is_row).unwrap_or(lines.len())
    }

    /// Whether a line is as long as the typical row. In any other, columns may have shifted.
    fn fits(&self, fields: &[&str]) -> bool {
        fields.len() == self.case.len() || trimmed(fields).len() == trimmed(&self.case).len()
    }

    fn fields(&self, row: &'a str) -> Vec<&'a str> {
        rows::fields(row, self.separator)
    }

    fn checked_fields(&self, row: &'a str) -> Result<Vec<&'a str>> {
        let fields = self.fields(row);
        if self.fits(&fields) {
            return Ok(fields);
        }
        let (found, expected) =
            (counted(trimmed(&fields).len(), "value"), trimmed(&self.case).len());
        Err(self
            .source
            .place_of(row)
            .fail(format!("this row has {found}, where others have {expected}")))
    }

    fn decimal_mark(&self) -> Result<char> {
        let fields = || self.rows.iter().flat_map(|row| self.fields(row));
        if let Some(mark) = fields().find_map(numbers::evident_mark) {
            return Ok(mark);
        }
        let marked = |mark: char| fields().find(|field| field.contains(mark) && is_numeric(field));
        match (marked(','), marked('.')) {
            (None, _) => Ok('.'),
            (Some(_), None) if self.separator == Separator::Mark(';') => Ok(','),
            (Some(field), _) => Err(self.source.place_of(field).fail(format!(
                "the comma in `{field}` could mark decimals or thousands; beside `file`, add \
                 decimal = \",\" or decimal = \".\""
            ))),
        }
    }

    fn number(&self, field: &str, decimal: char) -> Result<f64> {
        let message = match numbers::parse(field, decimal) {
            Some(value) if value.is_finite() => return Ok(value),
            Some(_) => format!("{} is not a finite number", quoted(field)),
            None if field.is_empty() => "a value is missing".into(),
            None if is_numeric(field) => {
                format!("{} does not have this file's decimal mark, `{decimal}`", quoted(field))
            }
            None => format!("{} is not a number", quoted(field)),
        };
        Err(self.source.place_of(field).fail(message))
    }

    fn only_column(&self) -> Result<usize> {
        let numeric: Vec<_> = (0..self.case.len()).filter(|&i| is_numeric(self.case[i])).collect();
        match numeric[..] {
            [only] => Ok(only),
            [] => Ok(0),
            _ => Err(self.source.place_of(self.rows[0]).fail(format!(
                "the table has {} columns of numbers; choose with `column` or `columns`, or read \
                 them all as one list with `flatten = true`",
                numeric.len()
            ))),
        }
    }

    fn column(&self, selector: &Selector, place: &Place) -> Result<usize> {
        let (file, width) = (self.source.name(), trimmed(&self.case).len());
        let message = match selector {
            Selector::Number(number) if *number <= width => return Ok(number - 1),
            Selector::Number(number) => {
                format!("{file} has no column {number}; its last is {width}")
            }
            Selector::Name(name) => {
                let positions =
                    self.headings.iter().flat_map(|headings| headings.iter().enumerate());
                let matching = positions.filter(|(_, heading)| heading.eq_ignore_ascii_case(name));
                let mut matching: Vec<_> = matching.map(|(position, _)| position).collect();
                matching.dedup();
                match matching[..] {
                    [only] => return Ok(only),
                    [] if self.headings.is_empty() => {
                        format!("{file} has no headings; give the column's number")
                    }
                    [] => {
                        format!(
                            "{file} has no column `{name}`; {}",
                            advice(name, &self.headings.concat())
                        )
                    }
                    _ => format!("{file} has several columns `{name}`; give the column's number"),
                }
            }
        };
        Err(place.fail(message))
    }
}
