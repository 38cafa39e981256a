//! Eclipse decks: keywords, each with values or records that a slash closes.
//!
//! `lexer` splits a file into keywords, `steps` follows includes and lists the steps that make each
//! array, and `arrays` carries those out. None of the three knows about meshes or tables.

mod arrays;
mod lexer;
mod steps;
mod values;

pub use arrays::{Arrays, FACTORS};
pub use steps::{Action, Bounds, Deck, items, whole};
pub use values::Values;

use crate::numbers;

/// Fewer lines than this may stand above the first keyword.
const HEAD: usize = 5;

/// Whether `text` starts with a keyword, and closes a record somewhere.
pub fn is_deck(text: &str) -> bool {
    let lines = text.lines().filter(|line| !lexer::content(line).0.trim().is_empty());
    let keyword = |(index, line)| {
        lexer::keyword(line).filter(|word| index == 0 || !word.contains(char::is_lowercase))
    };
    let Some(keyword) = lines.take(HEAD).enumerate().find_map(keyword) else { return false };
    // Dates, units, addresses and `//` comments have slashes too.
    let closes = |line: &str| {
        let (data, is_closed) = lexer::content(line);
        let after = line.get(data.len() + 1..).unwrap_or("");
        let last = data.rsplit([' ', '\t', ',']).find(|word| !word.is_empty());
        let is_value = |word: &str| numbers::is_numeric(word) || word.ends_with(['*', '\'']);
        is_closed
            && !line.trim_start().starts_with(['%', '!'])
            && !after.starts_with(|c: char| {
                "/*".contains(c) || c.is_alphanumeric() && !data.ends_with(' ')
            })
            && (after.trim().is_empty()
                || data.split([' ', '\t', ',']).all(|word| {
                    word.is_empty()
                        || is_value(word)
                        || word == keyword && !word.contains(char::is_lowercase)
                }))
            && last.is_none_or(is_value)
    };
    text.contains('/')
        && (keyword == "INCLUDE" || text.lines().any(|line| line.contains('/') && closes(line)))
}

/// Counts in the form 3 x 2.
pub fn product(counts: &[usize]) -> String {
    counts.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ")
}

/// The number of cells of a grid, which a damaged file can make overflow.
pub fn cells(shape: [usize; 3]) -> usize {
    shape.into_iter().fold(1, usize::saturating_mul)
}
