//! Stops a long computation from outside.
//!
//! Long loops call [`checkpoint`]. Once the [`Interrupt`] that their thread obeys is raised, that
//! unwinds the stack, which frees what the computation holds. Rayon carries the unwinding from its
//! workers to the caller, who catches it. So no function in between has to know of it.
//!
//! ```
//! use wg_interrupt::{Interrupt, Interrupted, checkpoint};
//!
//! let interrupt = Interrupt::default();
//! let obeyed = interrupt.clone();
//! let worker = std::thread::spawn(move || {
//!     obeyed.obey();
//!     loop {
//!         checkpoint();
//!     }
//! });
//! interrupt.raise();
//! assert!(worker.join().is_err_and(|payload| payload.is::<Interrupted>()));
//! ```

use std::{
    cell::RefCell,
    panic::resume_unwind,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

thread_local! {
    static OBEYED: RefCell<Option<Interrupt>> = const { RefCell::new(None) };
}

/// A signal to stop. Its clones are the same signal.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl PartialEq for Interrupt {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// The payload with which an interrupted computation unwinds.
#[derive(Debug)]
pub struct Interrupted;

impl Interrupt {
    /// Makes the checkpoints of this thread heed the signal.
    pub fn obey(&self) {
        OBEYED.set(Some(self.clone()));
    }

    /// The signal that this thread obeys.
    pub fn obeyed() -> Option<Self> {
        OBEYED.with_borrow(Clone::clone)
    }

    /// Stops the threads that obey it, at their next checkpoints.
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether it has been raised.
    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Unwinds with [`Interrupted`] if this thread has been told to stop. Nothing is printed.
pub fn checkpoint() {
    if OBEYED.with_borrow(|obeyed| obeyed.as_ref().is_some_and(Interrupt::is_raised)) {
        resume_unwind(Box::new(Interrupted));
    }
}
