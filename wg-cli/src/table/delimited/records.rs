//! Splits a table into rows and fields.
//!
//! The csv crate does the splitting. It is fed line by line, without what it does not know:
//! comments, runs of blanks, and padding before quotes.

use std::io::{self, Read};

use csv::{ReaderBuilder, StringRecord, Terminator};

use crate::table::{
    numbers::{self, is_numeric},
    offset,
};

const COMMENTS: [&str; 5] = ["#", "%", "//", "--", "!"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Separator {
    Mark(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

impl Separator {
    fn byte(self) -> u8 {
        if let Self::Mark(mark) = self { mark } else { b' ' }
    }

    fn is(self, c: char) -> bool {
        c == char::from(self.byte()) || self == Self::Blanks && c == '\t'
    }
}

/// Which lines are rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rows {
    /// Those that are neither comments nor empty.
    Filled,
    /// Also those that start with a name such as `#12`.
    Named,
    /// Also those whose fields are all empty, as pandas writes missing values.
    Empty,
}

#[derive(Clone, Copy, Debug)]
pub struct Syntax {
    pub separator: Separator,
    /// Whether a comment may follow the fields of a row.
    pub trailing_comments: bool,
    pub rows: Rows,
}

/// The text after the mark, if `line` starts as a comment does.
pub fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let text = COMMENTS.iter().find_map(|mark| line.strip_prefix(mark))?;
    (!numbers::starts_with_error_code(line)).then_some(text)
}

/// Whether a number stands anywhere in `line`, whatever the separator.
pub fn has_number(line: &str) -> bool {
    line.split(|c: char| c.is_whitespace() || ",;|\"".contains(c)).any(is_numeric)
}

impl Rows {
    pub fn include(self, line: &str) -> bool {
        if line.trim_ascii_start().starts_with(|c: char| c.is_ascii_alphanumeric()) {
            return true;
        }
        if let Some(text) = comment(line) {
            return self == Self::Named && !text.starts_with([' ', '#', '%']) && has_number(text);
        }
        let is_filler = |c: char| c.is_whitespace() || "\u{1a}\u{feff}".contains(c);
        !line.chars().all(|c| is_filler(c) || self != Self::Empty && ",;|\"".contains(c))
    }
}

/// Whether the `%` before `rest` is the unit of a number, given that one precedes it.
fn is_unit(rest: &str, separator: Separator) -> bool {
    match separator {
        Separator::Blanks => rest.split_whitespace().all(|word| word == "%" || is_numeric(word)),
        _ => rest.split(|c| separator.is(c)).next().is_none_or(|rest| rest.trim().is_empty()),
    }
}

/// `line` without its comment. That starts after a blank, and not inside quotes or a name.
fn uncommented(line: &str, separator: Separator) -> &str {
    let (mut in_quotes, mut field_start, mut previous) = (false, 0, b'x');
    let mut last_number = None;
    for (at, byte) in line.bytes().enumerate() {
        let may_start = previous.is_ascii_whitespace() && b"#%/-!".contains(&byte);
        previous = byte;
        in_quotes ^= byte == b'"' && (in_quotes || line[at + 1..].contains('"'));
        if in_quotes {
            continue;
        }
        if may_start && let Some(rest) = comment(&line[at..]) {
            let before = match separator {
                Separator::Blanks => line[..at].split_whitespace().next_back().unwrap_or(""),
                _ => &line[field_start..at],
            };
            let follows_number = is_numeric(before.trim().trim_matches('"'));
            let numbers_follow = || {
                let mut fields = line.rsplit(|c| separator.is(c));
                fields.find(|field| is_numeric(field.trim())).map_or(0, |last| offset(line, last))
            };
            let is_comment = match separator {
                _ if follows_number && byte == b'%' && is_unit(rest, separator) => false,
                Separator::Blanks => true,
                _ => follows_number || *last_number.get_or_insert_with(numbers_follow) <= at,
            };
            if is_comment {
                return &line[..at];
            }
        }
        if byte == separator.byte() {
            field_start = at + 1;
        }
    }
    line
}

/// Whether `text`, which follows an opening quote, has the closing one at the end of a field.
fn closes_quote(mut text: &str, separator: Separator) -> bool {
    while let Some((_, rest)) = text.split_once('"') {
        match rest.strip_prefix('"') {
            Some(rest) => text = rest,
            None => {
                return rest.chars().next().is_none_or(|c| c.is_whitespace() || separator.is(c));
            }
        }
    }
    false
}

/// Hands on one line at a time, so that the reader never holds more than its current row.
struct Feed<'a> {
    syntax: Syntax,
    rest: &'a str,
    /// The text from the current row on, once its first line has been handed on.
    row: Option<&'a str>,
    line: Vec<u8>,
    sent: usize,
}

impl Feed<'_> {
    fn next_line(&mut self) {
        self.line.clear();
        self.sent = 0;
        while !self.rest.is_empty() {
            let (start, separator) = (self.rest, self.syntax.separator);
            let (mut line, rest) = start.split_once('\n').unwrap_or((start, &start[start.len()..]));
            self.rest = rest;
            let is_first = self.row.is_none();
            if is_first && !self.syntax.rows.include(line) {
                continue;
            }
            self.row.get_or_insert(start);
            // Without an early exit this loop vectorises.
            let is_special = |b| matches!(b, b'"' | b'#' | b'%' | b'/' | b'!');
            let is_plain = !line.bytes().fold(false, |any, b| any | is_special(b));
            if is_first && self.syntax.trailing_comments && (!is_plain || line.contains("--")) {
                line = uncommented(line, separator);
            }
            match separator {
                Separator::Blanks => self.join_words(line),
                Separator::Mark(_) if is_plain => self.line.extend(line.as_bytes()),
                Separator::Mark(mark) => self.join_unpadded(line, mark),
            }
            // A stray quote, as in a title, must not swallow the lines below it.
            if is_first && !is_plain && line.matches('"').count() % 2 == 1 {
                let last = self.line.iter().rposition(|&b| b == b'"').unwrap_or(0);
                let opens = last == 0 || self.line[last - 1] == separator.byte();
                if opens && !closes_quote(rest, separator) {
                    self.line[last] = b'\'';
                }
            }
            // The reader would pass over an empty line, and take the next for the same row.
            if is_first && self.line.is_empty() {
                self.line.push(b' ');
            }
            return self.line.push(b'\n');
        }
    }

    fn join_words(&mut self, line: &str) {
        let mut previous = "";
        for word in line.split_ascii_whitespace() {
            let is_unit = word == "%" && is_numeric(previous);
            if !previous.is_empty() && !is_unit {
                self.line.push(b' ');
            }
            self.line.extend(word.as_bytes());
            previous = word;
        }
    }

    fn join_unpadded(&mut self, line: &str, mark: u8) {
        for field in line.split_inclusive(char::from(mark)) {
            let unpadded = field.trim_start();
            self.line.extend(if unpadded.starts_with('"') { unpadded } else { field }.as_bytes());
        }
    }
}

impl Read for Feed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.sent == self.line.len() {
            self.next_line();
        }
        let count = (&self.line[self.sent..]).read(buffer)?;
        self.sent += count;
        Ok(count)
    }
}

/// A cursor over the rows of a text.
pub struct Records<'a> {
    reader: csv::Reader<Feed<'a>>,
    record: StringRecord,
    /// The current row as it is written.
    pub text: &'a str,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, syntax: Syntax) -> Self {
        let feed = Feed { syntax, rest: text, row: None, line: Vec::new(), sent: 0 };
        let reader = ReaderBuilder::new()
            .delimiter(syntax.separator.byte())
            .terminator(Terminator::Any(b'\n'))
            .has_headers(false)
            .flexible(true)
            .from_reader(feed);
        Self { reader, record: StringRecord::new(), text: &text[..0] }
    }

    /// Moves to the next row, if there is one.
    pub fn advance(&mut self) -> bool {
        // Valid UTF-8 from memory, in rows of any length, gives no errors.
        let found = self.reader.read_record(&mut self.record).unwrap_or(false);
        let feed = self.reader.get_mut();
        if let Some(row) = feed.row.take() {
            self.text = row[..offset(row, feed.rest)].trim_end_matches('\n');
        }
        found
    }

    /// The fields with their padding.
    pub fn padded(&self) -> impl Iterator<Item = &str> {
        self.record.iter()
    }

    pub fn fields(&self) -> impl Iterator<Item = &str> {
        self.record.iter().map(str::trim)
    }

    /// A field, which is empty beyond the end of the row.
    pub fn field(&self, index: usize) -> &str {
        self.record.get(index).map_or("", str::trim)
    }

    pub fn width(&self) -> Width {
        let all = self.record.len();
        let last = (0..all).rfind(|&index| !self.field(index).is_empty());
        Width { all, filled: last.map_or(0, |last| last + 1) }
    }

    /// The part of [`Self::text`] where a field is written.
    pub fn written(&self, index: usize) -> &'a str {
        let separator = self.reader.get_ref().syntax.separator;
        let mut rest = self.text;
        for field in self.fields().take(index) {
            rest = rest.split_once(field).map_or(rest, |(_, rest)| rest);
            let end = &rest[rest.len()..];
            rest = rest.split_once(|c| separator.is(c)).map_or(end, |(_, rest)| rest);
        }
        let field = self.field(index);
        rest.find(field).map_or(rest.trim_start(), |at| &rest[at..at + field.len()])
    }
}

/// The number of fields in a row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Width {
    pub all: usize,
    /// Without the empty ones that spreadsheets leave at the end.
    pub filled: usize,
}

impl Width {
    /// In a row that does not match the others, columns may have shifted.
    pub fn matches(self, other: Self) -> bool {
        self.all == other.all || self.filled == other.filled
    }
}
