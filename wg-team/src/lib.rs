//! The processes that share a mesh, and how they agree on results and on failures.
//!
//! Every process makes the same *collective* calls, in the same order. A process that fails makes
//! its next one with the failure in place of its message. The others then leave the call by
//! unwinding, as far as the [`Team::together`] in which it failed. So code in between handles its
//! own errors as it would alone, and nobody waits for a process that has given up.
//!
//! A process that works alone is a team of one, whose calls cost nothing.

mod agreement;
mod algebra;
mod fault;
mod halo;
mod reductions;
mod threads;

use std::{fmt, sync::Arc};

use serde::{Serialize, de::DeserializeOwned};

use agreement::Link;
pub use algebra::{Course, Ending, Goal, Method, Operator, Rows};
pub use fault::{Fault, Kind, Shared};
pub use halo::Halo;
pub use threads::on_threads;

/// What can be sent to another process.
pub trait Message: Serialize + DeserializeOwned {}

impl<T: Serialize + DeserializeOwned> Message for T {}

/// What carries a team's messages, and solves its linear systems. Calls are collective.
pub trait Backend: Send + Sync {
    /// This process's number, from 0.
    fn rank(&self) -> usize;

    /// The number of processes.
    fn size(&self) -> usize;

    /// The bytes of each process.
    fn all_gather(&self, own: &[u8]) -> Vec<Vec<u8>>;

    /// Sends each process its entry, and gives what each has sent to this one.
    fn all_to_all(&self, outgoing: Vec<Vec<u8>>) -> Vec<Vec<u8>>;

    /// Prepares a solver for a symmetric positive definite matrix.
    fn operator(&self, rows: &Rows<'_>, method: Method) -> Result<Box<dyn Operator>, Fault>;
}

/// The processes that work on one problem. By default it is this one alone.
#[derive(Clone, Default)]
pub struct Team(Option<Arc<Link>>);

impl Team {
    #[doc(hidden)]
    pub const ALONE: Self = Self(None);

    #[doc(hidden)]
    pub fn new(backend: impl Backend + 'static) -> Self {
        Self(Some(Arc::new(Link::new(Box::new(backend)))))
    }

    /// This process's number, from 0.
    pub fn rank(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.backend.rank())
    }

    /// The number of processes.
    pub fn size(&self) -> usize {
        self.0.as_ref().map_or(1, |link| link.backend.size())
    }

    /// Whether there is no backend. A team of one may have one.
    #[doc(hidden)]
    pub fn is_alone(&self) -> bool {
        self.0.is_none()
    }

    /// The value of each process.
    #[doc(hidden)]
    #[track_caller]
    pub fn gather<T: Message>(&self, value: T) -> Vec<T> {
        let Some(link) = &self.0 else { return vec![value] };
        link.round(std::panic::Location::caller(), &value)
    }

    /// Sends each process its list, and gives the list that each has sent to this one.
    #[doc(hidden)]
    #[track_caller]
    pub fn deliver<T: Message>(&self, outgoing: Vec<Vec<T>>) -> Vec<Vec<T>> {
        let Some(link) = &self.0 else { return outgoing };
        let pack = |list: Vec<T>| if list.is_empty() { Vec::new() } else { encode(&list) };
        let outgoing = outgoing.into_iter().map(pack).collect();
        self.agree();
        let unpack = |bytes: Vec<u8>| if bytes.is_empty() { Vec::new() } else { decode(&bytes) };
        link.backend.all_to_all(outgoing).into_iter().map(unpack).collect()
    }

    /// Returns once all have come here. A call that a failure cannot interrupt must follow one.
    #[doc(hidden)]
    #[track_caller]
    pub fn agree(&self) {
        self.gather(());
    }

    #[doc(hidden)]
    #[track_caller]
    pub fn operator(&self, rows: &Rows<'_>, method: Method) -> Result<Box<dyn Operator>, Fault> {
        self.agree();
        self.0.as_ref().expect("a shared matrix has a backend").backend.operator(rows, method)
    }
}

impl fmt::Debug for Team {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Team").field("rank", &self.rank()).field("size", &self.size()).finish()
    }
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("messages have known lengths")
}

fn decode<T: Message>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).expect("all processes run one program")
}
