//! MPI and PETSc, which a process can start once, and one thread may use at a time.

use std::{
    ffi::{CStr, CString, c_int, c_void},
    io::Write,
    ptr,
    sync::{Mutex, MutexGuard, PoisonError},
};

use wg_team::{Fault, Kind};

use crate::ffi;

/// How long a process that PETSc has failed waits to see whether it has failed all, in seconds.
const PATIENCE: f64 = 10.0;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Unstarted,
    Running,
    Finished,
}

/// A matrix with its solver, in C.
pub struct Handle(pub *mut c_void);

// SAFETY: it is used only while the session is held.
unsafe impl Send for Handle {}
// SAFETY: likewise.
unsafe impl Sync for Handle {}

/// Whoever holds it may call into C.
pub struct Session {
    stage: Stage,
    /// Destroying one is collective, and a process may drop it while the others wait elsewhere.
    dropped: Vec<Handle>,
}

static SESSION: Mutex<Session> =
    Mutex::new(Session { stage: Stage::Unstarted, dropped: Vec::new() });

fn lock() -> MutexGuard<'static, Session> {
    SESSION.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends the session when it is dropped.
pub struct Started {
    pub rank: usize,
    pub size: usize,
}

impl Drop for Started {
    fn drop(&mut self) {
        let mut session = lock();
        session.stage = Stage::Finished;
        // SAFETY: MPI was started, and nothing calls it once the session has finished.
        unsafe { ffi::wg_finish() }
    }
}

impl Session {
    /// `options` are PETSc's, as on a command line.
    pub fn start(options: &[String]) -> Result<Started, Fault> {
        let words = ["wgfem"].into_iter().chain(options.iter().map(String::as_str));
        let words: Result<Vec<CString>, _> = words.map(CString::new).collect();
        let words = words.map_err(|_| Fault::new(Kind::Input, "an option holds a zero byte"))?;
        // PETSc keeps these for good.
        let argv =
            Vec::from_iter(words.into_iter().map(CString::into_raw).chain([ptr::null_mut()]));
        let (argc, argv) = (argv.len() as c_int - 1, argv.leak());
        let mut session = lock();
        if session.stage != Stage::Unstarted {
            return Err(Fault::new(Kind::Run, "a process can start MPI only once"));
        }
        session.stage = Stage::Running;
        drop(session);
        let (mut rank, mut size) = (0, 0);
        // SAFETY: this is the first call, and `argv` has `argc` strings and then a null.
        let code = unsafe { ffi::wg_start(argc, argv.as_mut_ptr(), &mut rank, &mut size) };
        let started = Started { rank: rank as usize, size: size as usize };
        let checked = Self::hold().check(code);
        checked.map(|()| started)
    }

    /// # Panics
    /// If it has finished.
    pub fn hold() -> MutexGuard<'static, Self> {
        let session = lock();
        assert!(session.stage == Stage::Running, "a team cannot be used after `run` has returned");
        session
    }

    /// Leaves an operator to be destroyed once all processes have done so.
    pub fn discard(handle: Handle) {
        lock().dropped.push(handle);
    }

    pub fn dropped(&self) -> usize {
        self.dropped.len()
    }

    /// All processes must call it together, having dropped the same operators.
    pub fn sweep(&mut self) {
        for handle in self.dropped.drain(..) {
            // SAFETY: nothing else has the handle. A failure could only leak memory.
            unsafe { ffi::wg_destroy(handle.0) };
        }
    }

    /// The fault behind one of PETSc's codes, if all processes have met one. Otherwise the others
    /// are waiting inside PETSc, where nothing reaches them, so the run is aborted.
    pub fn check(&self, code: c_int) -> Result<(), Fault> {
        /// Those of PETSc's codes that the user's options can cause.
        const OF_OPTIONS: [c_int; 8] = [56, 62, 63, 65, 79, 83, 86, 92];
        const NO_MEMORY: c_int = 55;
        if code == 0 {
            return Ok(());
        }
        // SAFETY: the session is held, and the text lasts until the next error.
        let reason = unsafe { CStr::from_ptr(ffi::wg_explain(code)) }.to_string_lossy();
        let message = format!("PETSc has failed: {}", reason.trim());
        // SAFETY: the session is held.
        if unsafe { ffi::wg_all_have_failed(PATIENCE) } == 0 {
            _ = writeln!(std::io::stderr(), "error: {message}");
            // SAFETY: likewise.
            unsafe { ffi::wg_abort() }
        }
        let kind = match code {
            NO_MEMORY => Kind::Memory,
            _ if OF_OPTIONS.contains(&code) => Kind::Input,
            _ => Kind::Run,
        };
        Err(Fault::new(kind, message))
    }
}
