//! Reads the rows of a table whose dialect is settled.

use std::sync::Arc;

use super::{headings::Headings, records::Records, survey::Survey};
use crate::{
    failure::{Result, quoted},
    layout::counted,
    source::Source,
    table::{Column, Coordinates, Layout, Locator, Points, Request, Selector, Table, numbers},
};

pub struct Parser<'a, 's> {
    pub source: &'a Arc<Source>,
    pub survey: &'s Survey<'a>,
    pub decimal: char,
    pub request: &'s Request,
}

impl<'a> Parser<'a, '_> {
    fn rows(&self) -> Records<'a> {
        Records::new(self.survey.rows, self.survey.syntax)
    }

    /// Adds the value of a field or, if it `may_repeat`, all that it stands for.
    fn push(
        &self,
        values: &mut Vec<f64>,
        row: &Records<'_>,
        column: usize,
        may_repeat: bool,
    ) -> Result<()> {
        let field = row.field(column);
        if let Some(value) = numbers::value_or_gap(field, self.decimal) {
            values.push(value);
            return Ok(());
        }
        let repeated = numbers::repeated(field).filter(|_| may_repeat);
        match repeated
            .and_then(|(count, text)| Some((count, numbers::value_or_gap(text, self.decimal)?)))
        {
            Some((count, value)) => numbers::push(values, count, value, self.request.capacity()),
            None => Err(numbers::fault(field, self.decimal)),
        }
        .map_err(|message| self.source.place_of(row.written(column)).fail(message))
    }

    /// Finds the value number `index` among the `fields` of each row.
    fn locator<I: Iterator<Item = usize>, F: Fn(usize, &Records<'_>) -> I + 'a>(
        &self,
        fields: F,
    ) -> Locator<'a> {
        let (source, rows, syntax) = (self.source, self.survey.rows, self.survey.syntax);
        Box::new(move |column, mut index| {
            let mut row = Records::new(rows, syntax);
            while row.advance() {
                for field in fields(column, &row) {
                    let count = numbers::repeated(row.field(field)).map_or(1, |(count, _)| count);
                    if index < count {
                        return Some(source.place_of(row.written(field)));
                    }
                    index -= count;
                }
            }
            None
        })
    }

    /// All fields but the first `skipped` of each row, as one column.
    pub fn list(&self, skipped: usize) -> Result<Table<'a>> {
        // Empty fields at the end of a row are gaps only in columns that other rows fill.
        let width =
            self.survey.numeric.iter().rposition(|&numeric| numeric).map_or(0, |last| last + 1);
        let end = move |row: &Records<'_>, with_gaps: bool| {
            let mut own = row.width();
            // Fortran ends a list with a slash.
            own.filled -= usize::from(own.filled > 0 && row.field(own.filled - 1) == "/");
            if with_gaps { own.filled.max(width.min(own.all)) } else { own.filled }
        };
        let read = |with_gaps| -> Result<(Vec<f64>, Layout)> {
            let (mut row, mut values, mut length, mut is_even) =
                (self.rows(), Vec::new(), None, true);
            while row.advance() {
                let before = values.len();
                (skipped..end(&row, with_gaps))
                    .try_for_each(|i| self.push(&mut values, &row, i, true))?;
                is_even &= *length.get_or_insert(values.len() - before) == values.len() - before;
            }
            Ok((values, length.filter(|_| is_even).map_or(Layout::List, Layout::Lines)))
        };
        let fits = |values: &[f64]| self.request.counts.contains(&values.len());
        let (mut found, mut with_gaps) = (read(false)?, false);
        if !fits(&found.0) && matches!(found.1, Layout::List) {
            // A spreadsheet pads a short last line in the same way.
            let padded = read(true)?;
            if matches!(padded.1, Layout::Lines(_)) && fits(&padded.0) {
                (found, with_gaps) = (padded, true);
            }
        }
        let column = Column { label: Selector::Name("all values".into()), values: found.0 };
        Ok(Table::new(
            vec![column],
            found.1,
            self.locator(move |_, row| skipped..end(row, with_gaps)),
        ))
    }

    pub fn columns(&self, headings: &Headings<'_>, chosen: &[usize]) -> Result<Table<'a>> {
        let request = self.request;
        let coordinates = headings.coordinates(chosen, request.dimension);
        let coordinates =
            coordinates.filter(|c| c.0 != Coordinates::Unnamed || request.boxes.is_some());
        let counter = headings.counter().filter(|_| coordinates.is_none());
        let aids = coordinates.as_ref().map_or(counter.as_slice(), |(_, columns)| columns);
        let empty = |&column: &usize| Column { label: headings.label(column), values: Vec::new() };
        let mut columns: Vec<_> = chosen.iter().map(empty).collect();
        let mut aid_columns: Vec<_> = aids.iter().map(empty).collect();
        let (mut row, width) = (self.rows(), self.survey.width);
        while row.advance() {
            if !row.width().matches(width) {
                let (found, usual) = (counted(row.width().filled, "value"), width.filled);
                let message = format!("this row has {found}, where others have {usual}");
                return Err(self.source.place_of(row.text).fail(message));
            }
            for (column, &index) in columns.iter_mut().zip(chosen) {
                self.push(&mut column.values, &row, index, width.filled == 1)?;
            }
            for (column, &index) in aid_columns.iter_mut().zip(aids) {
                column
                    .values
                    .push(numbers::parse(row.field(index), self.decimal).unwrap_or(f64::NAN));
            }
        }
        if let Some(void) = columns.iter().find(|column| column.values.iter().all(|x| x.is_nan())) {
            let (file, label) = (self.source.name(), &void.label);
            return Err(self
                .source
                .place_of(row.text)
                .fail(format!("{file} has no finite number in `{label}`")));
        }
        let mut warnings = self.doubts(headings, chosen);
        let layout = match coordinates {
            Some((kind, _)) => Layout::Points(Points { kind, columns: aid_columns }),
            None => {
                warnings.extend(aid_columns.first().and_then(|counter| self.disorder(counter)));
                Layout::List
            }
        };
        let chosen = chosen.to_vec();
        let locate = self.locator(move |column, _| std::iter::once(chosen[column]));
        Ok(Table { warnings, ..Table::new(columns, layout, locate) })
    }

    /// The warnings about columns that were chosen by a number that seems to be the wrong one.
    fn doubts(&self, headings: &Headings<'_>, chosen: &[usize]) -> Vec<String> {
        let request = self.request;
        let (file, idle) = (self.source.name(), headings.bookkeeping(request.dimension));
        let mut warnings = Vec::new();
        for ((selector, place), column) in request.columns.iter().zip(chosen) {
            let cause = match headings.label(*column) {
                _ if matches!(selector, Selector::Name(_)) => continue,
                Selector::Name(name) if idle.contains(column) => format!(
                    "is {}, which numbers or locates the rows; choose by heading",
                    quoted(&name)
                ),
                _ if idle.contains(column) => {
                    "holds the names that R or pandas gave the rows; the data start in column 2"
                        .into()
                }
                _ if headings.are_too_few() => format!(
                    "may have shifted: the rows have {} fields under {} headings. Put numbers \
                     and names with a separator in quotes",
                    self.survey.width.filled,
                    self.survey.caption.len()
                ),
                _ if *column > 0 && self.has_doubled_tabs() => {
                    "is counted with an empty one between each two tabs; choose by heading, or \
                     write single tabs"
                        .into()
                }
                _ => continue,
            };
            warnings.push(format!("{}: {selector} of {file} {cause}", place.brief()));
        }
        warnings
    }

    fn has_doubled_tabs(&self) -> bool {
        let mut row = self.rows();
        row.advance()
            && row.text.contains("\t\t")
            && row.width().filled >= 5
            && row.fields().skip(1).step_by(2).all(str::is_empty)
    }

    /// The warning for a column that numbers the rows in another order than they have.
    fn disorder(&self, counter: &Column) -> Option<String> {
        if counter.values.is_sorted() {
            return None;
        }
        let mut sorted = counter.values.clone();
        sorted.sort_by(f64::total_cmp);
        sorted.windows(2).all(|pair| pair[1] == pair[0] + 1.0).then(|| {
            format!(
                "{}: the rows go to the cells in the file's order, but `{}` numbers them in \
                 another; sort the table by that column",
                self.source.name(),
                counter.label
            )
        })
    }
}
