//! Numbers as different countries write them.

use std::borrow::Cow;

use wg_mesh::text::parse_real;

/// Marks that can only separate thousands.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// The value of `field`, which may be infinite or NaN, if `decimal` is its decimal mark.
pub fn parse(field: &str, decimal: char) -> Option<f64> {
    if decimal == '.'
        && let Ok(plain) = field.parse()
    {
        return Some(plain);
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

/// Whether `whole` is digits in groups of three, such as 1,234,567.
fn is_grouped(whole: &str, separates: impl Fn(char) -> bool) -> bool {
    let mut groups = whole.trim_start_matches(['+', '-', '−']).split(separates);
    let digits = |group: &str| group.bytes().all(|b| b.is_ascii_digit());
    let leads =
        |group: &str| digits(group) && (1..=3).contains(&group.len()) && !group.starts_with('0');
    groups.next().is_some_and(leads) && groups.all(|group| digits(group) && group.len() == 3)
}

pub fn is_numeric(field: &str) -> bool {
    parse(field, '.').or_else(|| parse(field, ',')).is_some()
}

/// The decimal mark that `field` must have. 1,234 and 12 tell nothing; 0,234 and 1,234.5 do.
pub fn evident_mark(field: &str) -> Option<char> {
    match (parse(field, '.'), parse(field, ',')) {
        (Some(_), None) => Some('.'),
        (None, Some(_)) => Some(','),
        _ => None,
    }
}
