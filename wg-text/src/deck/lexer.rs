//! Splits one file of a deck into keywords with their records.

use crate::{file::offset, numbers};

/// Keywords that have any number of records, up to an empty one. Names may start their lines.
const LISTS: [&str; 26] = [
    "ADD", "ADDREG", "AQUANCON", "AQUCON", "AQUNUM", "COPY", "COPYBOX", "COPYREG", "EDITNNC",
    "EDITNNCR", "EQUALREG", "EQUALS", "FAULTS", "MAXVALUE", "MINVALUE", "MULTFLT", "MULTIPLY",
    "MULTIREG", "MULTREGP", "MULTREGT", "NNC", "OPERATE", "OPERATER", "PATHS", "THPRES",
    "THPRESFT",
];
/// Keywords with one record of names, which may look like keywords.
const NAMING: [&str; 16] = [
    "CARFIN", "FILEUNIT", "GDFILE", "GDORIENT", "GRIDOPTS", "GRIDUNIT", "IMPORT", "INCLUDE",
    "MAPUNITS", "REFINE", "RPTGRID", "RPTPROPS", "RPTREGS", "RPTRST", "RPTSCHED", "RPTSOL",
];

pub struct Keyword<'a> {
    pub name: &'a str,
    /// The text before each closing slash, with its comments.
    pub records: Vec<&'a str>,
    /// Whether data follow that no slash closes.
    pub is_unclosed: bool,
}

/// A line without its comment, and whether a slash ends it. Text after a slash is a comment.
pub fn content(line: &str) -> (&str, bool) {
    if line.trim_start().starts_with('#') {
        return (&line[..0], false);
    }
    let (bytes, mut at) = (line.as_bytes(), 0);
    while at < bytes.len() {
        match bytes[at] {
            quote @ (b'\'' | b'"') => {
                at += line[at + 1..].find(char::from(quote)).map_or(0, |end| end + 1)
            }
            b'-' if bytes.get(at + 1) == Some(&b'-') => return (&line[..at], false),
            b'/' => return (&line[..at], true),
            _ => {}
        }
        at += 1;
    }
    (line, false)
}

/// The same for a line that starts with the name of a file, which may have no quotes.
fn content_with_path(line: &str) -> (&str, bool) {
    let name = line.split_whitespace().next().unwrap_or(line);
    if name.starts_with(['\'', '"', '#']) || name.starts_with("--") {
        return content(line);
    }
    let end = offset(line, name) + name.trim_end_matches('/').len();
    let (rest, closes) = content(&line[end..]);
    (&line[..end + rest.len()], closes)
}

/// The words of a record, without quotes.
pub fn words(record: &str) -> impl Iterator<Item = &str> {
    let is_gap = |c: char| c.is_whitespace() || c == ',';
    record.lines().flat_map(move |line| {
        let mut rest = content(line).0;
        std::iter::from_fn(move || {
            rest = Some(rest.trim_start_matches(is_gap)).filter(|rest| !rest.is_empty())?;
            let quoted = ['\'', '"'].into_iter().find_map(|q| rest.strip_prefix(q)?.split_once(q));
            let word;
            (word, rest) = quoted.or_else(|| rest.split_once(is_gap)).unwrap_or((rest, ""));
            Some(word.trim())
        })
    })
}

/// The name of the file in the record of an `INCLUDE`.
pub fn path(record: &str) -> Option<&str> {
    let name = record
        .lines()
        .map(|line| content_with_path(line).0.trim())
        .find(|name| !name.is_empty())?;
    if name.starts_with(['\'', '"']) { words(name).next() } else { Some(name) }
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

fn is_among(names: &[&str], word: &str) -> bool {
    names.iter().any(|name| name.eq_ignore_ascii_case(word))
}

/// Whether the data of `keyword` are known to be no array.
pub fn takes_names(keyword: &str) -> bool {
    is_among(&LISTS, keyword) || is_among(&NAMING, keyword)
}

/// Whether `line` has a keyword that changes arrays, and then a remark without a comment mark.
fn has_remark(line: &str) -> bool {
    let (data, closes) = content(line);
    let Some((word, rest)) = data.split_once(char::is_whitespace) else { return false };
    (LISTS.contains(&word) || matches!(word, "BOX" | "ENDBOX"))
        && !closes
        && rest.trim_start().starts_with(char::is_alphabetic)
}

/// The keyword that `line` starts with. Only numbers follow one on its line, unless it takes names.
pub fn keyword(line: &str) -> Option<&str> {
    let (data, closes) = content(line);
    let mut words = data.split_whitespace();
    let word = words.next()?;
    let is_name =
        word.trim_end_matches('-').bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_');
    let is_text = words
        .next()
        .is_some_and(|next| next.starts_with(char::is_alphabetic) && !numbers::is_numeric(next));
    let is_keyword = is_name
        && word.starts_with(|c: char| c.is_ascii_alphabetic())
        && numbers::value_or_gap(word, '.').is_none();
    (is_keyword
        && (!is_text
            || has_remark(line)
            || closes && takes_names(word)
            || word == "TITLE"
            || word == "INCLUDE"))
        .then_some(word)
}

pub struct Lexer<'a> {
    text: &'a str,
    /// Where the part that is still to be read starts.
    at: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0 }
    }

    fn line(&mut self) -> Option<&'a str> {
        let line = self.text[self.at..].split_inclusive('\n').next()?;
        self.at += line.len();
        Some(line.trim_end_matches('\n'))
    }

    /// Passes over the free text after `TITLE`. A blank line before a keyword is an empty title.
    fn skip_title(&mut self) {
        let mut follows_blank = false;
        if self.line().is_some_and(|rest| !content(rest).0.trim().is_empty()) {
            return;
        }
        while let Some(line) = self.line() {
            let data = content(line).0.trim();
            if follows_blank && keyword(line) == Some(data) && !data.contains(char::is_lowercase) {
                self.at = offset(self.text, line);
            }
            follows_blank |= line.trim().is_empty();
            if !data.is_empty() {
                return;
            }
        }
    }

    /// Reads the records of the keyword `name`, which has just been passed.
    fn records(&mut self, name: &'a str) -> Keyword<'a> {
        let (is_list, is_naming) = (is_among(&LISTS, name), is_among(&NAMING, name));
        let is_include = name.eq_ignore_ascii_case("INCLUDE");
        let (mut records, mut start, mut has_data) = (Vec::new(), self.at, false);
        let own_line = self.at;
        while let Some(line) = self.line() {
            if is_all_values(line) {
                has_data = true;
                continue;
            }
            let (data, closes) =
                if is_include && !has_data { content_with_path(line) } else { content(line) };
            // A list whose empty record was forgotten ends where another plainly starts.
            let is_next = |word| {
                !is_list
                    || word == data.trim()
                        && !closes
                        && (takes_names(word) || is_among(&["BOX", "ENDBOX"], word))
            };
            if !is_naming
                && offset(self.text, line) != own_line
                && keyword(line).is_some_and(is_next)
            {
                self.at = offset(self.text, line);
                break;
            }
            has_data |= !data.trim().is_empty();
            if closes {
                let is_last = !is_list || !has_data;
                records.extend(
                    has_data.then(|| &self.text[start..offset(self.text, data) + data.len()]),
                );
                (start, has_data) = (self.at, false);
                if is_last {
                    break;
                }
            }
        }
        Keyword { name, records, is_unclosed: has_data }
    }
}

impl<'a> Iterator for Lexer<'a> {
    type Item = Keyword<'a>;

    fn next(&mut self) -> Option<Keyword<'a>> {
        let mut is_skipping = false;
        loop {
            let line = self.line()?;
            let Some(name) = keyword(line) else { continue };
            if is_skipping || is_among(&["SKIP", "SKIP100"], name) {
                is_skipping = !name.eq_ignore_ascii_case("ENDSKIP");
                continue;
            }
            let passed = if has_remark(line) { line } else { name };
            self.at = offset(self.text, passed) + passed.len();
            if !name.eq_ignore_ascii_case("TITLE") {
                return Some(self.records(name));
            }
            self.skip_title();
        }
    }
}
