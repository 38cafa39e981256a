//! Bringing text, as people save it, to the plain form that the readers scan.

use std::borrow::Cow;

use wg_text::encoding::decode;

/// Text as the scanner takes it. Binary files stay as they are.
pub(super) fn prepare(bytes: &[u8], binary: bool) -> Cow<'_, [u8]> {
    if binary {
        return Cow::Borrowed(bytes);
    }
    let mut text = match decode(bytes) {
        Cow::Borrowed(text) => Cow::Borrowed(text.as_bytes()),
        Cow::Owned(text) => Cow::Owned(text.into_bytes()),
    };
    if memchr::memchr2(b',', b';', &text).is_some() {
        replace_punctuation(text.to_mut());
    }
    text
}

/// In lines of numbers, semicolons become spaces. Commas become decimal points if all of them can
/// be: each between digits, alone in its number and on a line with no point. Otherwise they part
/// numbers.
fn replace_punctuation(text: &mut [u8]) {
    let is_numbers = |line: &[u8]| line.iter().all(|b| b"0123456789+-.,; \teEdD".contains(b));
    let has_decimal_comma = |word: &[u8]| match word.iter().position(|&b| b == b',') {
        Some(i) => {
            i > 0
                && word.get(i + 1).is_some_and(u8::is_ascii_digit)
                && !word[i + 1..].contains(&b',')
        }
        None => true,
    };
    let could_be_decimal = |line: &[u8]| {
        let words = || line.split(|b| b" \t;".contains(b)).filter(|word| !word.is_empty());
        !line.contains(&b',')
            || (!line.contains(&b'.') && words().count() > 1 && words().all(has_decimal_comma))
    };
    // A number by itself on a line, such as a value in a list, decides nothing unless it must.
    let lines =
        || text.split(|&b| b == b'\n').filter(|line| is_numbers(line) && line.contains(&b','));
    let lone = |line: &[u8]| !line.contains(&b'.') && has_decimal_comma(line.trim_ascii());
    let decimal =
        lines().any(could_be_decimal) && lines().all(|line| could_be_decimal(line) || lone(line));
    for line in text.split_mut(|&b| b == b'\n').filter(|line| is_numbers(line)) {
        for byte in line.iter_mut().filter(|b| matches!(b, b',' | b';')) {
            *byte = if *byte == b',' && decimal { b'.' } else { b' ' };
        }
    }
}
