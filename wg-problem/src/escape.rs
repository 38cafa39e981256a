//! Makes names from users safe in each output format.

pub fn xml(text: &str) -> String {
    replace(text, |c| match c {
        '&' => Some("&amp;"),
        '<' => Some("&lt;"),
        '>' => Some("&gt;"),
        '"' => Some("&quot;"),
        '\u{fffe}' | '\u{ffff}' => Some(" "),
        _ => None,
    })
}

pub fn latex(text: &str) -> String {
    replace(text, |c| match c {
        '\\' => Some(r"\textbackslash{}"),
        '^' => Some(r"\textasciicircum{}"),
        '~' => Some(r"\textasciitilde{}"),
        '<' => Some(r"\textless{}"),
        '>' => Some(r"\textgreater{}"),
        '|' => Some(r"\textbar{}"),
        '&' => Some(r"\&"),
        '%' => Some(r"\%"),
        '$' => Some(r"\$"),
        '#' => Some(r"\#"),
        '_' => Some(r"\_"),
        '{' => Some(r"\{"),
        '}' => Some(r"\}"),
        _ => None,
    })
}

/// One field. Text that a spreadsheet would run as a formula gets an apostrophe in front.
pub fn csv(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
    if text.contains([',', '"', '\n', '\r']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

/// `text` with some characters replaced, and with spaces for control characters.
fn replace(text: &str, replacement: impl Fn(char) -> Option<&'static str>) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        match replacement(c) {
            Some(replacement) => escaped += replacement,
            None => escaped.push(if c.is_control() { ' ' } else { c }),
        }
    }
    escaped
}
