//! Tables of rows and fields. The dialect is settled first, and then every row must keep to it.

mod commas;
mod decimal;
mod dialect;
mod headings;
mod parser;
mod records;
mod survey;
mod titles;

use std::sync::Arc;

use dialect::Inquiry;
use headings::Headings;
use parser::Parser;
pub use records::comment;
use records::{Records, Rows};
use survey::{Body, Survey};

use super::{Coordinates, Layout, Points, Request, Table, boxes::cells, offset};
use crate::failure::{Failure, Result};
use crate::source::Source;

pub fn read<'a>(source: &'a Arc<Source>, request: &Request) -> Result<Table<'a>> {
    let text = source.text();
    let fits = |table: &Table<'_>| request.counts.contains(&table.rows());
    let is_located = |table: &Table<'_>| {
        matches!(table.layout, Layout::Points(Points { kind: Coordinates::Lengths, .. }))
    };
    let usual = Reader::new(source, text, request, Rows::Filled).and_then(Reader::table);
    if usual.as_ref().is_ok_and(|table| fits(table) || is_located(table)) {
        return usual;
    }
    // Some lines are rows or not by their looks alone. The size of the mesh then decides.
    let with = |rows: Rows| {
        let mut added = text
            .lines()
            .filter(|line| rows.include(line) && !Rows::Filled.include(line))
            .peekable();
        added.peek()?;
        let mut reader = Reader::new(source, text, request, rows).ok()?;
        let is_worded =
            |line: &&str| comment(line).is_some_and(|name| name.starts_with(char::is_alphabetic));
        reader.warnings.extend(added.find(is_worded).map(|line| {
    let place = source.place_of(line).brief();
    format!(
        "{place}: this line looks like a comment, but is read as a row, since the mesh needs \
         it; put its name in quotes")
}));
        // Among numbers, `#12` is a row that was struck out.
        let is_struck_out = rows == Rows::Named && reader.survey.numeric.first() != Some(&false);
        (!is_struck_out).then(|| reader.table().ok())?
    };
    let again = || Reader::new(source, text, request, Rows::Filled).ok();
    let other = with(Rows::Named).filter(fits).or_else(|| with(Rows::Empty).filter(fits));
    let other = other.or_else(|| again()?.below_numbers().filter(fits));
    other.map_or(usual, Ok)
}

/// The numbers of `text`, a part of `source` without titles. Repeat counts stop at `capacity`.
pub fn list<'a>(
    source: &'a Arc<Source>,
    text: &'a str,
    decimal: Option<char>,
    capacity: usize,
) -> Result<Table<'a>> {
    let request = Request { decimal, flatten: true, counts: vec![capacity], ..Request::default() };
    let mut reader = Reader::new(source, text, &request, Rows::Filled)?;
    reader.survey.start_at(text, 0);
    reader.table()
}

struct Reader<'a, 'r> {
    source: &'a Arc<Source>,
    request: &'r Request,
    survey: Survey<'a>,
    warnings: Vec<String>,
}

impl<'a, 'r> Reader<'a, 'r> {
    fn new(
        source: &'a Arc<Source>,
        text: &'a str,
        request: &'r Request,
        rows: Rows,
    ) -> Result<Self> {
        let body = Body::new(text, rows);
        let mut inquiry = Inquiry { source, body, rows, request, warnings: Vec::new() };
        let survey = inquiry.settle()?;
        if survey.rows.is_empty() {
            return Err(
                match text.lines().rfind(|line| rows.include(line) && records::has_number(line)) {
                    Some(line) => source.place_of(line).fail("expected a row of numbers"),
                    None => Failure::input(format!("{} holds no numbers", source.name())),
                },
            );
        }
        Ok(Self { source, request, survey, warnings: inquiry.warnings })
    }

    /// The table below a first row that is no data: its shape, or the 0, 1, 2 and so on with which
    /// pandas heads columns that have no names.
    fn below_numbers(mut self) -> Option<Table<'a>> {
        let mut row = Records::new(self.survey.rows, self.survey.syntax);
        row.advance().then_some(())?;
        let (source, place) = (self.source, self.source.place_of(row.text));
        let is_heading = survey::counts_from_zero(&row, 0);
        let words = row.text.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty());
        let shape =
            match words.map(|word| word.parse().ok()).collect::<Option<Vec<usize>>>().as_deref() {
                _ if is_heading => None,
                Some(&[nx, ny]) => Some([nx, ny, 1]),
                Some(&[nx, ny, nz]) => Some([nx, ny, nz]),
                _ => return None,
            };
        if is_heading && row.width().all == 1 {
            self.warnings.push(format!(
                "{}: the table has one row too many, so this `0` is taken for a heading; remove \
                 it, or name the column",
                place.brief()
            ));
        }
        row.advance().then_some(())?;
        let start = offset(source.text(), row.text);
        let Some(shape) = shape else {
            self.survey.start_at(source.text(), start);
            return self.table().ok();
        };
        let below = Reader::new(source, &source.text()[start..], self.request, Rows::Filled);
        let mut table =
            below.and_then(Reader::table).ok().filter(|table| table.rows() == cells(shape))?;
        // Before rows of values, the counts may as well be those of rows and columns.
        if matches!(table.layout, Layout::List | Layout::Lines(1)) && !shape.contains(&table.rows())
        {
            table.layout = Layout::Declared(shape, place);
        }
        Some(table)
    }

    fn table(self) -> Result<Table<'a>> {
        let Self { source, request, survey, mut warnings } = self;
        let headings = Headings::new(&survey);
        let start = source.place_of(survey.rows.lines().next().unwrap_or(survey.rows));
        let skipped = usize::from(headings.has_row_names);
        let chosen = match request.flatten {
            true => Vec::new(),
            false => headings.choose(request, source.name(), &start)?,
        };
        let is_read =
            |column| if request.flatten { column >= skipped } else { chosen.contains(&column) };
        let (decimal, doubt) = match request.decimal {
            Some(mark) => (mark, None),
            None => decimal::settle(source, &survey, is_read)?,
        };
        warnings.extend(doubt);
        let parser = Parser { source, survey: &survey, decimal, request };
        let mut table = if request.flatten {
            parser.list(skipped)?
        } else {
            parser.columns(&headings, &chosen)?
        };
        table.warnings.append(&mut warnings);
        titles::heed(source, survey.above, &mut table, request);
        Ok(table)
    }
}
