//! Splits a table into rows and fields.
//!
//! The csv crate does the splitting. It is fed row by row, without what it does not know:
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
    /// No comment starts before a row has this many fields.
    pub least_fields: usize,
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
        Separator::Blanks => {
            rest.split_whitespace().take(4).all(|word| word == "%" || is_numeric(word))
        }
        _ => rest.split(|c| separator.is(c)).next().is_none_or(|rest| rest.trim().is_empty()),
    }
}

/// Whether `field` is a number, with or without a comment.
fn holds_number(field: &str) -> bool {
    let (first, rest) = field.trim().split_once(' ').unwrap_or((field.trim(), "#"));
    is_numeric(first.trim_matches('"')) && (comment(rest).is_some() || is_numeric(field.trim()))
}

/// `line` without its comment. That starts after a blank, and not inside quotes or a name.
pub fn uncommented(line: &str, Syntax { separator, least_fields, .. }: Syntax) -> &str {
    let (mut in_quotes, mut field_start, mut previous) = (false, 0, b'x');
    let (mut last_number, mut fields) = (None, usize::from(separator != Separator::Blanks));
    for (at, byte) in line.bytes().enumerate() {
        let may_start = previous.is_ascii_whitespace() && b"#%/-!".contains(&byte);
        let ends_field = match separator {
            Separator::Blanks => {
                byte.is_ascii_whitespace() && !previous.is_ascii_whitespace() && at > 0
            }
            Separator::Mark(mark) => byte == mark,
        };
        previous = byte;
        in_quotes ^= byte == b'"' && (in_quotes || line[at + 1..].contains('"'));
        if in_quotes {
            continue;
        }
        if may_start
            && fields >= least_fields
            && let Some(rest) = comment(&line[at..])
        {
            let before = match separator {
                Separator::Blanks => line[..at].split_whitespace().next_back().unwrap_or(""),
                _ => &line[field_start..at],
            };
            let follows_number = is_numeric(before.trim().trim_matches('"'));
            let numbers_follow = || {
                let mut fields = line.rsplit(|c| separator.is(c));
                fields.find(|field| holds_number(field)).map_or(0, |last| offset(line, last))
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
        if ends_field {
            (field_start, fields) = (at + 1, fields + 1);
        }
    }
    line
}

/// Whether a field may start or end at this byte, with any separator.
fn is_border(byte: Option<&u8>) -> bool {
    byte.is_none_or(|byte| b" \t\n,;|".contains(byte))
}

/// The length of the field in quotes that `text` starts with, unless it is not closed.
fn quoted_length(text: &str) -> Option<usize> {
    let mut end = 1;
    loop {
        end += text[end..].find('"')? + 1;
        match text.as_bytes().get(end) {
            Some(b'"') => end += 1,
            next => return is_border(next).then_some(end),
        }
    }
}

/// The first row of `text`, which goes on over line ends in quotes, with and without its comment.
fn first_row(text: &str, syntax: Syntax) -> (&str, &str) {
    let mut at = 0;
    loop {
        let row = &text[..text[at..].find('\n').map_or(text.len(), |end| at + end)];
        let data = uncommented(row, syntax);
        while at <= row.len() {
            let Some(start) =
                data.get(at..).and_then(|rest| rest.find('"')).map(|start| at + start)
            else {
                return (row, data);
            };
            let opens = is_border(text.as_bytes()[..start].last());
            at = start + opens.then(|| quoted_length(&text[start..])).flatten().unwrap_or(1);
        }
    }
}

/// Hands on one row at a time, so that the reader never holds more than its current one.
struct Feed<'a> {
    syntax: Syntax,
    rest: &'a str,
    /// The last row as it is written, and as it is handed on.
    row: &'a str,
    line: Vec<u8>,
    sent: usize,
}

impl Feed<'_> {
    fn next_row(&mut self) {
        self.line.clear();
        self.sent = 0;
        let mut lines = self.rest.split('\n');
        let Some(line) = lines.find(|line| self.syntax.rows.include(line)) else { return };
        let text = &self.rest[offset(self.rest, line)..];
        // Without an early exit this loop vectorises.
        let is_special = |b| matches!(b, b'"' | b'#' | b'%' | b'/' | b'!');
        let is_plain =
            !line.bytes().fold(false, |any, b| any | is_special(b)) && !line.contains("--");
        let (row, data) = if is_plain { (line, line) } else { first_row(text, self.syntax) };
        (self.row, self.rest) = (row, &text[row.len()..]);
        match self.syntax.separator {
            Separator::Blanks => self.join_words(data),
            Separator::Mark(_) if is_plain => self.line.extend(data.as_bytes()),
            Separator::Mark(mark) => self.join_unpadded(&data.replace('\n', " "), mark),
        }
        if !is_plain {
            self.disarm_open_quote();
        }
        // The reader would pass over an empty line.
        self.line.extend(if self.line.is_empty() { &b" \n"[..] } else { b"\n" });
    }

    /// A quote that is never closed, as in a title, must not swallow the rows below it.
    fn disarm_open_quote(&mut self) {
        let (separator, mut at) = (self.syntax.separator.byte(), 0);
        while at < self.line.len() {
            if self.line[at] == b'"' && (at == 0 || self.line[at - 1] == separator) {
                let mut runs = self.line[at + 1..].chunk_by(|a, b| a == b).scan(at, |end, run| {
                    *end += run.len();
                    Some((*end, run))
                });
                match runs.find(|(_, run)| run[0] == b'"' && run.len() % 2 == 1) {
                    Some((end, _)) => at = end,
                    None => self.line[at] = b'\'',
                }
            }
            at += 1;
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
            self.next_row();
        }
        let count = (&self.line[self.sent..]).read(buffer)?;
        self.sent += count;
        Ok(count)
    }
}

/// `field` without padding. Most have none, which their ends show at once.
fn trimmed(field: &str) -> &str {
    match field.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] => field,
        _ => field.trim(),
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
        let feed = Feed { syntax, rest: text, row: &text[..0], line: Vec::new(), sent: 0 };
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
        self.text = self.reader.get_ref().row;
        found
    }

    pub fn fields(&self) -> impl Iterator<Item = &str> {
        self.record.iter().map(trimmed)
    }

    /// A field, which is empty beyond the end of the row.
    pub fn field(&self, index: usize) -> &str {
        self.record.get(index).map_or("", trimmed)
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
