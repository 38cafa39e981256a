//! Settles whether the commas of a table stand between its numbers or inside them.

use super::{
    dialect::Inquiry,
    records::{self, Records},
    survey::Survey,
};
use crate::{
    failure::{Result, quoted},
    table::{
        Selector,
        numbers::{self, is_numeric},
    },
};

/// The rows that settle what commas mean, if no row speaks against them.
const ENOUGH: usize = 1000;
const DOUBT: &str = "could be one number or two; beside `file`, add decimal = \",\" for one or \
    decimal = \".\" for two";

/// How many telling rows speak for each meaning of the comma.
#[derive(Default)]
struct Commas<'a> {
    rows: usize,
    /// Rows that have none.
    without: usize,
    /// Rows in which one cannot be a decimal mark.
    between: usize,
    /// Those of them that hold several numbers and nothing else, and so are hardly slips.
    between_numbers: usize,
    /// Rows such as `1,05` and `1,5 2,5`, in which one cannot be a separator.
    within: usize,
    /// Rows in which all could separate thousands.
    thousands: usize,
    /// The most words in a row that has one.
    words: usize,
    /// A row that can be read either way.
    example: &'a str,
}

impl<'a> Inquiry<'a, '_> {
    fn commas(&self, split: &Survey<'_>) -> Commas<'a> {
        let syntax = split.syntax;
        let (mut found, mut joined) = (Commas::default(), String::new());
        let mut row = Records::new(self.body.text, syntax);
        while row.advance() {
            // Where all rows split alike, so many proofs make the rest needless.
            if split.is_uniform
                && found.between == found.rows
                && found.rows > ENOUGH + found.thousands
            {
                break;
            }
            if !self.body.is_telling(row.text) || !records::has_number(row.text) {
                continue;
            }
            found.rows += 1;
            // What stands in quotes is one word, whatever the separator.
            joined.clear();
            let parts = records::uncommented(row.text, syntax).split('"').step_by(2);
            parts.for_each(|part| joined.extend([part, "q"]));
            joined.truncate(joined.len() - 1);
            if row.width().all == 1 || !joined.contains(',') {
                found.without += 1;
                continue;
            }
            let words = || joined.split_ascii_whitespace();
            let all_read = |mark| {
                let mut values = words().map(|word| numbers::repeated(word).map_or(word, |r| r.1));
                values.all(|word| {
                    !word.contains(',')
                        || !word.ends_with(',') && numbers::parse(word, mark).is_some()
                })
            };
            let is_grouped = all_read('.');
            let is_pair = |(a, b): (&str, &str)| {
                (a.contains(',') || b.contains(',')) && is_numeric(a) && is_numeric(b)
            };
            let is_spaced = words().zip(words().skip(1)).any(is_pair);
            found.thousands += usize::from(is_grouped);
            found.words = found.words.max(words().count());
            if !(all_read(',') || (is_grouped && is_spaced)) {
                found.between += 1;
                found.between_numbers += usize::from(row.fields().all(is_numeric));
                continue;
            }
            // No second number starts like the fraction of 1,05.
            let is_fraction = |field: &str| matches!(field.as_bytes(), [b'0', b'0'..=b'9', ..]);
            found.within += usize::from(is_spaced || joined.split(',').skip(1).any(is_fraction));
            if found.example.is_empty() {
                found.example = row.text.trim();
            }
        }
        found
    }

    /// Whether commas stand between numbers, and not inside them.
    pub fn commas_separate(&mut self, split: &Survey<'a>) -> Result<bool> {
        let decimal = self.request.decimal;
        let is_headed = split.width.all > 1 && split.headings.iter().any(|names| names.len() > 1);
        let is_named = |(selector, _): &(Selector, _)| {
            let mut names = split.headings.iter().flatten();
            matches!(selector, Selector::Name(name) if names.any(|n| n.eq_ignore_ascii_case(name)))
        };
        let is_wanted =
            self.asks_beyond(1) || is_headed && self.request.columns.iter().any(is_named);
        // A title has a blank after its comma, as in `Permeability, mD`.
        let last = split.above.lines().rfind(|line| line.contains(',')).unwrap_or("");
        let is_names = last.starts_with(',') || !records::has_number(last);

        let found = self.commas(split);
        let with = found.rows - found.without;
        // The heading outweighs any number of short rows.
        let is_over_example =
            split.caption.len() > 1 && split.caption.len() == found.example.split(',').count();
        let is_tight = (is_headed || is_over_example) && is_names && !last.contains(", ");
        if with == 0 {
            return Ok(false);
        }
        if is_tight && decimal != Some(',') {
            if found.within > 0 && found.between == 0 && decimal.is_none() && !is_wanted {
                self.warn(
                    found.example,
                    &format!("{DOUBT}. It is read as two, as the heading has it"),
                );
            }
            return Ok(true);
        }
        let is_bare = found.words <= 1;
        let is_named_by_words = self.has_names_for(found.words.max(1));
        let heading_denies = is_named_by_words && !(is_wanted && is_bare);
        if heading_denies && found.thousands == with {
            return Ok(false);
        }
        let is_evident = found.between_numbers > 0 && found.within == 0 && !heading_denies;
        if 2 * found.between > with || is_evident && decimal != Some(',') {
            return Ok(true);
        }
        if decimal == Some('.') {
            return Ok(is_bare || found.thousands < with || found.within == 0);
        }
        if decimal == Some(',') {
            return Ok(false);
        }
        if is_wanted && is_bare {
            return Ok(true);
        }
        if found.within > 0 || found.between == 0 && is_named_by_words {
            return Ok(false);
        }
        if found.without == 0 || found.between > 0 {
            let example = quoted(found.example);
            return Err(self.source.place_of(found.example).fail(format!("{example} {DOUBT}")));
        }
        if is_headed && is_names {
            self.warn(found.example, &format!("{DOUBT}. It is read as one"));
        }
        Ok(false)
    }

    /// Whether there is a heading without commas that has this many names.
    fn has_names_for(&self, words: usize) -> bool {
        let lines = self.body.text.lines().filter(|line| self.rows.include(line));
        let above =
            lines.take_while(|line| !(self.body.is_telling(line) && records::has_number(line)));
        above.filter(|line| !records::has_number(line)).last().is_some_and(|heading| {
            let names = heading.split_whitespace().filter(|word| !word.starts_with(['(', '[']));
            !heading.contains(',') && names.count() == words
        })
    }
}
