//! Eclipse keyword files: a keyword, its values with optional repeat counts, and a closing slash.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Request, Selector, numbers};
use crate::failure::{Failure, Result, Source, advice, listed, quoted};

/// Keywords that change arrays. To skip them would give the wrong values.
const EDITS: [&str; 17] = [
    "ADD", "ADDREG", "BOX", "COPY", "COPYBOX", "COPYREG", "EQUALREG", "EQUALS", "MULTIPLY",
    "MULTIREG", "MAXVALUE", "MINVALUE", "OPERATE", "OPERATER", "SKIP", "SKIP100", "SKIP300",
];

/// The pieces of an array that one task converts.
const BLOCK: usize = 1024;

struct Array<'a> {
    keyword: &'a str,
    /// Words, or whole lines of them.
    pieces: Vec<&'a str>,
    is_closed: bool,
}

/// A line without its comment, and whether a slash ends it. Text after a slash is a comment.
fn content(line: &str) -> (&str, bool) {
    if line.trim_start().starts_with('#') {
        return ("", false);
    }
    let line = line.split("--").next().unwrap_or("");
    line.split_once('/').map_or((line, false), |(data, _)| (data, true))
}

/// Whether a line has values, and plainly no keyword, comment or slash. Nearly all lines are such.
fn is_all_values(line: &str) -> bool {
    let line = line.as_bytes().trim_ascii_start();
    let is_usual =
        |b: u8| matches!(b, b'0'..=b'9' | b'.' | b' ' | b'\t' | b'*' | b'+' | b'-' | b'e' | b'E');
    // Without early exits these loops vectorise.
    let usual = line.iter().fold(true, |all, &b| all & is_usual(b));
    let dashes = line.windows(2).fold(false, |any, pair| any | (pair == b"--"));
    usual && !dashes && line.first().is_some_and(|b| !b.is_ascii_alphabetic())
}

fn is_keyword(word: &str) -> bool {
    let is_name = word.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_');
    is_name && word.starts_with(|c: char| c.is_ascii_alphabetic()) && !numbers::is_numeric(word)
}

/// Whether `text` starts with a keyword, and closes an array somewhere.
pub fn is_keyword_file(text: &str) -> bool {
    let mut words = text.lines().flat_map(|line| content(line).0.split_whitespace());
    let closes = |line: &str| {
        let line = line.split("--").next().unwrap_or("").trim();
        let after_number = |(data, _): (&str, &str)| {
            !data.contains(char::is_alphabetic) && (data.is_empty() || data.ends_with(' '))
        };
        !line.starts_with(['#', '%'])
            && !line.starts_with("//")
            && (line.ends_with('/') || line.split_once('/').is_some_and(after_number))
    };
    words.next().is_some_and(is_keyword) && text.lines().any(closes)
}

fn arrays(source: &Arc<Source>) -> Result<Vec<Array<'_>>> {
    let mut arrays: Vec<Array<'_>> = Vec::new();
    for line in source.text().lines() {
        if let Some(array) = arrays.last_mut()
            && !array.is_closed
            && is_all_values(line)
        {
            array.pieces.push(line);
            continue;
        }
        let (line, closes) = content(line);
        for (position, word) in line.split_whitespace().enumerate() {
            if EDITS.iter().any(|edit| edit.eq_ignore_ascii_case(word)) {
                return Err(source.place_of(word).fail(format!(
                    "`{word}` edits arrays, which is not supported; export the final arrays, or \
                     remove it and use `scale`"
                )));
            }
            match arrays.last_mut().filter(|array| !array.is_closed) {
                _ if position == 0 && is_keyword(word) => {
                    arrays.push(Array { keyword: word, pieces: Vec::new(), is_closed: false });
                }
                Some(array) => array.pieces.push(word),
                // Later records of keywords such as FAULTS.
                None => {}
            }
        }
        if let Some(array) = arrays.last_mut() {
            array.is_closed |= closes;
        }
    }
    arrays.retain(|array| !array.pieces.is_empty());
    Ok(arrays)
}

pub fn read(source: &Arc<Source>, request: &Request) -> Result<Vec<Vec<f64>>> {
    let (file, arrays) = (source.name(), arrays(source)?);
    let keywords: Vec<_> = arrays.iter().map(|array| array.keyword).collect();
    let mut chosen = Vec::new();
    for (selector, place) in &request.columns {
        let mut matches = arrays.iter().enumerate().filter(|(index, array)| match selector {
            Selector::Number(number) => index + 1 == *number,
            Selector::Name(name) => array.keyword.eq_ignore_ascii_case(name),
        });
        let Some((_, array)) = matches.next() else {
            return Err(place.fail(match selector {
                Selector::Number(number) => {
                    format!("{file} has no array {number}, only {}", listed(&keywords))
                }
                Selector::Name(name) => {
                    format!("{file} has no keyword `{name}`; {}", advice(name, &keywords))
                }
            }));
        };
        if let Some((_, again)) = matches.next() {
            return Err(source
                .place_of(again.keyword)
                .fail(format!("`{}` is given twice", again.keyword)));
        }
        chosen.push(array);
    }
    match &arrays[..] {
        _ if !chosen.is_empty() => {}
        [] => return Err(Failure::input(format!("{file} holds no numbers"))),
        [only] => chosen.push(only),
        _ => {
            let message =
                format!("{file} holds {}; choose with `keyword` or `keywords`", listed(&keywords));
            return Err(Failure::input(message));
        }
    }
    let columns =
        chosen.iter().map(|array| values(source, array, request)).collect::<Result<Vec<_>>>()?;
    match columns.iter().position(|column| column.len() != columns[0].len()) {
        None => Ok(columns),
        Some(odd) => Err(source.place_of(chosen[odd].keyword).fail(format!(
            "`{}` has {} values, but `{}` has {}",
            chosen[odd].keyword,
            columns[odd].len(),
            chosen[0].keyword,
            columns[0].len()
        ))),
    }
}

fn values(source: &Arc<Source>, array: &Array<'_>, request: &Request) -> Result<Vec<f64>> {
    let (keyword, mut values) = (array.keyword, Vec::new());
    if !array.is_closed {
        return Err(source.place_of(keyword).fail(format!("`{keyword}` has no closing `/`")));
    }
    let blocks = array.pieces.par_chunks(BLOCK);
    let plain: Vec<_> = blocks.map(|pieces| plain_values(pieces, request)).collect();
    for (pieces, plain) in array.pieces.chunks(BLOCK).zip(plain) {
        match plain {
            Some(plain) if values.len() + plain.len() <= request.capacity => values.extend(plain),
            _ => words(pieces)
                .try_for_each(|word| push(source, keyword, word, request, &mut values))?,
        }
    }
    Ok(values)
}

fn words<'a>(pieces: &[&'a str]) -> impl Iterator<Item = &'a str> {
    pieces.iter().flat_map(|piece| piece.split_ascii_whitespace())
}

/// The values, if all are finite numbers as Rust writes them, without repeat counts.
fn plain_values(pieces: &[&str], request: &Request) -> Option<Vec<f64>> {
    if request.decimal == Some(',') {
        return None;
    }
    words(pieces).map(|word| word.parse().ok().filter(|value: &f64| value.is_finite())).collect()
}

/// Adds the values that one word of the array `keyword` stands for.
fn push(
    source: &Arc<Source>,
    keyword: &str,
    word: &str,
    request: &Request,
    values: &mut Vec<f64>,
) -> Result<()> {
    let fail = |cause: &str| source.place_of(word).fail(format!("{} {cause}", quoted(word)));
    let (count, value) = word.split_once('*').unwrap_or(("1", word));
    let count = count.parse::<usize>().ok().filter(|count| *count > 0);
    let count = count.ok_or_else(|| fail("does not start with a repeat count"))?;
    if value.is_empty() {
        return Err(fail("asks for default values, but there are none"));
    }
    let value = value.trim_end_matches(',');
    let value = match request.decimal {
        None if value.contains(',') => None,
        decimal => numbers::parse(value, decimal.unwrap_or('.')),
    };
    let value =
        value.filter(|value| value.is_finite()).ok_or_else(|| fail("is not a finite number"))?;
    if count > request.capacity - values.len() {
        return Err(fail(&format!(
            "takes `{keyword}` past the {} values that the mesh has cells for",
            request.capacity
        )));
    }
    values.resize(values.len() + count, value);
    Ok(())
}
