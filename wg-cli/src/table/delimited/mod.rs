//! Tables of rows and fields. The dialect is settled first, and then every row must keep to it.

mod decimal;
mod dialect;
mod headings;
mod parser;
mod records;
mod survey;

use std::sync::Arc;

use dialect::Inquiry;
use headings::Headings;
use parser::Parser;
pub use records::comment;
use records::{Records, Rows};
use survey::{Body, Survey};

use super::{Coordinates, Layout, Request, Table, offset};
use crate::failure::{Failure, Result, Source};

pub fn read<'a>(source: &'a Arc<Source>, request: &Request) -> Result<Table<'a>> {
    let text = source.text();
    let fits = |table: &Table<'_>| request.counts.contains(&table.rows());
    let is_located = |table: &Table<'_>| matches!(&table.layout, Layout::Points(points) if points.kind == Coordinates::Lengths);
    let usual = Reader::new(source, text, request, Rows::Filled).and_then(Reader::table);
    if usual.as_ref().is_ok_and(|table| fits(table) || is_located(table)) {
        return usual;
    }
    // Some lines are rows or not by their looks alone. The size of the mesh then decides.
    let with = |rows: Rows| {
        let adds = text.lines().any(|line| rows.include(line) && !Rows::Filled.include(line));
        let reader = adds.then(|| Reader::new(source, text, request, rows).ok())??;
        // Among numbers, `#12` is a row that was struck out.
        let is_struck_out = rows == Rows::Named && reader.survey.numeric.first() != Some(&false);
        (!is_struck_out).then(|| reader.table().ok())?
    };
    let numbered =
        || Reader::new(source, text, request, Rows::Filled).ok()?.below_numbers()?.table().ok();
    let other = with(Rows::Named).filter(fits).or_else(|| with(Rows::Empty).filter(fits));
    other.or_else(|| usual.is_ok().then(numbered)?.filter(fits)).map_or(usual, Ok)
}

/// All the numbers of `text`, which is a part of `source`, with at most `capacity` from repeats.
pub fn list<'a>(
    source: &'a Arc<Source>,
    text: &'a str,
    decimal: Option<char>,
    capacity: usize,
) -> Result<Table<'a>> {
    let request = Request { decimal, flatten: true, counts: vec![capacity], ..Request::default() };
    Reader::new(source, text, &request, Rows::Filled)?.table()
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

    /// The table below a first row of 0, 1, 2 and so on, with which pandas heads unnamed columns.
    fn below_numbers(mut self) -> Option<Self> {
        let mut row = Records::new(self.survey.rows, self.survey.syntax);
        if !(row.advance() && survey::counts_from_zero(&row, 0)) {
            return None;
        }
        if row.width().all == 1 {
            let place = self.source.place_of(row.text).brief();
            self.warnings.push(format!(
                "{place}: the table has one row too many, so this `0` is taken for a heading; \
                 remove it, or name the column"
            ));
        }
        let text = self.source.text();
        row.advance().then(|| self.survey.start_at(text, offset(text, row.text)))?;
        Some(self)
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
        parser.heed_titles(&mut table);
        Ok(table)
    }
}
