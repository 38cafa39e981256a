//! The end of a run that takes more memory than was estimated.
//!
//! Rust would abort, or Linux would kill the process, and neither says what to do.

use std::{
    alloc::{GlobalAlloc, Layout},
    fs::File,
    io::{Cursor, Read, Write},
    sync::atomic::{AtomicBool, Ordering},
};

/// Linux grants what it does not have, so a new block of this size is held against the limits.
/// Reading those takes only small blocks, and far less time than filling this one.
const CHECKED: usize = 32 << 20;

/// An allocator that ends the run with an error where the one inside would fail.
pub struct OrStop<A>(pub A);

static IS_ARMED: AtomicBool = AtomicBool::new(false);

/// Until this is called it does nothing, since the process may be somebody's Python.
pub fn arm() {
    IS_ARMED.store(true, Ordering::Relaxed);
}

fn or_stop(size: usize, block: *mut u8) -> *mut u8 {
    if block.is_null() && IS_ARMED.load(Ordering::Relaxed) { stop(size) } else { block }
}

fn check(size: usize) {
    if size >= CHECKED
        && IS_ARMED.load(Ordering::Relaxed)
        && wg_memory::available().is_some_and(|room| room < size as u64)
    {
        stop(size)
    }
}

/// The bytes that the process holds. Allocates nothing.
fn resident() -> Option<usize> {
    let mut status = [0; 4096];
    let length = File::open("/proc/self/status").ok()?.read(&mut status).ok()?;
    let (_, rest) = str::from_utf8(&status[..length]).ok()?.split_once("VmRSS:")?;
    Some(1024 * rest.split_whitespace().next()?.parse::<usize>().ok()?)
}

/// Allocates nothing.
#[cold]
fn stop(size: usize) -> ! {
    static STOPPING: AtomicBool = AtomicBool::new(false);
    while STOPPING.swap(true, Ordering::Relaxed) {
        // Another thread is writing the message.
        std::thread::yield_now();
    }
    let mut text = Cursor::new([0; 256]);
    _ = write!(text, "error: out of memory: the run ");
    if let Some(bytes) = resident() {
        _ = write!(text, "holds {} MB and ", bytes.div_ceil(1_000_000));
    }
    let next = size.div_ceil(1_000_000);
    _ = writeln!(text, "cannot have the next {next} MB; use a coarser mesh or a lower degree");
    // SAFETY: the bytes up to the position are the array's, and `_exit` runs no other code.
    unsafe {
        libc::write(libc::STDERR_FILENO, text.get_ref().as_ptr().cast(), text.position() as usize);
        libc::_exit(1)
    }
}

// SAFETY: every call goes to the inner allocator as it is, and returns that one's block.
unsafe impl<A: GlobalAlloc> GlobalAlloc for OrStop<A> {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        check(layout.size());
        // SAFETY: the caller's promises are passed on.
        or_stop(layout.size(), unsafe { self.0.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        check(layout.size());
        // SAFETY: the caller's promises are passed on.
        or_stop(layout.size(), unsafe { self.0.alloc_zeroed(layout) })
    }

    /// A growing array may never use its new half, so that is not held against the limits.
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        or_stop(size, unsafe { self.0.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises are passed on.
        unsafe { self.0.dealloc(block, layout) }
    }
}
