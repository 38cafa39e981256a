//! Words, numbers and bytes from a file, with line numbers for errors.

use super::Result;
use crate::memory::reserve;
use crate::text::{decode, parse_real};
use crate::{MeshError, Point};

/// A cursor in a file. Words are parted by white space; `#`, `!` and `//` start a comment,
/// except where a name is read.
#[derive(Clone)]
pub struct Scanner<'a> {
    rest: &'a [u8],
    /// The current line, or 0 once binary data have made lines meaningless.
    pub line: usize,
    /// The line on which the last word stood.
    word_line: usize,
}

#[inline]
fn starts_comment(text: &[u8]) -> bool {
    matches!(text, [b'#' | b'!', ..] | [b'/', b'/', ..])
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self::from_line(bytes, 1)
    }

    pub fn from_line(bytes: &'a [u8], line: usize) -> Self {
        Self { rest: bytes, line, word_line: line }
    }

    /// A fault at the last word.
    pub fn error(&self, cause: impl Into<String>) -> MeshError {
        MeshError::invalid(cause).on_line(self.word_line)
    }

    /// A missing feature at the last word.
    pub fn unsupported(&self, cause: impl Into<String>) -> MeshError {
        MeshError::unsupported(cause).on_line(self.word_line)
    }

    /// Reports `word`, the last one read, as not being `what`.
    #[cold]
    pub fn unexpected(&self, word: &[u8], what: &str) -> MeshError {
        if word.is_empty() {
            return self.error(format!(
                "the data end where {what} should follow; the file is truncated, or a count is \
                 too large"
            ));
        }
        let shown =
            String::from_utf8_lossy(&word[..word.len().min(40)]).replace(char::is_control, "?");
        let hint =
            if word[0] == b'$' { "; the section is shorter than its count says" } else { "" };
        self.error(format!("expected {what}, found `{shown}`{hint}"))
    }

    #[inline]
    pub fn skip_space(&mut self) {
        loop {
            match self.rest {
                [b'\n', rest @ ..] => {
                    (self.rest, self.line) = (rest, self.line + usize::from(self.line > 0))
                }
                [b' ' | b'\t' | b'\r' | 0x0C, rest @ ..] => self.rest = rest,
                _ => return,
            }
        }
    }

    #[inline]
    pub fn is_at_comment(&self) -> bool {
        starts_comment(self.rest)
    }

    /// Moves to the next word, and returns its first byte.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            self.skip_space();
            if !self.is_at_comment() {
                return self.rest.first().copied();
            }
            self.raw_line();
        }
    }

    /// The next word, which is empty at the end of the file.
    #[inline]
    pub fn word(&mut self) -> &'a [u8] {
        self.peek();
        self.up_to_space()
    }

    /// The next word, even if it starts as a comment does.
    pub fn name(&mut self) -> &'a [u8] {
        self.skip_space();
        self.up_to_space()
    }

    #[inline]
    fn up_to_space(&mut self) -> &'a [u8] {
        if !self.rest.is_empty() {
            self.word_line = self.line;
        }
        let length = self.rest.iter().position(u8::is_ascii_whitespace).unwrap_or(self.rest.len());
        let word;
        (word, self.rest) = self.rest.split_at(length);
        word
    }

    /// The next word, in upper case.
    pub fn keyword(&mut self) -> String {
        String::from_utf8_lossy(self.word()).to_ascii_uppercase()
    }

    /// Takes the next word if it is `keyword`, in any case.
    pub fn accept(&mut self, keyword: &str) -> bool {
        let found = self.clone().word().eq_ignore_ascii_case(keyword.as_bytes());
        found && !self.word().is_empty()
    }

    pub fn expect(&mut self, keyword: &str) -> Result<()> {
        let word = self.word();
        if word.eq_ignore_ascii_case(keyword.as_bytes()) {
            return Ok(());
        }
        if word.first().is_some_and(|b| b.is_ascii_digit() || *b == b'-') {
            return Err(
                self.error(format!("expected {keyword}, found more numbers than the count says"))
            );
        }
        Err(self.unexpected(word, keyword))
    }

    /// What is left of the current line. The scanner moves to the next.
    pub fn raw_line(&mut self) -> &'a [u8] {
        let end = memchr::memchr(b'\n', self.rest).unwrap_or(self.rest.len());
        let line = &self.rest[..end];
        self.line += usize::from(self.line > 0 && end < self.rest.len());
        self.rest = self.rest.get(end + 1..).unwrap_or_default();
        line
    }

    /// A name in quotes, or else the rest of the line. The scanner moves to the next line.
    pub fn quoted(&mut self) -> String {
        // What looks like a comment is one only if the name in quotes follows it.
        if self.clone().peek() == Some(b'"') {
            self.peek();
        }
        self.skip_space();
        let line = decode(self.raw_line());
        let line = line.trim();
        let Some(inner) = line.strip_prefix('"') else { return line.into() };
        let mut quotes = inner.match_indices('"').map(|(i, _)| i);
        let is_before_comment = |&i: &usize| starts_comment(inner[i + 1..].trim_start().as_bytes());
        let end = quotes.clone().find(is_before_comment).or(quotes.next_back());
        end.map_or(line, |end| &inner[..end]).into()
    }

    /// Moves past the next `marker`, if there is one.
    pub fn skip_past(&mut self, marker: &[u8]) -> bool {
        let Some(start) = memchr::memmem::find(self.rest, marker) else { return false };
        if self.line > 0 {
            self.line += memchr::memchr_iter(b'\n', &self.rest[..start]).count();
        }
        self.rest = &self.rest[start + marker.len()..];
        true
    }

    #[inline]
    pub fn integer(&mut self, what: &str) -> Result<i64> {
        let word = self.word();
        let value = if (1..=18).contains(&word.len()) && word.iter().all(u8::is_ascii_digit) {
            Some(word.iter().fold(0, |value, digit| 10 * value + i64::from(digit - b'0')))
        } else {
            str::from_utf8(word).ok().and_then(|word| word.parse().ok())
        };
        value.ok_or_else(|| self.unexpected(word, what))
    }

    #[inline]
    pub fn natural(&mut self, what: &str) -> Result<usize> {
        let value = self.integer(what)?;
        usize::try_from(value).map_err(|_| self.error(format!("expected {what}, found {value}")))
    }

    /// The number of some `things` that follow.
    pub fn count(&mut self, things: &str, limit: usize) -> Result<usize> {
        let word = self.clone().word();
        let huge = word.len() > 18 && word.iter().all(u8::is_ascii_digit);
        let count = self.natural(&format!("the number of {things}"));
        self.check_count(if huge { usize::MAX } else { count? }, things, limit)
    }

    /// Refuses a count past the limit, or one that the rest of the file is too short for.
    pub fn check_count(&self, count: usize, things: &str, limit: usize) -> Result<usize> {
        MeshError::check_limit(count, limit, things)
            .map_err(|error| error.on_line(self.word_line))?;
        if count > self.rest.len() {
            let left = self.rest.len();
            return Err(self.error(format!(
                "{count} {things} cannot fit in the {left} bytes left; the file is truncated, or \
                 the count is wrong"
            )));
        }
        Ok(count)
    }

    /// Refuses `count` things of `bytes` each, if they do not fit in memory.
    pub fn reserve(&self, count: usize, things: &str, bytes: usize) -> Result<()> {
        reserve(count.saturating_mul(bytes), || format!("reading {count} {things}"))
            .map_err(|error| error.on_line(self.word_line))
    }

    /// The number of one of `count` things that are numbered from `first`, counted from 0.
    #[inline]
    pub fn index(&mut self, what: &str, first: usize, count: usize) -> Result<usize> {
        let number = self.natural(what)?;
        let index = number.checked_sub(first).filter(|&index| index < count);
        index.ok_or_else(|| {
            self.error(format!("{number} is not {what}: there are {count}, numbered from {first}"))
        })
    }

    /// A real number that may be NaN or infinite.
    #[inline]
    pub fn any_real(&mut self, what: &str) -> Result<f64> {
        let word = self.word();
        // With NumPy 2, meshio writes values as `np.float64(0.5)`.
        let wrapped = |word: &str| {
            word.strip_prefix("np.")?.strip_suffix(')')?.split_once('(')?.1.parse().ok()
        };
        let value = str::from_utf8(word).ok().and_then(|word| {
            word.parse().ok().or_else(|| parse_real(word)).or_else(|| wrapped(word))
        });
        value.ok_or_else(|| self.unexpected(word, what))
    }

    #[inline]
    pub fn finite(&self, coordinate: f64) -> Result<f64> {
        if coordinate.is_finite() {
            Ok(coordinate)
        } else {
            Err(self.error(format!("a coordinate is {coordinate}; it must be finite")))
        }
    }

    pub fn point(&mut self, dimension: usize) -> Result<Point> {
        let mut point = [0.0; 3];
        for x in &mut point[..dimension] {
            let value = self.any_real("a coordinate")?;
            *x = self.finite(value)?;
        }
        Ok(point)
    }

    /// The line of the next word.
    pub fn next_line(&mut self) -> usize {
        self.peek();
        self.line
    }

    /// Checks that a record which began on `line` ends a line. A wrong number of entries is then
    /// reported where it is, and not where the shifted numbers stop making sense.
    pub fn end_record(&mut self, line: usize, what: &str) -> Result<()> {
        if self.peek().is_none() || self.line > self.word_line || line == 0 {
            return Ok(());
        }
        let amount = if self.word_line > line { "few" } else { "many" };
        Err(MeshError::invalid(format!("the line has too {amount} numbers for {what}"))
            .on_line(line))
    }

    /// Binary data.
    #[inline]
    pub fn bytes(&mut self, length: usize, what: &str) -> Result<&'a [u8]> {
        (self.line, self.word_line) = (0, 0);
        self.rest.split_off(..length).ok_or_else(|| self.unexpected(b"", what))
    }
}
