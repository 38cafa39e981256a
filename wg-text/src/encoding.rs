//! The encodings and line ends that people save text in.

use std::borrow::Cow;

/// Decodes the bytes of a text file, with `\n` for every line end.
///
/// UTF-8, UTF-16 and UTF-32 are known by their byte-order marks, and UTF-16 also by its zero bytes.
/// What is not valid UTF-8 is read as Windows-1252, which includes Latin-1. No-break spaces become
/// spaces, and a DOS end-of-file mark is dropped. Clean UTF-8 is not copied.
///
/// ```
/// assert_eq!(wg_text::decode(b"\xEF\xBB\xBFa\r\nb\rc"), "a\nb\nc");
/// assert_eq!(wg_text::decode(b"gr\xE8s"), "grès");
/// ```
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let mut text = match wide_encoding(bytes) {
        Some((width, big_endian)) => Cow::Owned(decode_wide(bytes, width, big_endian)),
        None => {
            let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
            str::from_utf8(bytes)
                .map_or_else(|_| bytes.iter().map(|&b| windows_1252(b)).collect(), Cow::Borrowed)
        }
    };
    if text.starts_with('\u{FEFF}') || text.ends_with('\u{1A}') {
        text = Cow::Owned(text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}').into());
    }
    if text.contains('\r') {
        text = Cow::Owned(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"));
    }
    if !text.is_ascii() && text.contains('\u{A0}') {
        text = Cow::Owned(text.replace('\u{A0}', " "));
    }
    text
}

/// The bytes per code unit and whether they are big-endian, for UTF-16 and UTF-32.
pub fn wide_encoding(bytes: &[u8]) -> Option<(usize, bool)> {
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] => Some((4, false)),
        [0, 0, 0xFE, 0xFF, ..] => Some((4, true)),
        [0xFF, 0xFE, ..] | [1..=255, 0, 1..=255, 0, ..] | [1..=255, 0] => Some((2, false)),
        [0xFE, 0xFF, ..] | [0, 1..=255, 0, 1..=255, ..] | [0, 1..=255] => Some((2, true)),
        _ => None,
    }
}

fn decode_wide(bytes: &[u8], width: usize, big_endian: bool) -> String {
    let shift_in = |unit: u32, &byte: &u8| unit << 8 | u32::from(byte);
    let units = bytes.chunks(width).map(|unit| {
        if big_endian { unit.iter().fold(0, shift_in) } else { unit.iter().rev().fold(0, shift_in) }
    });
    if width == 4 {
        units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    } else {
        let chars = char::decode_utf16(units.map(|unit| unit as u16));
        chars.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    }
}

fn windows_1252(byte: u8) -> char {
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";
    let special = byte.checked_sub(0x80).and_then(|i| FROM_0X80.chars().nth(i.into()));
    special.unwrap_or(char::from(byte))
}
