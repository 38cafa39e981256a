//! Why a command stopped, and where in the input the cause lies.

use std::{fmt, io, path::Path};

use crate::source::Place;
use wg_spec::nearest;
use wg_team::{Kind, Shared};
use wg_text::file::Fault;
pub use wg_text::file::quoted;

#[doc(hidden)]
pub type Result<T, E = Failure> = std::result::Result<T, E>;

/// `text` without the control characters that would garble a terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Why a problem file could not be read, solved or written. It shows the lines that are at fault.
#[derive(Debug)]
pub struct Failure {
    message: String,
    places: Vec<Place>,
    is_input: bool,
    /// Whether another process has met it.
    is_echo: bool,
}

impl Failure {
    /// Something that the user has to correct.
    #[doc(hidden)]
    pub fn input(message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), places: Vec::new(), is_input: true, is_echo: false }
    }

    /// A run that failed on valid input.
    #[doc(hidden)]
    pub fn run(message: impl fmt::Display) -> Self {
        Self { is_input: false, ..Self::input(message) }
    }

    pub(crate) fn unwritten(path: &Path, error: &io::Error) -> Self {
        error.fault().worded(format!("cannot write {}: {error}", path.display())).into()
    }

    /// Adds a place to show.
    pub(crate) fn at(mut self, place: &Place) -> Self {
        self.places.push(place.clone());
        self
    }

    /// Adds a line to the message.
    pub(crate) fn noting(mut self, note: impl fmt::Display) -> Self {
        self.message += &format!("\n{note}");
        self
    }

    /// Whether the input is at fault, as opposed to a solve or a write that failed.
    pub fn is_input(&self) -> bool {
        self.is_input
    }
}

impl std::error::Error for Failure {}

#[doc(hidden)]
impl From<Fault> for Failure {
    fn from(Fault { message, spans }: Fault) -> Self {
        Self { places: spans.into_iter().map(Place::from).collect(), ..Self::input(message) }
    }
}

impl From<wgfem::Error> for Failure {
    fn from(error: wgfem::Error) -> Self {
        match error {
            wgfem::Error::Write { path, cause, .. } => Self::unwritten(&path, &cause),
            _ => error.fault().into(),
        }
    }
}

#[doc(hidden)]
impl From<wgfem::mesh::MeshError> for Failure {
    fn from(error: wgfem::mesh::MeshError) -> Self {
        error.fault().into()
    }
}

impl From<wgfem::Fault> for Failure {
    fn from(fault: wgfem::Fault) -> Self {
        Self { is_input: fault.is_input(), is_echo: fault.is_echo(), ..Self::input(fault) }
    }
}

impl Shared for Failure {
    fn fault(&self) -> wgfem::Fault {
        let fault = wgfem::Fault::new(if self.is_input { Kind::Input } else { Kind::Run }, self);
        if self.is_echo { fault.echoed() } else { fault }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<_> = self.message.lines().map(printable).collect();
        f.write_str(&lines.join("\n"))?;
        self.places.iter().try_for_each(|place| write!(f, "\n{place}"))
    }
}

/// The end of a message about an unknown `name`: the nearest choice, or else the choices.
pub fn advice<S: AsRef<str>>(name: &str, choices: &[S]) -> String {
    let choices: Vec<&str> = choices.iter().map(AsRef::as_ref).collect();
    match nearest(name, choices.iter().copied()) {
        Some(choice) => format!("did you mean `{choice}`?"),
        None if choices.is_empty() => "there are none".into(),
        None => format!("choose from {}", listed(&choices)),
    }
}

/// The first few of `names`, separated by commas.
pub fn listed<S: AsRef<str>>(names: &[S]) -> String {
    const SHOWN: usize = 24;
    let shown: Vec<&str> = names.iter().take(SHOWN).map(AsRef::as_ref).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
