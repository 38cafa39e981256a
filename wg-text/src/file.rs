//! Text files, stretches of them, and faults that lie there.

use std::{
    borrow::Cow,
    fmt,
    fs::File,
    io::Read,
    ops::Range,
    path::{Path, PathBuf},
    sync::Arc,
};

use crate::decode;

/// The most mebibytes of a file of data.
pub const MAX_SIZE: u64 = 8192;

pub type Result<T, E = Fault> = std::result::Result<T, E>;

/// The decoded content of a file.
#[derive(Debug)]
pub struct Text {
    pub name: String,
    pub text: String,
}

impl Text {
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Arc<Self> {
        // Most files need no change, and then no copy.
        let text = match String::from_utf8(bytes.into()) {
            Ok(text) => match decode(text.as_bytes()) {
                Cow::Borrowed(same) if same.len() == text.len() => text,
                changed => changed.into_owned(),
            },
            Err(error) => decode(error.as_bytes()).into_owned(),
        };
        Arc::new(Self { name: name.into(), text })
    }

    /// Reads a file in any common encoding, unless it is longer than `limit` mebibytes.
    pub fn read(path: &Path, limit: u64) -> Result<Arc<Self>> {
        let name = path.display();
        let unreadable = |error| Fault::new(format!("cannot read {name}: {error}"));
        let file = File::open(path).map_err(unreadable)?;
        let mut bytes = Vec::new();
        let mut length = file.metadata().map_err(unreadable)?.len();
        if length <= limit << 20 {
            _ = bytes.try_reserve_exact(length as usize);
            // A pipe reports no length, so the limit also applies while reading.
            length =
                file.take((limit << 20) + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64;
        }
        if length > limit << 20 {
            return Err(Fault::new(format!("{name} is larger than the limit of {limit} MiB")));
        }
        Ok(Self::new(name.to_string(), bytes))
    }

    /// The span of `part`, which is a slice of this text.
    pub fn span_of(self: &Arc<Self>, part: &str) -> Span {
        let start = offset(&self.text, part);
        Span { file: self.clone(), range: start..start + part.len() }
    }
}

/// A stretch of a [`Text`].
#[derive(Clone, Debug)]
pub struct Span {
    pub file: Arc<Text>,
    pub range: Range<usize>,
}

impl Span {
    pub fn text(&self) -> &str {
        &self.file.text[self.range.clone()]
    }

    /// The number of the line, from 1.
    pub fn line(&self) -> usize {
        self.file.text[..self.range.start].matches('\n').count() + 1
    }

    /// A short form for use inside a sentence.
    pub fn brief(&self) -> String {
        format!("{}:{}", self.file.name, self.line())
    }

    pub fn fail(&self, message: impl fmt::Display) -> Fault {
        Fault::new(message).at(self)
    }
}

/// What is wrong with a file, and where.
#[derive(Debug)]
pub struct Fault {
    pub message: String,
    pub spans: Vec<Span>,
}

impl Fault {
    fn new(message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), spans: Vec::new() }
    }

    pub fn at(mut self, span: &Span) -> Self {
        self.spans.push(span.clone());
        self
    }
}

/// The file that the one at `path` calls `name`.
pub fn beside(path: &Path, name: &str) -> Option<PathBuf> {
    let spellings = [name.to_owned(), name.replace('\\', "/")];
    spellings.iter().map(|name| path.with_file_name("").join(name)).find(|path| path.is_file())
}

/// Where `part`, which is a slice of `text`, starts.
pub fn offset(text: &str, part: &str) -> usize {
    part.as_ptr().addr() - text.as_ptr().addr()
}

/// `text` in backquotes, cut short if it is long.
pub fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("`{}...`", &text[..end]),
        None => format!("`{text}`"),
    }
}
