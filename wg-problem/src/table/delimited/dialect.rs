//! Settles what separates the fields of a table, once for the whole file.

use std::{fs::File, io::Read, path::Path, sync::Arc};

use super::{
    records::{Records, Rows, Separator, Syntax},
    survey::{Body, Survey},
};
use crate::{
    failure::{Result, quoted},
    source::Source,
    table::{
        Request, Selector,
        numbers::{self, is_numeric},
    },
};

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
            _ => {
                let is_unheaded = blanks.width.all > 1 && blanks.headings.is_empty();
                if is_unheaded && groups_with_no_break_spaces(&self.request.path) {
                    let row = blanks.rows.lines().next().unwrap_or(blanks.rows);
                    self.warn(
                        row,
                        "is split at no-break spaces too, which may group thousands; remove \
                         them, or separate the columns by tabs",
                    );
                }
                blanks
            }
        })
    }

    pub fn warn(&mut self, row: &str, cause: &str) {
        let place = self.source.place_of(row).brief();
        self.warnings.push(format!("{place}: {} {cause}", quoted(row.trim())));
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
    pub fn asks_beyond(&self, width: usize) -> bool {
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
            self.warn(
                example,
                "is read as two numbers, under one heading; if it is one, remove the blank",
            );
        }
        false
    }
}

/// Whether the file has a no-break space before a group of three digits. Decoding makes it a plain one.
fn groups_with_no_break_spaces(path: &Path) -> bool {
    const SAMPLE: u64 = 1 << 20;
    let mut bytes = Vec::new();
    if path.is_file() {
        _ = File::open(path).and_then(|file| file.take(SAMPLE).read_to_end(&mut bytes));
    }
    // What is left is the same in UTF-8, UTF-16 and Windows-1252.
    bytes.retain(|byte| ![0, 0xC2].contains(byte));
    bytes.push(b'\n');
    bytes.windows(6).any(|around| {
        around[1] == 0xA0
            && around.iter().map(u8::is_ascii_digit).eq([true, false, true, true, true, false])
    })
}
