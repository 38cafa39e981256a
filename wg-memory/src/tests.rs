//! The limits, read from imitations of the system's files.

use std::fs;

use super::*;

const MACHINE: (&str, &str) =
    ("proc/meminfo", "MemTotal: 900 kB\nMemAvailable:   500 kB\nSwapFree: 0 kB\n");
const WITH_SWAP: (&str, &str) = ("proc/meminfo", "MemAvailable: 500 kB\nSwapFree: 12 kB\n");

fn room(files: &[(&str, &str)]) -> Option<Room> {
    let root = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = root.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    limits::tightest(root.path())
}

/// The room with some files, and then others that add to them or replace them.
fn bytes(files: &[(&str, &str)], changes: &[(&str, &str)]) -> u64 {
    room(&[files, changes].concat()).unwrap().bytes
}

#[test]
fn the_machine_offers_its_free_memory_and_swap() {
    assert_eq!(bytes(&[WITH_SWAP], &[]), 512 * 1024);
    assert!(room(&[]).is_none());
    let commits = [("proc/meminfo", "MemAvailable: 9 kB\nCommitLimit: 8 kB\nCommitted_AS: 6 kB")];
    assert_eq!(bytes(&commits, &[("proc/sys/vm/overcommit_memory", "0\n")]), 9 * 1024);
    assert_eq!(bytes(&commits, &[("proc/sys/vm/overcommit_memory", "2\n")]), 2 * 1024);
}

#[test]
fn a_soft_ulimit_counts_less_what_is_mapped() {
    let files = [MACHINE, ("proc/self/status", "VmSize:\t  10 kB\nVmData:\t 4 kB\n")];
    let under = |data: &str, space: &str| {
        let limits = format!("Max data size  {data}  99999  bytes\nMax address space  {space}  9");
        bytes(&files, &[("proc/self/limits", &limits)])
    };
    assert_eq!(under("unlimited", "unlimited"), 500 * 1024);
    assert_eq!(under("unlimited", "20240"), 10_000);
    assert_eq!(under("5096", "20240"), 1000);
}

#[test]
fn version_2_takes_the_tightest_group_above_the_process_and_frees_its_cache() {
    let files = [
        MACHINE,
        ("proc/self/cgroup", "0::/jobs/mine\n"),
        ("proc/self/mountinfo", "30 23 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"),
        ("cg/jobs/mine/memory.max", "max\n"),
        ("cg/jobs/mine/memory.current", "1000\n"),
        ("cg/jobs/other/memory.max", "1\n"),
        ("cg/jobs/memory.max", "9000\n"),
        ("cg/jobs/memory.current", "8000\n"),
        ("cg/jobs/memory.stat", "anon 3000\nfile 5000\ninactive_file 4000\nactive_file 500\n"),
    ];
    assert_eq!(bytes(&files, &[]), 5500);
    assert_eq!(bytes(&files, &[("cg/jobs/mine/memory.max", "3000\n")]), 2000);
    assert_eq!(bytes(&files, &[("cg/jobs/memory.max", "max\n")]), 500 * 1024);
    assert_eq!(bytes(&files, &[WITH_SWAP]), 5500 + 12 * 1024);
    assert_eq!(bytes(&files, &[WITH_SWAP, ("cg/jobs/mine/memory.swap.max", "100\n")]), 5600);
}

#[test]
fn version_1_is_found_beside_version_2_and_inside_a_container() {
    let mounts = "33 32 0:30 /docker/a /cg/cpu rw - cgroup cgroup rw,cpu\n\
                  36 32 0:33 /docker/a /cg/memory rw - cgroup cgroup rw,memory\n\
                  42 32 0:39 / /cg/unified rw - cgroup2 cgroup2 rw\n";
    let files = [
        MACHINE,
        ("proc/self/cgroup", "4:memory:/docker/a/job\n1:cpu:/docker/a\n0::/\n"),
        ("proc/self/mountinfo", mounts),
        ("cg/memory/memory.limit_in_bytes", "9223372036854771712\n"),
        ("cg/memory/job/memory.limit_in_bytes", "9000\n"),
        ("cg/memory/job/memory.usage_in_bytes", "8000\n"),
        ("cg/memory/job/memory.stat", "inactive_file 1\ntotal_inactive_file 3000\n"),
    ];
    assert_eq!(bytes(&files, &[]), 4000);
    assert_eq!(bytes(&files, &[("cg/memory/memory.stat", "hierarchical_memory_limit 70\n")]), 70);
    let no_swapping = [
        WITH_SWAP,
        ("cg/memory/job/memory.memsw.limit_in_bytes", "9000\n"),
        ("cg/memory/job/memory.memsw.usage_in_bytes", "8500\n"),
    ];
    assert_eq!(bytes(&files, &no_swapping), 3500);
}

#[test]
fn a_shortfall_gives_both_sizes_and_the_limit() {
    assert_eq!(
        Shortfall { needed: 2_460_000_000, room: room(&[MACHINE]) }.to_string(),
        "needs at least 2.5 GB more memory, but only 1 MB is free on this machine"
    );
}
