//! The named arrays of a legacy file: those on its points, on its cells and on the whole.

use super::legacy::Reader;
use super::numbers::NumberType;
use super::{GHOST_FLAGS, HIDDEN_POINT, POINT_DATA, TEXT_DATA};
use crate::lookup::Aside;
use crate::read::Result;
use crate::read::scanner::Scanner;

/// What the attributes that follow belong to, and how many of those there are.
#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    Dataset,
    Points(usize),
    Cells(usize),
}

/// Undoes the `%20` escapes in the name of an array.
fn unescape(mut word: &[u8]) -> String {
    let mut bytes = Vec::new();
    while let Some(&byte) = word.split_off_first() {
        let hex = word
            .get(..2)
            .filter(|_| byte == b'%')
            .and_then(|hex| u8::from_str_radix(str::from_utf8(hex).ok()?, 16).ok());
        word = &word[if hex.is_some() { 2 } else { 0 }..];
        bytes.push(hex.unwrap_or(byte));
    }
    crate::text::decode(&bytes).into_owned()
}

fn is_text(kind: &str) -> bool {
    matches!(kind, "STRING" | "UTF8_STRING" | "VARIANT")
}

/// Whether the next line is a name, two counts and a type, as that of an array in a FIELD is.
fn is_at_array(mut scanner: Scanner) -> bool {
    scanner.skip_space();
    let line = scanner.raw_line();
    let words: Vec<_> = line.split(u8::is_ascii_whitespace).filter(|w| !w.is_empty()).collect();
    let is_count = |word: &[u8]| word.iter().all(u8::is_ascii_digit);
    let is_type = |word: &[u8]| {
        let name = String::from_utf8_lossy(word).to_ascii_uppercase();
        name == "BIT" || is_text(&name) || NumberType::new(&name).is_some()
    };
    matches!(words[..], [_, a, b, kind, ..] if is_count(a) && is_count(b) && is_type(kind))
}

impl Reader<'_> {
    pub(super) fn field(&mut self) -> Result<()> {
        self.scanner.name();
        let mut left = self.scanner.count("arrays", usize::MAX)?;
        while left > 0 {
            self.scanner.skip_space();
            if !is_at_array(self.scanner.clone()) {
                if self.scanner.is_at_comment() {
                    self.scanner.raw_line();
                    continue;
                } else if self.scanner.accept("METADATA") {
                    self.skip_metadata();
                    continue;
                }
            }
            let name = unescape(self.scanner.name());
            if name != "NULL_ARRAY" {
                let components = self.scanner.natural("the number of components")?;
                let (tuples, kind) =
                    (self.scanner.natural("the number of tuples")?, self.scanner.keyword());
                self.array(name, &kind, components, tuples)?;
            }
            left -= 1;
        }
        Ok(())
    }

    pub(super) fn attribute(&mut self, keyword: &str) -> Result<()> {
        let unknown = self
            .scanner
            .unexpected(keyword.as_bytes(), "a keyword, as the count of the section is reached");
        let (Owner::Points(tuples) | Owner::Cells(tuples)) = self.owner else {
            return Err(unknown);
        };
        let name = unescape(self.scanner.name());
        let mut components = match keyword {
            "SCALARS" | "GLOBAL_IDS" | "PEDIGREE_IDS" | "EDGE_FLAGS" => 1,
            "VECTORS" | "NORMALS" => 3,
            "TENSORS6" => 6,
            "TENSORS" => 9,
            "TEXTURE_COORDINATES" => self.scanner.natural("the number of components")?,
            "COLOR_SCALARS" => return self.colours(name, tuples),
            "LOOKUP_TABLE" => {
                let count = self.scanner.natural("a count")?.saturating_mul(4);
                return self.values("unsigned_char", count).map(drop);
            }
            _ => return Err(unknown),
        };
        let kind = self.scanner.keyword();
        if keyword == "SCALARS" {
            let rest_of_line = self.scanner.clone().raw_line().trim_ascii();
            if rest_of_line.first().is_some_and(u8::is_ascii_digit) {
                components = self.scanner.natural("the number of components")?;
            }
            if self.scanner.accept("LOOKUP_TABLE") {
                self.scanner.name();
            }
        }
        self.array(name, &kind, components, tuples)
    }

    /// VTK writes any active scalars of one byte as colours, which text gives in 255ths.
    fn colours(&mut self, name: String, tuples: usize) -> Result<()> {
        self.components = self.scanner.natural("the number of components")?;
        let mut values = self.values("unsigned_char", self.components.saturating_mul(tuples))?;
        if !self.binary {
            values.iter_mut().for_each(|value| *value = (255.0 * *value).round());
        }
        self.keep(name, values);
        Ok(())
    }

    fn array(&mut self, name: String, kind: &str, components: usize, tuples: usize) -> Result<()> {
        self.components = components;
        let count = components.saturating_mul(tuples);
        if !is_text(kind) {
            let values = self.values(kind, count)?;
            self.keep(name, values);
            return Ok(());
        }
        match self.owner {
            Owner::Cells(_) => self.dataset.asides.push(Aside::named(name, TEXT_DATA)),
            _ => self.keep(name, Vec::new()),
        }
        self.skip_strings(count, self.binary && kind != "VARIANT")
    }

    fn keep(&mut self, name: String, values: Vec<f64>) {
        let dataset = &mut self.dataset;
        match self.owner {
            Owner::Dataset => dataset.note_field_data(&name, &values),
            Owner::Points(_) if name == GHOST_FLAGS => {
                let is_hidden = |&flags: &f64| flags as u8 & HIDDEN_POINT != 0;
                dataset.hidden_points = values.iter().map(is_hidden).collect();
            }
            Owner::Points(_) => dataset.asides.push(Aside::named(name, POINT_DATA)),
            Owner::Cells(_) if values.is_empty() => {}
            Owner::Cells(_) => {
                let array = dataset.cell_array(&name, self.components);
                let differs = !array.values.is_empty() && array.values != values;
                (array.components, array.values) = (self.components, values);
                if differs {
                    dataset.warn_of_namesake(&name, "last");
                }
            }
        }
    }

    fn skip_strings(&mut self, count: usize, binary: bool) -> Result<()> {
        self.scanner.raw_line();
        for _ in 0..self.scanner.check_count(count, "strings", usize::MAX)? {
            if binary {
                // The top two bits say whether the length takes 8, 4, 2 or 1 bytes.
                let first = self.scanner.bytes(1, "a string")?[0];
                let rest = self.scanner.bytes((8 >> (first >> 6)) - 1, "a string")?;
                let length = rest
                    .iter()
                    .fold(usize::from(first & 63), |n, &byte| n << 8 | usize::from(byte));
                self.scanner.bytes(length, "a string")?;
            } else {
                self.scanner.raw_line();
            }
        }
        Ok(())
    }
}
