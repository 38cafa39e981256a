//! The limits of the process's own control group and of those above it, in both versions.
//!
//! A group's usage includes its cache of files, which the kernel gives up on demand. The sysinfo
//! crate counts that as taken, so that reading one large file would make a container look full.

use std::path::{Path, PathBuf};

use crate::limits::{number, read};

#[derive(Clone, Copy)]
enum Version {
    One,
    Two,
}

/// The bytes left, if any group has a limit. `swap` is what the machine has free.
pub fn room(root: &Path, swap: u64) -> Option<u64> {
    let [groups, mounts] = ["cgroup", "mountinfo"].map(|f| read(&root.join("proc/self").join(f)));
    let room_in = |version| {
        let (mount, own) = locate(version, &groups, &mounts)?;
        let mount = root.join(mount.strip_prefix("/").ok()?);
        let levels = own.ancestors().map(|group| Level::read(version, &mount.join(group)));
        let levels: Vec<Level> = levels.collect();
        let least = |part: fn(&Level) -> Option<u64>| levels.iter().filter_map(part).min();
        let swap = least(|level| level.swap).map_or(swap, |allowed| allowed.min(swap));
        let total = least(|level| level.memory)?.saturating_add(swap);
        Some(least(|level| level.both).map_or(total, |both| both.min(total)))
    };
    [Version::One, Version::Two].into_iter().filter_map(room_in).min()
}

/// Where the hierarchy is mounted, and the process's group below that.
fn locate(version: Version, groups: &str, mounts: &str) -> Option<(PathBuf, PathBuf)> {
    let has_memory = |list: &str| list.split(',').any(|controller| controller == "memory");
    let own = groups.lines().find_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        match version {
            Version::One => has_memory(controllers).then_some(path),
            Version::Two => controllers.is_empty().then_some(path),
        }
    })?;
    mounts.lines().find_map(|line| {
        let (place, filesystem) = line.split_once(" - ")?;
        match (version, &filesystem.split(' ').collect::<Vec<_>>()[..]) {
            (Version::One, ["cgroup", _, options]) if has_memory(options) => {}
            (Version::Two, ["cgroup2", ..]) => {}
            _ => return None,
        }
        // A container mounts only its own part of the hierarchy.
        let unescape = |path: &str| path.replace("\\040", " ").replace("\\134", "\\");
        let mut paths = place.split(' ').skip(3).map(unescape);
        let (top, mount) = (paths.next()?, paths.next()?);
        Some((mount.into(), Path::new(own).strip_prefix(top).ok()?.into()))
    })
}

/// What is left in one group, under each limit that it has.
struct Level {
    memory: Option<u64>,
    swap: Option<u64>,
    /// Version 1 limits the sum of memory and swap.
    both: Option<u64>,
}

impl Level {
    fn read(version: Version, folder: &Path) -> Self {
        let value = |name: &str| number(&read(&folder.join(name)), "");
        let stat = read(&folder.join("memory.stat"));
        let sum = |keys: &[&str]| keys.iter().filter_map(|key| number(&stat, key)).sum::<u64>();
        let left = |limit: Option<u64>, usage: &str, cache: u64| {
            Some(limit?.saturating_sub(value(usage).unwrap_or(0).saturating_sub(cache)))
        };
        match version {
            Version::One => {
                let cache = sum(&["total_active_file", "total_inactive_file"]);
                // This one includes the groups above the mount, which cannot be seen.
                let inherited = number(&stat, "hierarchical_memory_limit");
                let limit = inherited.or_else(|| value("memory.limit_in_bytes"));
                let both = value("memory.memsw.limit_in_bytes");
                Self {
                    memory: left(limit, "memory.usage_in_bytes", cache),
                    swap: None,
                    both: left(both, "memory.memsw.usage_in_bytes", cache),
                }
            }
            Version::Two => {
                let cache = sum(&["active_file", "inactive_file", "slab_reclaimable"]);
                Self {
                    memory: left(value("memory.max"), "memory.current", cache),
                    swap: left(value("memory.swap.max"), "memory.swap.current", 0),
                    both: None,
                }
            }
        }
    }
}
