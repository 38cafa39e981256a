//! What can go wrong with a mesh.

use std::fmt;
use std::path::{Path, PathBuf};

use wg_team::{Fault, Kind, Shared};

use crate::Vector;

/// Where a fault lies, as far as that is known. It displays as a prefix such as `a.msh, line 12: `.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Location {
    file: Option<PathBuf>,
    line: Option<usize>,
}

impl Location {
    /// The file, if the mesh came from one.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The line, from 1, if the fault lies in text.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{}, line {line}: ", file.display()),
            (Some(file), None) => write!(f, "{}: ", file.display()),
            (None, Some(line)) => write!(f, "line {line}: "),
            (None, None) => Ok(()),
        }
    }
}

/// Why a mesh could not be read, built, refined or asked for a name.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum MeshError {
    /// A file could not be opened or read.
    #[error("cannot read {}: {error}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        error: std::io::Error,
    },
    /// The input breaks its format's rules, or does not describe a mesh.
    #[error("{at}{cause}")]
    #[non_exhaustive]
    Invalid {
        /// Where.
        at: Location,
        /// What is wrong.
        cause: String,
    },
    /// The input uses a feature that wgfem does not have.
    #[error("{at}{cause}")]
    #[non_exhaustive]
    Unsupported {
        /// Where.
        at: Location,
        /// The feature, and what to do instead.
        cause: String,
    },
    /// The input is past a limit such as [`MAX_CELLS`](crate::MAX_CELLS), or too large for the
    /// memory that is free.
    #[error("{at}{cause}")]
    #[non_exhaustive]
    TooLarge {
        /// Where.
        at: Location,
        /// The size and the limit.
        cause: String,
    },
    /// There is no region, boundary, cell field or generator of that name.
    #[error("there is no {kind} `{name}`; {}", advice(name, elsewhere, suggestion, available))]
    #[non_exhaustive]
    UnknownName {
        /// What was looked for, such as `"boundary"`.
        kind: &'static str,
        /// The name asked for.
        name: String,
        /// The nearest name, if one is near.
        suggestion: Option<String>,
        /// The names that exist.
        available: Vec<String>,
        /// What else has that name in the mesh or its file, in words that may change.
        elsewhere: Vec<String>,
    },
    /// Another process has failed.
    #[error(transparent)]
    Elsewhere(#[from] Fault),
}

impl Shared for MeshError {
    fn fault(&self) -> Fault {
        match self {
            Self::Elsewhere(fault) => fault.clone(),
            own => Fault::new(Kind::Input, own),
        }
    }
}

fn advice(
    name: &str,
    elsewhere: &[String],
    suggestion: &Option<String>,
    available: &[String],
) -> String {
    let (found, choices) = (elsewhere.join(", and "), choices(suggestion, available));
    match (elsewhere, available) {
        ([], _) => choices,
        (_, []) => format!("`{name}` is {found}"),
        _ => format!("`{name}` is {found}; {choices}"),
    }
}

fn choices(suggestion: &Option<String>, available: &[String]) -> String {
    const SHOWN: usize = 40;
    let mut list = available[..available.len().min(SHOWN)].join(", ");
    if available.len() > SHOWN {
        list += &format!(" and {} more", available.len() - SHOWN);
    }
    match suggestion {
        Some(nearest) => format!("did you mean `{nearest}`? The choices are: {list}"),
        None if available.is_empty() => "the mesh has none".into(),
        None => format!("the choices are: {list}"),
    }
}

impl MeshError {
    /// The file and line of the fault, for the variants that have them.
    pub fn location(&self) -> Option<&Location> {
        match self {
            Self::Invalid { at, .. } | Self::Unsupported { at, .. } | Self::TooLarge { at, .. } => {
                Some(at)
            }
            _ => None,
        }
    }

    pub(crate) fn invalid(cause: impl Into<String>) -> Self {
        Self::Invalid { at: Location::default(), cause: cause.into() }
    }

    pub(crate) fn unsupported(cause: impl Into<String>) -> Self {
        Self::Unsupported { at: Location::default(), cause: cause.into() }
    }

    /// Refuses a `count` of `things` that is past the `limit`.
    pub(crate) fn check_limit(count: usize, limit: usize, things: &str) -> Result<(), Self> {
        if count <= limit {
            return Ok(());
        }
        let count = if count == usize::MAX { "over 10^19".into() } else { count.to_string() };
        let cause = format!("{count} {things} are more than the limit of {limit}");
        Err(Self::TooLarge { at: Location::default(), cause })
    }

    pub(crate) fn unknown(kind: &'static str, name: &str, available: Vec<String>) -> Self {
        let wanted = name.to_lowercase();
        let suggestion = available
            .iter()
            .map(|known| (strsim::damerau_levenshtein(&wanted, &known.to_lowercase()), known))
            .filter(|(edits, known)| 2 * edits <= known.chars().count())
            .min_by_key(|&(edits, _)| edits)
            .map(|(_, known)| known.clone());
        Self::UnknownName { kind, name: name.into(), suggestion, available, elsewhere: vec![] }
    }

    /// Adds what an unknown name does stand for. It is then no slip of the pen.
    pub(crate) fn found_as(mut self, places: Vec<String>) -> Self {
        if let Self::UnknownName { suggestion, elsewhere, .. } = &mut self {
            suggestion.take_if(|_| !places.is_empty());
            *elsewhere = places;
        }
        self
    }

    fn with(mut self, change: impl FnOnce(&mut Location)) -> Self {
        if let Self::Invalid { at, .. } | Self::Unsupported { at, .. } | Self::TooLarge { at, .. } =
            &mut self
        {
            change(at);
        }
        self
    }

    /// Adds the line unless one is known already. Line 0 stands for none.
    pub(crate) fn on_line(self, line: usize) -> Self {
        self.with(|at| at.line = at.line.or((line > 0).then_some(line)))
    }

    /// Adds the file unless one is known already.
    pub(crate) fn in_file(self, file: Option<&Path>) -> Self {
        self.with(|at| at.file = at.file.take().or(file.map(Path::to_path_buf)))
    }
}

/// A count with its noun, such as "1 cell" or "2 cells".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A point as messages show it.
pub(crate) fn show(p: Vector, dimension: usize) -> String {
    let short = |&x: &f64| format!("{:?}", format!("{x:.8e}").parse().unwrap_or(x));
    format!("({})", p.iter().take(dimension).map(short).collect::<Vec<_>>().join(", "))
}
