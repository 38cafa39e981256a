//! Converts the values of an array.

use std::sync::Arc;

use rayon::prelude::*;

use super::lexer;
use crate::{
    file::{Result, Text, quoted},
    numbers,
};

/// The bytes that one task converts.
const BLOCK: usize = 1 << 16;

/// The text of one array.
#[derive(Clone, Copy)]
pub struct Values<'a> {
    pub source: &'a Arc<Text>,
    pub text: &'a str,
    /// The decimal mark, if the user states it.
    pub decimal: Option<char>,
}

impl<'a> Values<'a> {
    /// Commas separate values, unless they belong to a number with the stated mark.
    fn words(self, text: &'a str) -> impl Iterator<Item = &'a str> {
        let words = text.lines().flat_map(|line| lexer::content(line).0.split_whitespace());
        let parts = words.flat_map(move |word| {
            let word = word.trim_matches(',');
            let value = numbers::repeated(word).map_or(word, |(_, value)| value);
            let is_one = self.decimal.is_some_and(|mark| numbers::parse(value, mark).is_some());
            word.split(move |c| c == ',' && !is_one)
        });
        parts.filter(|part| !part.is_empty())
    }

    /// The count and the value that `word` stands for. A default, as in `3*`, is NaN.
    fn run(self, word: &str) -> Result<(usize, f64)> {
        let (count, value) = numbers::repeated(word).unwrap_or((1, word));
        let decimal = self.decimal.unwrap_or('.');
        let value = numbers::value_or_gap(value, decimal).filter(|_| value != "-");
        let fail = || self.source.span_of(word).fail(numbers::fault(word, decimal));
        Ok((count, value.ok_or_else(fail)?))
    }

    /// Each count with its value, in order.
    pub fn runs(self) -> impl Iterator<Item = Result<(usize, f64)>> {
        self.words(self.text).map(move |word| self.run(word))
    }

    /// The word that gives the value number `index`.
    pub fn word(self, mut index: usize) -> Option<&'a str> {
        self.words(self.text).find(|word| {
            let count = numbers::repeated(word).map_or(1, |(count, _)| count);
            index.checked_sub(count).map(|rest| index = rest).is_none()
        })
    }

    /// The values of the array `name`, which may have at most `capacity`.
    pub fn read(self, name: &str, capacity: usize) -> Result<Vec<f64>> {
        let (mut blocks, mut rest) = (Vec::new(), self.text);
        while !rest.is_empty() {
            let least = rest.floor_char_boundary(BLOCK);
            let block;
            (block, rest) =
                rest.split_at(rest[least..].find('\n').map_or(rest.len(), |end| least + end + 1));
            blocks.push(block);
        }
        let plain: Vec<_> = blocks.par_iter().map(|block| self.plain(block)).collect();
        let count: usize = plain.iter().flatten().map(Vec::len).sum();
        let mut values = Vec::with_capacity(count.min(capacity));
        for (block, plain) in blocks.into_iter().zip(plain) {
            if let Some(plain) = plain.filter(|plain| values.len() + plain.len() <= capacity) {
                values.extend(plain);
                continue;
            }
            for word in self.words(block) {
                let (count, value) = self.run(word)?;
                if count > capacity - values.len() {
                    let has_commas = self.decimal.is_none() && block.contains(',');
                    let hint = if has_commas {
                        "; if its commas mark decimals, add decimal = \",\""
                    } else {
                        ""
                    };
                    return Err(self.source.span_of(word).fail(format!(
                        "{} takes `{name}` past the {capacity} values that there are cells \
                         for{hint}",
                        quoted(word)
                    )));
                }
                values.resize(values.len() + count, value);
            }
        }
        Ok(values)
    }

    /// The values, if all are finite numbers as Rust writes them, without repeat counts.
    fn plain(self, block: &str) -> Option<Vec<f64>> {
        let finite = |word: &str| word.parse().ok().filter(|value: &f64| value.is_finite());
        (self.decimal != Some(',')).then(|| block.split_ascii_whitespace().map(finite).collect())?
    }
}
