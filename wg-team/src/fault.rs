//! A failure as it passes between processes.

use std::{fmt, io};

use serde::{Deserialize, Serialize};

/// As much of a failure's nature as others need, to do what the process that met it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    /// The user has to correct something.
    Input,
    /// The same for a value of the data, which another u may make valid.
    Value,
    /// A run failed on valid input.
    Run,
    /// The same for want of memory.
    Memory,
}

/// A failure on some process of a [`Team`](crate::Team).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fault {
    kind: Kind,
    message: String,
    is_echo: bool,
}

impl Fault {
    #[doc(hidden)]
    pub fn new(kind: Kind, message: impl fmt::Display) -> Self {
        Self { kind, message: message.to_string(), is_echo: false }
    }

    /// Whether the input is at fault, as opposed to a run that failed.
    pub fn is_input(&self) -> bool {
        matches!(self.kind, Kind::Input | Kind::Value)
    }

    #[doc(hidden)]
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Whether this process has only heard of it.
    #[doc(hidden)]
    pub fn is_echo(&self) -> bool {
        self.is_echo
    }

    #[doc(hidden)]
    #[must_use]
    pub fn echoed(self) -> Self {
        Self { is_echo: true, ..self }
    }

    /// The same fault in other words.
    #[doc(hidden)]
    #[must_use]
    pub fn worded(self, message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), ..self }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Fault {}

/// An error that processes can tell each other of.
pub trait Shared: From<Fault> {
    /// What the others are told.
    fn fault(&self) -> Fault;
}

impl Shared for Fault {
    fn fault(&self) -> Fault {
        self.clone()
    }
}

impl Shared for Box<dyn std::error::Error> {
    fn fault(&self) -> Fault {
        self.downcast_ref().cloned().unwrap_or_else(|| Fault::new(Kind::Run, self))
    }
}

impl From<Fault> for io::Error {
    fn from(fault: Fault) -> Self {
        let kind =
            if fault.is_input() { io::ErrorKind::PermissionDenied } else { io::ErrorKind::Other };
        Self::new(kind, fault)
    }
}

/// A name that cannot be used is the user's to correct, but a full disk is a failed run.
impl Shared for io::Error {
    fn fault(&self) -> Fault {
        use io::ErrorKind::{InvalidFilename, NotFound, PermissionDenied, ReadOnlyFilesystem};
        let kind = match self.kind() {
            InvalidFilename | NotFound | PermissionDenied | ReadOnlyFilesystem => Kind::Input,
            _ => Kind::Run,
        };
        let heard = self.get_ref().and_then(|cause| cause.downcast_ref().cloned());
        heard.unwrap_or_else(|| Fault::new(kind, self))
    }
}
