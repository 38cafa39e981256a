//! Runs work on threads of its own, while the caller waits without the GIL and listens for Ctrl-C.
//!
//! Each call has a pool to itself. So calls from several Python threads, and those that a user's
//! function makes during a solve, neither wait for each other nor stop each other.

use std::{
    any::Any,
    cell::Cell,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    process,
    sync::{Mutex, PoisonError, mpsc},
    thread,
    time::Duration,
};

use pyo3::{
    exceptions::{PyKeyboardInterrupt, PyRecursionError},
    prelude::*,
};
use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};
use wg_interrupt::{Interrupt, Interrupted};
use wg_problem::{Failure, Progress};

use crate::{Error, SolveError};

/// How often signals are looked for.
const TICK: Duration = Duration::from_millis(50);
/// Work that takes longer than this to reach a checkpoint is left to reach it alone.
const PATIENCE: Duration = Duration::from_millis(500);
const STACK: usize = 16 << 20;
const MOST_THREADS: usize = 1024;
/// Each call from inside a user's function takes new threads, so Python cannot see it recur.
const DEEPEST: usize = 64;

thread_local! {
    /// How many calls wait for this thread's work.
    static DEPTH: Cell<usize> = const { Cell::new(0) };
}

struct Pool {
    threads: ThreadPool,
    interrupt: Interrupt,
    /// The process, since a forked one has none of the threads; the number that was asked for; and
    /// their depth.
    key: (u32, usize, usize),
}

/// It is locked only with the GIL held, and so never across a fork.
static IDLE: Mutex<Vec<Pool>> = Mutex::new(Vec::new());

impl Pool {
    /// A `count` of 0 stands for one thread for each core.
    fn take(count: usize) -> PyResult<Self> {
        let depth = DEPTH.get() + 1;
        if depth > DEEPEST {
            return Err(PyRecursionError::new_err(format!(
                "functions call wgfem more than {DEEPEST} deep"
            )));
        }
        let (key, mut idle) =
            ((process::id(), count, depth), IDLE.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(place) = idle.iter().position(|pool| pool.key == key) {
            return Ok(idle.swap_remove(place));
        }
        let interrupt = Interrupt::default();
        let spawn = |worker: ThreadBuilder| {
            let interrupt = interrupt.clone();
            let serve = move || {
                interrupt.obey();
                DEPTH.set(depth);
                let mut waiting = Some(worker);
                let mut work = || waiting.take().map(ThreadBuilder::run);
                // This keeps a state for the thread, which each call of a function would make anew.
                // It fails while Python shuts down.
                Python::try_attach(|py| py.detach(&mut work)).unwrap_or_else(work);
            };
            thread::Builder::new().stack_size(STACK).spawn(serve).map(drop)
        };
        let threads = ThreadPoolBuilder::new().num_threads(count).spawn_handler(spawn).build();
        let cannot = |error| SolveError::new_err(format!("cannot start threads: {error}"));
        Ok(Self { threads: threads.map_err(cannot)?, interrupt, key })
    }

    fn give_back(self) {
        IDLE.lock().unwrap_or_else(PoisonError::into_inner).push(self);
    }
}

#[derive(Default)]
struct Warnings(Vec<String>);

impl Progress for Warnings {
    fn warning(&mut self, warning: &str) {
        self.0.push(warning.into());
    }
}

/// Exceptions from users' functions, each with the signal of the work that it has stopped.
static RAISED: Mutex<Vec<(Interrupt, PyErr)>> = Mutex::new(Vec::new());

/// Ends the work of this thread's pool. Its caller gets the exception.
pub fn abort_with(exception: PyErr) -> ! {
    if let Some(interrupt) = Interrupt::obeyed() {
        RAISED.lock().unwrap_or_else(PoisonError::into_inner).push((interrupt.clone(), exception));
        interrupt.raise();
    }
    resume_unwind(Box::new(Interrupted))
}

/// The first exception that has stopped a pool's work. Other threads may have added theirs.
fn raised(interrupt: &Interrupt) -> Option<PyErr> {
    let mut all = RAISED.lock().unwrap_or_else(PoisonError::into_inner);
    let own: Vec<_> = all.extract_if(.., |(other, _)| other == interrupt).collect();
    drop(all);
    own.into_iter().next().map(|(_, exception)| exception)
}

/// Runs `work` with one thread for each core.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
) -> PyResult<T> {
    run_with(py, None, |_| work())
}

/// Runs `work` on so many threads, and passes on its warnings.
pub fn run_with<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<i64>,
    work: impl FnOnce(&mut dyn Progress) -> Result<T, Failure> + Send + 'static,
) -> PyResult<T> {
    let count = match threads.map(usize::try_from) {
        // The call that a function serves has the cores already.
        None if DEPTH.get() > 0 => 1,
        None => 0,
        Some(Ok(count @ 1..=MOST_THREADS)) => count,
        Some(_) => {
            return Err(Error::new_err(format!("`threads` must be from 1 to {MOST_THREADS}")));
        }
    };
    let (pool, (sender, mut receiver)) = (Pool::take(count)?, mpsc::channel());
    pool.threads.spawn(move || {
        let mut warnings = Warnings::default();
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&mut warnings)));
        // The caller may have left.
        _ = sender.send((outcome, warnings));
    });
    let mut wait = |time: Duration| {
        let receiver = &mut receiver;
        py.detach(move || receiver.recv_timeout(time).ok())
    };
    let (outcome, Warnings(warnings)) = loop {
        if let Some(finished) = wait(TICK) {
            break finished;
        }
        if let Err(signal) = py.check_signals().and_then(|()| heed_outer_call()) {
            pool.interrupt.raise();
            wait(PATIENCE);
            raised(&pool.interrupt);
            return Err(signal);
        }
    };
    let result = match outcome {
        Ok(result) => {
            pool.give_back();
            result.map_err(exception)
        }
        Err(payload) => Err(raised(&pool.interrupt).unwrap_or_else(|| defect(&*payload))),
    };
    if !warnings.is_empty() {
        py.import("wgfem._errors")?.call_method1("warn", (warnings,))?;
    }
    result
}

/// Signals reach only Python's main thread, so a call from a user's function stops with its caller.
fn heed_outer_call() -> PyResult<()> {
    match Interrupt::obeyed().is_some_and(|outer| outer.is_raised()) {
        true => Err(PyKeyboardInterrupt::new_err(())),
        false => Ok(()),
    }
}

pub fn exception(failure: Failure) -> PyErr {
    match failure.is_input() {
        true => Error::new_err(failure.to_string()),
        false => SolveError::new_err(failure.to_string()),
    }
}

/// A panic, as an exception that `except Exception` catches.
fn defect(payload: &(dyn Any + Send)) -> PyErr {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
    SolveError::new_err(format!("wgfem has met a defect of its own; please report it: {text}"))
}
