//! Input texts, and places in them.

use std::{fmt, ops::Range, path::Path, sync::Arc};

use crate::failure::{Failure, Result, printable};
use wg_text::file::{Span, Text};

/// Characters of a long line that are shown on either side of a fault.
const CONTEXT: usize = 60;

/// Text that a user wrote: a file, or an option on the command line.
#[derive(Debug)]
#[doc(hidden)]
pub struct Source {
    content: Arc<Text>,
    is_file: bool,
}

impl Source {
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Arc<Self> {
        Self::of_file(Text::new(name, bytes))
    }

    fn of_file(content: Arc<Text>) -> Arc<Self> {
        Arc::new(Self { content, is_file: true })
    }

    pub fn option(name: &str, text: &str) -> Arc<Self> {
        let content = Arc::new(Text { name: name.into(), text: text.into() });
        Arc::new(Self { content, is_file: false })
    }

    /// Reads a file in any common encoding, unless it is longer than `limit` mebibytes.
    pub fn read(path: &Path, limit: u64) -> Result<Arc<Self>> {
        Ok(Self::of_file(Text::read(path, limit)?))
    }

    pub(crate) fn content(&self) -> &Arc<Text> {
        &self.content
    }

    pub fn name(&self) -> &str {
        &self.content.name
    }

    pub fn text(&self) -> &str {
        &self.content.text
    }

    pub fn place(self: &Arc<Self>, span: Range<usize>) -> Place {
        let floor = |offset| self.text().floor_char_boundary(offset);
        Place { source: self.clone(), span: floor(span.start)..floor(span.end.max(span.start)) }
    }

    /// The place of `part`, which is a slice of this text.
    pub fn place_of(self: &Arc<Self>, part: &str) -> Place {
        let start = part.as_ptr().addr().saturating_sub(self.text().as_ptr().addr());
        self.place(start..start + part.len())
    }
}

/// A stretch of a [`Source`].
#[derive(Clone, Debug)]
pub struct Place {
    source: Arc<Source>,
    span: Range<usize>,
}

impl Place {
    pub fn fail(&self, message: impl fmt::Display) -> Failure {
        Failure::input(message).at(self)
    }

    pub fn is_in_file(&self) -> bool {
        self.source.is_file
    }

    /// The place of `span` within the string `value` that is written here. Escapes shift the
    /// offsets, and then the whole string has to do.
    pub fn within(&self, value: &str, span: Range<usize>) -> Self {
        match self.source.text()[self.span.clone()].find(value).filter(|_| !value.is_empty()) {
            Some(offset) => {
                let start = self.span.start + offset;
                self.source.place(start + span.start..start + span.end)
            }
            None => self.clone(),
        }
    }

    /// The number of the line, from 1.
    fn line(&self) -> usize {
        self.source.text()[..self.span.start].matches('\n').count() + 1
    }

    /// The text of the line before the place, and from the place on.
    pub fn split_line(&self) -> (&str, &str) {
        let (before, after) = self.source.text().split_at(self.span.start);
        (before.rsplit('\n').next().unwrap_or(""), after.split('\n').next().unwrap_or(""))
    }

    /// A short form for use inside a sentence.
    pub fn brief(&self) -> String {
        match self.source.is_file {
            true => format!("{}:{}", self.source.name(), self.line()),
            false => self.source.name().into(),
        }
    }
}

impl From<Span> for Place {
    fn from(span: Span) -> Self {
        Source::of_file(span.file).place(span.range)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (before, after) = self.split_line();
        let column = before.chars().count();
        let (mut heading, mut number) = (self.brief(), String::new());
        if self.source.is_file {
            (heading, number) = (format!("{heading}:{}", column + 1), self.line().to_string());
        }
        let shown = before.chars().skip(column.saturating_sub(CONTEXT));
        let line: String = shown.chain(after.chars().take(CONTEXT)).collect();
        let marked = after[..self.span.len().min(after.len())].chars().count().clamp(1, CONTEXT);
        let gutter = " ".repeat(number.len());
        writeln!(f, "{gutter}--> {}", printable(&heading))?;
        writeln!(f, "{number} | {}", printable(&line))?;
        write!(f, "{gutter} | {}{}", " ".repeat(column.min(CONTEXT)), "^".repeat(marked))
    }
}
