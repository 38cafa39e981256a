//! Numbers as different countries write them.

use std::borrow::Cow;

use crate::file::quoted;

/// Marks that can only separate thousands.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// What spreadsheets write for a formula that has no result.
const ERROR_CODES: [&str; 8] =
    ["#N/A", "#NV", "#DIV/0", "#VALUE", "#WERT", "#REF", "#NUM!", "#NAME?"];

/// Parses a finite real number, also with Fortran's exponents (`1.5D-3`, and `1.5-103` with three
/// digits and no letter) and the typographic minus. NaN, infinities and overflow give `None`.
///
/// ```
/// use wg_text::parse_real;
/// assert_eq!(parse_real("7.8D-002"), Some(0.078));
/// assert_eq!(parse_real("NaN"), None);
/// ```
pub fn parse_real(word: &str) -> Option<f64> {
    let unusual = || {
        let mut word = word.trim().replace('\u{2212}', "-").replace(['d', 'D', 'q', 'Q'], "e");
        if let [mantissa @ .., b'+' | b'-', _, _, _] = word.as_bytes()
            && mantissa.contains(&b'.')
            && mantissa.last().is_some_and(u8::is_ascii_digit)
        {
            word.insert(mantissa.len(), 'e');
        }
        word.parse().ok()
    };
    word.parse::<f64>().ok().or_else(unusual).filter(|x| x.is_finite())
}

/// The value of `field`, which may be infinite or NaN, if `decimal` is its decimal mark.
pub fn parse(field: &str, decimal: char) -> Option<f64> {
    if decimal == '.'
        && let Ok(plain) = field.parse()
    {
        return Some(plain);
    }
    if decimal == ','
        && let Some(plain) = with_decimal_comma(field)
    {
        return Some(plain);
    }
    if !field.bytes().any(|b| b.is_ascii_digit()) {
        return field.parse().ok();
    }
    let thousands = if decimal == '.' { ',' } else { '.' };
    let separates = |c: char| c == thousands || SPACERS.contains(&c);
    let mut field = Cow::Borrowed(field);
    if field.contains('−') {
        field = field.replace('−', "-").into();
    }
    if field.contains(separates) {
        let whole = field.split(decimal).next()?;
        if !is_grouped(whole, separates) || field[whole.len()..].contains(separates) {
            return None;
        }
        field = field.replace(separates, "").into();
    }
    if decimal == ',' {
        field = field.replace(',', ".").into();
    }
    parse_real(&field).or_else(|| field.parse().ok())
}

/// The value of a `field` that differs from Rust's spelling only by its comma, without allocating.
fn with_decimal_comma(field: &str) -> Option<f64> {
    let mut buffer = [0; 32];
    let copy = buffer.get_mut(..field.len())?;
    for (own, byte) in copy.iter_mut().zip(field.bytes()) {
        *own = match byte {
            b'.' => return None,
            b',' => b'.',
            other => other,
        };
    }
    str::from_utf8(copy).ok()?.parse().ok()
}

/// Whether `whole` is digits in groups of three, such as 1,234,567.
fn is_grouped(whole: &str, separates: impl Fn(char) -> bool) -> bool {
    let mut groups = whole.trim_start_matches(['+', '-', '−']).split(separates);
    let digits = |group: &str| group.bytes().all(|b| b.is_ascii_digit());
    let leads =
        |group: &str| digits(group) && (1..=3).contains(&group.len()) && !group.starts_with('0');
    groups.next().is_some_and(leads) && groups.all(|group| digits(group) && group.len() == 3)
}

/// Whether `field` is a number with either decimal mark, perhaps after a repeat count.
pub fn is_numeric(field: &str) -> bool {
    let is_number = |field| parse(field, '.').or_else(|| parse(field, ',')).is_some();
    let others = field.bytes().filter(|b| !b.is_ascii_digit()).count();
    // Most fields can be told without being converted.
    let is_plain = others == usize::from(field.bytes().any(|b| b == b'.' || b == b','))
        && field.len() > others;
    is_plain
        || field.parse::<f64>().is_ok()
        || with_decimal_comma(field).is_some()
        || is_number(field)
        || repeated(field).is_some_and(|(_, value)| is_number(value))
}

/// The count and the value of Fortran's `3*0.5`.
pub fn repeated(field: &str) -> Option<(usize, &str)> {
    let (count, value) = field.split_once('*')?;
    let digits = !count.is_empty() && count.bytes().all(|b| b.is_ascii_digit());
    digits.then(|| (count.parse().unwrap_or(usize::MAX), value)).filter(|(count, _)| *count > 0)
}

pub fn starts_with_error_code(text: &str) -> bool {
    text.starts_with('#') && ERROR_CODES.iter().any(|code| text.starts_with(code))
}

/// Whether `field` is what a program writes in place of a number that it does not have.
pub fn is_absent(field: &str) -> bool {
    let words = ["NA", "N/A", "n/a", "<NA>", "null", "NULL", "None", "missing"];
    words.contains(&field) || starts_with_error_code(field)
}

/// The value of `field`, or NaN if it is empty, absent or not finite.
pub fn value_or_gap(field: &str, decimal: char) -> Option<f64> {
    match parse(field, decimal) {
        Some(value) => Some(if value.is_finite() { value } else { f64::NAN }),
        None => (matches!(field, "" | "-" | "--" | "*") || is_absent(field)).then_some(f64::NAN),
    }
}

/// The decimal mark that `field` must have. 1,234 and 12 tell nothing; 0,234 and 1,234.5 do.
pub fn evident_mark(field: &str) -> Option<char> {
    let field = repeated(field).map_or(field, |(_, value)| value);
    match (parse(field, '.'), parse(field, ',')) {
        (Some(_), None) => Some('.'),
        (None, Some(_)) => Some(','),
        _ => None,
    }
}

/// Why `field` cannot be read with this `decimal` mark.
pub fn fault(field: &str, decimal: char) -> String {
    let text = quoted(field);
    if field.strip_suffix('%').is_some_and(|number| is_numeric(number.trim_end())) {
        format!("{text} is a percentage; save the column without `%`, and add scale = 0.01")
    } else if repeated(field).is_some_and(|(_, value)| parse(value, decimal).is_some()) {
        format!("{text} has a repeat count, which needs one column or `flatten = true`")
    } else if is_numeric(field) {
        format!("{text} does not have this file's decimal mark, `{decimal}`")
    } else {
        format!("{text} is not a number")
    }
}

/// Adds `count` copies of `value`, unless a repeat count would make more than `capacity` values.
pub fn push(
    values: &mut Vec<f64>,
    count: usize,
    value: f64,
    capacity: usize,
) -> Result<(), String> {
    if count > 1 && count > capacity.saturating_sub(values.len()) {
        return Err(format!("this repeat count goes past the {capacity} values that are of use"));
    }
    values.resize(values.len() + count, value);
    Ok(())
}
