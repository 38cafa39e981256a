//! What a table looks like if it is split in one way: its width, its headings and its first row.

use std::collections::BTreeMap;

use super::records::{self, Records, Separator, Syntax, Width};
use crate::table::{
    numbers::{self, is_numeric},
    offset,
};

/// Headings are looked for among this many lines.
const HEAD: usize = 50;

/// The text of a table.
#[derive(Clone, Copy)]
pub struct Body<'a> {
    pub text: &'a str,
    /// Where the second half of its lines starts.
    middle: usize,
}

impl<'a> Body<'a> {
    pub fn new(text: &'a str, rows: records::Rows) -> Self {
        let lines = || text.lines().filter(|line| rows.include(line));
        let middle = lines().nth(lines().count() / 2).map_or(0, |line| offset(text, line));
        Self { text, middle }
    }

    /// Whether `row` tells what the data look like. Titles can hold numbers too, so lines with
    /// words count only if they reach into the second half.
    pub fn is_telling(&self, row: &str) -> bool {
        offset(self.text, row) + row.len() > self.middle
            || !row.contains(|c: char| c.is_alphabetic() && !"eEdD".contains(c))
    }
}

pub struct Survey<'a> {
    pub syntax: Syntax,
    /// That of most rows.
    pub width: Width,
    /// Whether all rows match it.
    pub is_uniform: bool,
    /// Whether each column mostly holds numbers.
    pub numeric: Vec<bool>,
    /// Whether a column has both numbers and words.
    pub is_mixed: bool,
    /// Whether most lines are split into several fields, with a number among them.
    pub splits: bool,
    /// The titles and headings.
    pub above: &'a str,
    /// The text from the first row on.
    pub rows: &'a str,
    /// The lines above the rows that have a field for each column.
    pub headings: Vec<Vec<String>>,
    /// The fields of the last line above the rows that is no comment.
    pub caption: Vec<String>,
}

#[derive(Default)]
struct Tally {
    /// For each width, the telling rows, and where the last row of any kind starts.
    widths: BTreeMap<Width, (usize, usize)>,
    /// For each column, its numbers and its words.
    kinds: Vec<(usize, usize)>,
    lines: usize,
    split_lines: usize,
}

fn is_word(field: &str) -> bool {
    field.contains(char::is_alphabetic) && !is_numeric(field) && !numbers::is_absent(field)
}

/// A percentage marks a row of data too, so that it is refused and not passed over.
fn is_value(field: &str) -> bool {
    is_numeric(field) || field.strip_suffix('%').is_some_and(|number| is_numeric(number.trim_end()))
}

impl Tally {
    fn of(body: Body<'_>, syntax: Syntax) -> Self {
        let (mut tally, mut row) = (Self::default(), Records::new(body.text, syntax));
        while row.advance() {
            let (width, is_telling) = (row.width(), body.is_telling(row.text));
            let has_value = row.fields().any(is_value);
            let entry = tally.widths.entry(width).or_default();
            *entry = (entry.0 + usize::from(has_value && is_telling), offset(body.text, row.text));
            tally.lines += usize::from(is_telling && (has_value || records::has_number(row.text)));
            if has_value && is_telling {
                tally.split_lines += usize::from(width.all > 1);
                tally.kinds.resize(tally.kinds.len().max(width.all), (0, 0));
                for ((numbers, words), field) in tally.kinds.iter_mut().zip(row.fields()) {
                    if is_value(field) {
                        *numbers += 1;
                    } else if is_word(field) {
                        *words += 1;
                    }
                }
            }
        }
        tally
    }

    /// The commonest number of fields, and the commonest way to fill those.
    fn width(&self) -> Width {
        let mut totals = BTreeMap::<usize, usize>::new();
        for (width, (rows, _)) in &self.widths {
            *totals.entry(width.all).or_default() += rows;
        }
        let commonest = self.widths.iter().max_by_key(|(width, own)| (totals[&width.all], own.0));
        commonest.map(|(width, _)| *width).unwrap_or_default()
    }
}

impl<'a> Survey<'a> {
    pub fn new(body: Body<'a>, syntax: Syntax) -> Self {
        let tally = Tally::of(body, syntax);
        let width = tally.width();
        let kinds = tally.kinds.iter().take(width.all);
        let mut survey = Self {
            syntax,
            width,
            is_uniform: true,
            is_mixed: kinds.clone().any(|&(numbers, words)| numbers > 0 && words > 0),
            numeric: kinds.map(|&(numbers, words)| numbers > 0 && numbers >= words).collect(),
            splits: 2 * tally.split_lines > tally.lines,
            above: "",
            rows: "",
            headings: Vec::new(),
            caption: Vec::new(),
        };
        let start = survey.first_row(body);
        survey.is_uniform =
            tally.widths.iter().all(|(own, (_, last))| own.matches(width) || *last < start);
        survey.start_at(body.text, start);
        survey
    }

    /// Takes all of `text` before `start` for titles and headings.
    pub fn start_at(&mut self, text: &'a str, start: usize) {
        (self.above, self.rows) = text.split_at(start);
        self.headings.clear();
        let lines = self.names_in(self.above);
        // Between blanks a title can have as many words as there are columns, so the nearest line
        // goes first. Elsewhere that is often a line of units.
        let is_marked = self.syntax.separator != Separator::Blanks;
        lines.iter().for_each(|names| self.add_heading(names));
        if !is_marked {
            self.headings.reverse();
        }
        self.caption = lines.into_iter().next_back().unwrap_or_default();
        // What follows the names of all columns may be a comment.
        let mut row = Records::new(self.above, self.syntax);
        while self.headings.is_empty() && row.advance() {
            self.add_heading(&self.names(&row));
        }
        // Scripts often write the headings as a comment. A first name may also start like one.
        let comments =
            self.above.lines().rev().filter_map(|line| Some((line, records::comment(line)?)));
        for (line, text) in comments.take(HEAD) {
            let unmarked = text.trim_start_matches(['#', '%', ' ']);
            let Some(mut names) = self.names_in(unmarked).pop() else { continue };
            self.add_heading(&names);
            if is_marked && names.len() > 1 {
                names[0].insert_str(0, &line[..offset(line, unmarked)]);
                self.add_heading(&names);
            }
        }
    }

    fn add_heading(&mut self, names: &[String]) {
        let filled = names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        if (Width { all: names.len(), filled }).matches(self.width) {
            self.headings.push(names.to_vec());
        }
    }

    /// The fields of each line of `text`, in which nothing is a comment.
    fn names_in(&self, text: &str) -> Vec<Vec<String>> {
        let mut row = Records::new(text, Syntax { least_fields: usize::MAX, ..self.syntax });
        std::iter::from_fn(|| row.advance().then(|| self.names(&row))).collect()
    }

    /// Between blanks, a unit in brackets belongs to the name before it.
    fn names(&self, row: &Records<'_>) -> Vec<String> {
        let is_unit = |field: &str| field.starts_with(['(', '[']);
        let may_join = self.syntax.separator == Separator::Blanks && !is_unit(row.field(0));
        let mut names: Vec<String> = Vec::new();
        for field in row.fields() {
            match names.last_mut() {
                Some(name) if may_join && is_unit(field) => *name += &format!(" {field}"),
                _ => names.push(field.into()),
            }
        }
        names
    }

    fn wants_number(&self, column: usize) -> bool {
        self.numeric.get(column).is_none_or(|&numeric| numeric)
    }

    /// Where the first line that is no title and no heading starts.
    fn first_row(&self, body: Body<'_>) -> usize {
        let mut row = Records::new(body.text, self.syntax);
        let (mut first, mut rows, mut follows_heading, mut is_headed) = (None, 0, false, false);
        while rows < HEAD && row.advance() {
            let (start, fits) = (offset(body.text, row.text), row.width().matches(self.width));
            let has_value = row.fields().any(|field| is_value(field) || numbers::is_absent(field));
            let misplaced = |(column, field)| self.wants_number(column) && is_word(field);
            let has_words = row.fields().enumerate().any(misplaced);
            let is_heading = fits && (has_words && !has_value || is_pandas_heading(&row));
            // Notes such as `Layer,36` can stand above the headings.
            if is_heading && !is_headed && self.width.filled > 1 && !body.is_telling(row.text) {
                (first, rows) = (None, 0);
            }
            // Just below the headings, a word among numbers is a fault to report.
            let is_row = match has_value {
                true => !is_heading && (!has_words || follows_heading && fits),
                false => row.width().filled == 0,
            };
            if is_row {
                first.get_or_insert(start);
            }
            rows += usize::from(first.is_some());
            follows_heading =
                is_heading && row.fields().take(self.width.filled).all(|f| !f.is_empty());
            is_headed |= follows_heading;
        }
        first.unwrap_or(body.text.len())
    }
}

/// Whether the fields from `first` on are 0, 1, 2 and so on.
pub fn counts_from_zero(row: &Records<'_>, first: usize) -> bool {
    row.width().all > first && row.fields().skip(first).enumerate().all(|(i, f)| f == i.to_string())
}

/// pandas numbers columns that have no names, and leaves the heading of its index empty.
fn is_pandas_heading(row: &Records<'_>) -> bool {
    row.field(0).is_empty() && counts_from_zero(row, 1)
}
