//! Splits an expression into numbers, names and symbols.

use std::ops::Range;

use super::SyntaxError;

/// Each spelling with the symbol that it stands for. Longer spellings come first.
const SYMBOLS: &[(&str, &str)] = &[
    ("**", "^"),
    ("<=", "<="),
    (">=", ">="),
    ("==", "=="),
    ("!=", "!="),
    ("&&", "and"),
    ("||", "or"),
    ("&", "and"),
    ("!", "not"),
    ("<", "<"),
    (">", ">"),
    ("+", "+"),
    ("-", "-"),
    ("*", "*"),
    ("/", "/"),
    ("^", "^"),
    ("(", "("),
    (")", ")"),
    (",", ","),
    ("−", "-"),
    ("–", "-"),
    ("×", "*"),
    ("·", "*"),
    ("≤", "<="),
    ("≥", ">="),
];

pub const WORDS: [&str; 3] = ["and", "or", "not"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Symbol(&'a str),
    End,
}

/// The tokens of `text` with their bytes. The last is [`Token::End`].
pub fn tokens(text: &str) -> Result<Vec<(Token<'_>, Range<usize>)>, SyntaxError> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let fail = |length, message| SyntaxError { message, span: start..start + length };
        let (token, length) = if first.is_ascii_digit() || first == '.' {
            let digits = &rest[..number_length(rest)];
            match digits.replace(['d', 'D'], "e").parse::<f64>() {
                Ok(value) if value.is_finite() => (Token::Number(value), digits.len()),
                Ok(_) => return Err(fail(digits.len(), format!("`{digits}` is too large"))),
                Err(_) => return Err(fail(digits.len(), format!("`{digits}` is not a number"))),
            }
        } else if first.is_alphabetic() || first == '_' {
            let name = rest.split(|c| !is_in_name(c)).next().unwrap_or(rest);
            let token = if WORDS.contains(&name) { Token::Symbol(name) } else { Token::Name(name) };
            (token, name.len())
        } else if let Some((spelling, symbol)) = SYMBOLS.iter().find(|s| rest.starts_with(s.0)) {
            (Token::Symbol(symbol), spelling.len())
        } else {
            let advice = match first {
                '=' => "; compare with `==`",
                '|' => "; write `abs(a)`, or `a or b`",
                '%' => "; write `mod(a, b)`",
                '?' | ':' => "; write `if(condition, a, b)`",
                '²' | '³' => "; write powers with `^`",
                '[' | ']' | '{' | '}' => "; use round brackets",
                _ => "",
            };
            return Err(fail(first.len_utf8(), format!("unexpected `{first}`{advice}")));
        };
        tokens.push((token, start..start + length));
        rest = rest[length..].trim_start();
    }
    tokens.push((Token::End, text.len()..text.len()));
    Ok(tokens)
}

pub fn is_in_name(c: char) -> bool {
    c.is_alphabetic() || c.is_ascii_digit() || c == '_'
}

/// The length of the digits and points that `text` starts with, and of any exponent.
fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let digits = |from: usize| bytes[from..].iter().take_while(|b| b.is_ascii_digit()).count();
    let mantissa = bytes.iter().take_while(|b| b.is_ascii_digit() || **b == b'.').count();
    let marker = match bytes[mantissa..] {
        [b'e' | b'E' | b'd' | b'D', b'+' | b'-', ..] => 2,
        [b'e' | b'E' | b'd' | b'D', ..] => 1,
        _ => return mantissa,
    };
    match digits(mantissa + marker) {
        0 => mantissa,
        exponent => mantissa + marker + exponent,
    }
}
