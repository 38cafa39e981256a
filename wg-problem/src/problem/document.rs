//! A problem file as a tree of values, each of which knows where it was written.

use std::{fmt::Display, ops::RangeInclusive, slice, str::FromStr, sync::Arc};

use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

use wgfem::{Derived, Mesh};

use super::supplied::{Array, Function};
use crate::{
    failure::{Failure, Result, advice, quoted},
    source::{Place, Source},
};

#[derive(Clone, Debug)]
#[doc(hidden)]
pub enum Kind {
    Number(f64),
    Text(String),
    Flag(bool),
    List(Vec<Value>),
    Table(Vec<Value>),
    // Only a program can supply the rest.
    Array(Arc<Array>),
    Function(Arc<Function>),
    Mesh(Arc<Mesh>),
    Element(Derived),
}

#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Value {
    pub kind: Kind,
    /// The key that the value, or the list that holds it, is written under.
    pub key: String,
    pub key_place: Place,
    pub place: Place,
}

impl Value {
    /// Reads a whole TOML document.
    pub fn parse(source: &Arc<Source>) -> Result<Self> {
        let table = DeTable::parse(source.text()).map_err(|error| syntax_error(source, &error))?;
        let root = Spanned::new(0..0, DeValue::Table(table.into_inner()));
        Self::convert(source, &root, "", &source.place(0..0))
    }

    /// Reads one TOML value. Text that is not TOML is a string, which spares the quotes.
    pub fn parse_option(name: &str, key: &str, text: &str) -> Result<Self> {
        let source = Source::option(name, text);
        let place = source.place(0..text.len());
        match DeValue::parse(text) {
            Ok(value) if value.span().len() == text.len() && !value.get_ref().is_datetime() => {
                Self::convert(&source, &value, key, &place)
            }
            Err(error) if text.starts_with(['[', '{', '"']) => Err(syntax_error(&source, &error)),
            _ => Ok(Self::new(Kind::Text(text.into()), key, &place)),
        }
    }

    pub fn new(kind: Kind, key: &str, place: &Place) -> Self {
        Self { kind, key: key.into(), key_place: place.clone(), place: place.clone() }
    }

    fn convert(
        source: &Arc<Source>,
        value: &Spanned<DeValue<'_>>,
        key: &str,
        key_place: &Place,
    ) -> Result<Self> {
        let place = source.place(value.span());
        let number = |number: Option<f64>| match number.filter(|number| number.is_finite()) {
            Some(number) => Ok(Kind::Number(number)),
            None => Err(place.fail(format!("`{key}` must be a finite number"))),
        };
        let kind = match value.get_ref() {
            DeValue::String(text) => Kind::Text(text.to_string()),
            DeValue::Boolean(flag) => Kind::Flag(*flag),
            DeValue::Float(float) => number(float.as_str().parse().ok())?,
            DeValue::Integer(whole) => {
                number(i128::from_str_radix(whole.as_str(), whole.radix()).ok().map(|n| n as f64))?
            }
            DeValue::Datetime(_) => {
                return Err(place.fail("this reads as a date; put it in quotes"));
            }
            DeValue::Array(items) => {
                let items = items.iter().map(|item| Self::convert(source, item, key, key_place));
                Kind::List(items.collect::<Result<_>>()?)
            }
            DeValue::Table(table) => {
                let mut entries: Vec<_> = table.iter().collect();
                entries.sort_by_key(|(key, _)| key.span().start);
                let entries = entries.into_iter().map(|(key, value)| {
                    Self::convert(source, value, key.get_ref(), &source.place(key.span()))
                });
                Kind::Table(entries.collect::<Result<_>>()?)
            }
        };
        Ok(Self { key_place: key_place.clone(), ..Self::new(kind, key, &place) })
    }

    pub fn fail(&self, message: impl Display) -> Failure {
        self.place.fail(message)
    }

    /// The error for a value that is not `what` it should be.
    pub fn expected(&self, what: &str) -> Failure {
        let found = match &self.kind {
            Kind::Number(number) if number.abs() < 1e15 => number.to_string(),
            Kind::Number(number) => format!("{number:e}"),
            Kind::Text(text) => format!("the text {}", quoted(text)),
            Kind::Flag(flag) => flag.to_string(),
            Kind::List(items) => format!("a list of {}", items.len()),
            Kind::Table(_) => "a table".into(),
            Kind::Array(array) => array.describe(),
            Kind::Function(_) => "a function".into(),
            Kind::Mesh(_) => "a mesh".into(),
            Kind::Element(_) => "an element".into(),
        };
        self.fail(format!("`{}` must be {what}, not {found}", self.key))
    }

    /// The entries of a table, in the order in which they were written.
    pub fn entries(&self) -> Result<&[Self]> {
        match &self.kind {
            Kind::Table(entries) => Ok(entries),
            _ => Err(self.expected("a table")),
        }
    }

    /// Checks that this is a table with no keys but `known`.
    pub fn check_keys(&self, known: &[&str]) -> Result<()> {
        match self.entries()?.iter().find(|entry| !known.contains(&entry.key.as_str())) {
            None => Ok(()),
            Some(entry) => {
                let (key, advice) = (quoted(&entry.key), advice(&entry.key, known));
                Err(entry.key_place.fail(format!("unknown key {key} in `{}`; {advice}", self.key)))
            }
        }
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        let Kind::Table(entries) = &self.kind else { return None };
        entries.iter().find(|entry| entry.key == key)
    }

    pub fn require(&self, key: &str) -> Result<&Self> {
        self.get(key).ok_or_else(|| self.fail(format!("`{}` needs the key `{key}`", self.key)))
    }

    /// Reads the value of `key`, if there is one.
    pub fn read<'a, T>(
        &'a self,
        key: &str,
        read: impl FnOnce(&'a Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// The value of whichever of `keys` is present. They exclude each other.
    pub fn one_of(&self, keys: &[&str]) -> Result<Option<&Self>> {
        let mut present = keys.iter().filter_map(|key| self.get(key));
        match (present.next(), present.next()) {
            (Some(a), Some(b)) => {
                let message = format!("`{}` conflicts with `{}`; keep one of them", a.key, b.key);
                Err(a.key_place.fail(message).at(&b.key_place))
            }
            (only, _) => Ok(only),
        }
    }

    /// The items of a list. Any other value is a list of one.
    pub fn items(&self) -> &[Self] {
        match &self.kind {
            Kind::List(items) => items,
            Kind::Array(array) => array.items(self),
            _ => slice::from_ref(self),
        }
    }

    pub(crate) fn is_list(&self) -> bool {
        matches!(self.kind, Kind::List(_) | Kind::Array(_))
    }

    /// The items under `key`; none if it is absent.
    pub fn all(&self, key: &str) -> &[Self] {
        self.get(key).map_or(&[], Self::items)
    }

    pub fn text(&self) -> Result<&str> {
        match &self.kind {
            Kind::Text(text) => Ok(text),
            _ => Err(self.expected("text in quotes")),
        }
    }

    /// Whether this is a text that has a meaning of its own, such as "exact".
    pub(crate) fn is_word(&self, word: &str) -> bool {
        matches!(&self.kind, Kind::Text(text) if text.trim() == word)
    }

    pub fn flag(&self) -> Result<bool> {
        match self.kind {
            Kind::Flag(flag) => Ok(flag),
            _ => Err(self.expected("true or false")),
        }
    }

    pub fn whole(&self, range: RangeInclusive<u32>) -> Result<u32> {
        match self.kind {
            Kind::Number(n) if f64::from(n as u32) == n && range.contains(&(n as u32)) => {
                Ok(n as u32)
            }
            _ => {
                let (least, most) = range.into_inner();
                Err(self.expected(&format!("a whole number from {least} to {most}")))
            }
        }
    }

    /// A name that the library knows.
    pub fn named<T: FromStr<Err: Display>>(&self) -> Result<T> {
        self.text()?.parse().map_err(|error| self.fail(error))
    }

    /// What the text stands for among `choices`.
    pub fn choice<T: Clone>(&self, choices: &[(&str, T)]) -> Result<T> {
        let text = self.text()?;
        let found = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(text));
        found.map(|choice| choice.1.clone()).ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
            self.fail(format!(
                "`{}` cannot be {}; {}",
                self.key,
                quoted(text),
                advice(text, &names)
            ))
        })
    }
}

/// The parser's complaint, with a remedy for the slips that people make in TOML.
fn syntax_error(source: &Arc<Source>, error: &toml::de::Error) -> Failure {
    let place = source.place(error.span().unwrap_or(0..0));
    let (before, after) = place.split_line();
    let line = format!("{before}{after}");
    let line = line.split('#').next().unwrap_or("");
    let value = line.split_once('=').map_or("", |(_, value)| value.trim());
    let is_numeric = |text: &str| text.parse::<f64>().is_ok();
    let remedy = if error.message().contains("duplicate") && line.trim_start().starts_with('[') {
        "; only tables such as [[region]], [[boundary]] and [[probe]] repeat, in double brackets"
    } else if error.message().contains("duplicate") {
        ""
    } else if line.contains(['“', '”', '‘', '’', '„']) {
        "; use straight quotes"
    } else if line.contains(['\u{202f}', '\u{200b}', '\u{feff}']) {
        "; the line holds a non-breaking or invisible space, so type it again"
    } else if value.contains('\\') {
        "; write paths with `/`, or in single quotes"
    } else if value.contains(',') && is_numeric(&value.replace(',', ".")) {
        "; decimals take a point"
    } else if is_numeric(value) {
        "; write numbers like 0.5, 2.0 and 1e-3"
    } else if !value.is_empty() && !value.starts_with(['"', '\'', '[', '{']) {
        "; names and expressions go in quotes"
    } else {
        ""
    };
    place.fail(format!("{}{remedy}", error.message()))
}
