//! Refusing work that cannot fit in memory, before the system ends the process for it.
//!
//! Linux grants more memory than it has, so there the limits are read from its files. Other
//! systems are asked for the memory itself, which is given back untouched.
//!
//! ```
//! assert!(wg_memory::check(1000).is_ok());
//! assert!(wg_memory::check(usize::MAX).is_err());
//! ```

mod cgroup;
mod limits;
#[cfg(test)]
mod tests;

use std::fmt;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use limits::Room;

/// The system's files are read only when the requests since the last reading add up to this.
const UNCHECKED_BYTES: usize = 32 << 20;

/// Fails if the process cannot take `bytes` more than it holds now.
///
/// Callers ask for no more than they will surely use, so that no job that fits is refused.
pub fn check(bytes: usize) -> Result<(), Shortfall> {
    static UNCHECKED: AtomicUsize = AtomicUsize::new(0);
    if bytes < UNCHECKED_BYTES && UNCHECKED.fetch_add(bytes, Relaxed) < UNCHECKED_BYTES {
        return Ok(());
    }
    UNCHECKED.store(0, Relaxed);
    let room = limits::tightest(Path::new("/"));
    let fits = match room {
        Some(room) => bytes as u64 <= room.bytes,
        None => Vec::<u8>::new().try_reserve_exact(bytes).is_ok(),
    };
    if fits { Ok(()) } else { Err(Shortfall { needed: bytes, room }) }
}

/// The bytes that the process may still take, on a system that tells.
pub fn available() -> Option<u64> {
    limits::tightest(Path::new("/")).map(|room| room.bytes)
}

/// A request that does not fit. It displays as the end of a sentence about the job: "needs at
/// least 9.1 GB more memory, but only 3.9 GB is free on this machine".
#[derive(Clone, Copy, Debug)]
pub struct Shortfall {
    needed: usize,
    room: Option<Room>,
}

impl fmt::Display for Shortfall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "needs at least {} more memory, ", Size(self.needed as u64))?;
        match self.room {
            Some(Room { bytes, limit }) => write!(f, "but only {} is {limit}", Size(bytes)),
            None => f.write_str("which the system does not grant"),
        }
    }
}

impl std::error::Error for Shortfall {}

/// A number of bytes, as people read it.
struct Size(u64);

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 as f64 {
            bytes @ ..1e9 => write!(f, "{:.0} MB", bytes / 1e6),
            bytes @ ..1e12 => write!(f, "{:.1} GB", bytes / 1e9),
            bytes => write!(f, "{:.1} TB", bytes / 1e12),
        }
    }
}
