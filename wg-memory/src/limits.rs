//! The limits that Linux sets on a process, each less what is in use.

use std::fs;
use std::path::Path;

use crate::cgroup;

/// What is left under one limit.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    pub bytes: u64,
    /// The limit, as the end of a sentence about the bytes.
    pub limit: &'static str,
}

/// The least room, by the files under `root`. It is `None` on other systems.
pub fn tightest(root: &Path) -> Option<Room> {
    let proc = |name: &str| read(&root.join("proc").join(name));
    let (machine, status, limits) = (proc("meminfo"), proc("self/status"), proc("self/limits"));
    let kibibytes = |text: &str, key: &str| Some(number(text, key)?.saturating_mul(1024));
    let swap = kibibytes(&machine, "SwapFree:").unwrap_or(0);
    let ulimit = |limit, used| {
        Some(number(&limits, limit)?.saturating_sub(kibibytes(&status, used).unwrap_or(0)))
    };
    let uncommitted = || {
        number(&proc("sys/vm/overcommit_memory"), "").filter(|&mode| mode == 2)?;
        let used = kibibytes(&machine, "Committed_AS:")?;
        Some(kibibytes(&machine, "CommitLimit:")?.saturating_sub(used))
    };
    let rooms = [
        (kibibytes(&machine, "MemAvailable:").map(|free| free + swap), "free on this machine"),
        (uncommitted(), "left under the system's commit limit"),
        (ulimit("Max address space", "VmSize:"), "left under `ulimit -v`"),
        (ulimit("Max data size", "VmData:"), "left under `ulimit -d`"),
        (cgroup::room(root, swap), "left in the container or job (its cgroup)"),
    ];
    let known = rooms.into_iter().filter_map(|(bytes, limit)| Some(Room { bytes: bytes?, limit }));
    known.min_by_key(|room| room.bytes)
}

/// The text of a file, which is empty if the system has no such file.
pub fn read(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}

/// The number after `key` at the start of a line. `max` and `unlimited` give `None`.
pub fn number(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok())
}
