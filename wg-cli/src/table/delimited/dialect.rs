//! Settles what separates the fields of a table, once for the whole file.

use std::{fs::File, io::Read, path::Path, sync::Arc};

use super::{
    records::{self, Records, Rows, Separator, Syntax},
    survey::{Body, Survey},
};
use crate::{
    failure::{Result, Source, quoted},
    table::{
        Request, Selector,
        numbers::{self, is_numeric},
    },
};

/// The rows that settle what commas mean, if no row speaks against them.
const ENOUGH: usize = 1000;
const TAB: Separator = Separator::Mark(b'\t');
const COMMA: Separator = Separator::Mark(b',');

/// A table whose separator is still to be settled.
pub struct Inquiry<'a, 'r> {
    pub source: &'a Arc<Source>,
    pub body: Body<'a>,
    pub rows: Rows,
    pub request: &'r Request,
    pub warnings: Vec<String>,
}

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
    pub fn settle(&mut self) -> Result<Survey<'a>> {
        // Excel takes the separator from a first line such as `sep=;`.
        let first = self.body.text.lines().next().unwrap_or("").trim_matches('"');
        if let [b's', b'e', b'p', b'=', mark @ (b',' | b';' | b'|' | b'\t' | b':')] =
            first.as_bytes()
        {
            return Ok(self.survey(Separator::Mark(*mark)));
        }
        if let Some(survey) = self.split_by(b';').or_else(|| self.split_by(b'|')) {
            return Ok(survey);
        }
        let tabs = self.split_by(b'\t').filter(|tabs| !self.mostly(tabs, |f| f.ends_with(',')));
        if tabs.is_none() && self.body.text.contains(',') {
            let commas = self.survey(COMMA);
            if self.commas_separate(&commas)? {
                return Ok(commas);
            }
        }
        let blanks = self.survey(Separator::Blanks);
        Ok(match tabs {
            Some(tabs) if self.tabs_separate(&tabs, &blanks) => tabs,
            None if self.blanks_group_digits(&blanks) => self.survey(TAB),
            _ => blanks,
        })
    }

    fn syntax(&self, separator: Separator) -> Syntax {
        Syntax { separator, least_fields: 0, rows: self.rows }
    }

    /// Marks that would start comments are part of the data if only so the rows are complete.
    fn survey(&self, separator: Separator) -> Survey<'a> {
        let cut = Survey::new(self.body, self.syntax(separator));
        let is_short = cut.rows.is_empty() || cut.caption.len() > cut.width.all;
        let text = if cut.rows.is_empty() { cut.above } else { cut.rows };
        let has_marks = || text.contains(['#', '%', '/', '!']) || text.contains("--");
        if self.request.flatten || cut.is_uniform && !is_short && !cut.is_mixed || !has_marks() {
            return cut;
        }
        let is_better = |other: &Survey<'_>| {
            let is_needed = !cut.is_uniform
                || cut.rows.is_empty()
                || is_short && other.width.all == cut.caption.len()
                || cut.is_mixed && !other.is_mixed && other.numeric.contains(&true);
            is_needed
                && other.is_uniform
                && !other.rows.is_empty()
                && other.width.all >= cut.width.all
        };
        let mut widths = vec![cut.caption.len().max(cut.width.all), cut.width.all, usize::MAX];
        widths.dedup();
        let with = |least_fields| Survey::new(self.body, Syntax { least_fields, ..cut.syntax });
        widths.into_iter().map(with).find(is_better).unwrap_or(cut)
    }

    fn split_by(&self, mark: u8) -> Option<Survey<'a>> {
        let occurs = self.body.text.contains(char::from(mark));
        occurs.then(|| self.survey(Separator::Mark(mark))).filter(|survey| survey.splits)
    }

    /// The number of rows that have a field that passes `test`, and of all rows.
    fn count(&self, survey: &Survey<'_>, test: impl Fn(&str) -> bool) -> (usize, usize) {
        let (mut row, mut passed, mut all) = (Records::new(survey.rows, survey.syntax), 0, 0);
        while row.advance() {
            (passed, all) = (passed + usize::from(row.fields().any(&test)), all + 1);
        }
        (passed, all)
    }

    fn mostly(&self, survey: &Survey<'_>, test: impl Fn(&str) -> bool) -> bool {
        let (passed, all) = self.count(survey, test);
        2 * passed > all
    }

    /// Whether the request takes more columns than `width`.
    fn asks_beyond(&self, width: usize) -> bool {
        let is_beyond = |selector: &_| matches!(selector, Selector::Number(n) if *n > width);
        self.request.columns.iter().any(|(selector, _)| is_beyond(selector))
    }

    /// Whether each tab ends a field. Those that pad columns are only white space.
    fn tabs_separate(&self, tabs: &Survey<'_>, blanks: &Survey<'_>) -> bool {
        let is_several = |f: &str| f.contains(' ') && f.split_whitespace().all(is_numeric);
        match (tabs.headings.is_empty(), blanks.headings.is_empty()) {
            (false, true) if tabs.is_uniform => true,
            (true, false) if blanks.is_uniform && blanks.width.all < tabs.width.all => false,
            _ if !tabs.is_uniform => !blanks.is_uniform && !self.request.flatten,
            _ if !tabs.rows.contains(' ') || self.count(tabs, is_several).0 == 0 => true,
            _ if self.count(tabs, |f| is_several(f) && !is_numeric(f)).0 == 0 => {
                !self.asks_beyond(tabs.width.all)
                    && (!blanks.is_uniform && !self.request.flatten
                        || groups_with_no_break_spaces(&self.request.path))
            }
            _ => !blanks.is_uniform && !self.request.flatten,
        }
    }

    /// Whether lines such as `1 200,5` hold one number each.
    fn blanks_group_digits(&mut self, blanks: &Survey<'_>) -> bool {
        if self.request.flatten || self.asks_beyond(1) || blanks.width.all == 1 && blanks.is_uniform
        {
            return false;
        }
        let mut row = Records::new(blanks.rows, self.syntax(TAB));
        let (mut example, mut has_fractions) = (None, false);
        while row.advance() {
            if !is_numeric(row.field(0)) && numbers::value_or_gap(row.field(0), '.').is_none() {
                return false;
            }
            example = example.or(row.field(0).contains(' ').then_some(row.text));
            has_fractions |= row.field(0).contains([',', '.']);
        }
        let Some(example) = example else { return false };
        let has_one_name = blanks.caption.len() == 1;
        let is_chosen = matches!(self.request.columns[..], [(Selector::Number(_), _)]);
        if has_one_name && (has_fractions || !is_chosen)
            || groups_with_no_break_spaces(&self.request.path)
        {
            return true;
        }
        if has_one_name && blanks.is_uniform {
            self.warnings.push(format!(
                "{}: {} is read as two numbers, under one heading; if it is one, remove the blank",
                self.source.place_of(example).brief(),
                quoted(example.trim())
            ));
        }
        false
    }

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
            if !all_read(',') && !(is_grouped && is_spaced) {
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
    fn commas_separate(&mut self, split: &Survey<'a>) -> Result<bool> {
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
        let is_tight = is_headed && is_names && !last.contains(", ");
        let found = self.commas(split);
        let with = found.rows - found.without;
        if with == 0 {
            return Ok(false);
        }
        if is_tight && decimal != Some(',') && (found.within == 0 || split.is_uniform) {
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
        let (place, example) = (self.source.place_of(found.example), quoted(found.example));
        let doubt = format!(
            "{example} could be one number or two; beside `file`, add decimal = \",\" for one or \
             decimal = \".\" for two"
        );
        if found.without == 0 || found.between > 0 {
            return Err(place.fail(doubt));
        }
        if is_headed && is_names {
            self.warnings.push(format!("{}: {doubt}. It is read as one", place.brief()));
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

/// Whether the file has a no-break space between digits. Decoding makes it a plain one.
fn groups_with_no_break_spaces(path: &Path) -> bool {
    const SAMPLE: u64 = 1 << 20;
    let mut bytes = Vec::new();
    if path.is_file() {
        _ = File::open(path).and_then(|file| file.take(SAMPLE).read_to_end(&mut bytes));
    }
    // What is left is the same in UTF-8, UTF-16 and Windows-1252.
    bytes.retain(|byte| ![0, 0xC2].contains(byte));
    bytes.windows(3).any(|around| matches!(around, [b'0'..=b'9', 0xA0, b'0'..=b'9']))
}
