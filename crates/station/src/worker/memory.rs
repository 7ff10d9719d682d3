//! Whether there is memory to decode a picture. A few packets can claim any size, and running out would end the run.

use std::{fs, hint::black_box, path::Path};

/// Whether the system, and any cap on this process, would give this much more memory.
pub(super) fn is_free(bytes: u64) -> bool {
    let mut free = [free_in_system(), free_in_control_groups()].into_iter().flatten();
    free.all(|free_bytes| bytes <= free_bytes) && can_reserve(bytes)
}

/// Finds any cap on the address space. Pages that are never touched cost nothing.
fn can_reserve(bytes: u64) -> bool {
    let mut trial = Vec::<u8>::new();
    let can = usize::try_from(bytes).is_ok_and(|bytes| trial.try_reserve_exact(bytes).is_ok());
    black_box(trial);
    can
}

/// Linux grants memory that it does not have, and kills the process that then uses it. So ask what it has.
fn free_in_system() -> Option<u64> {
    let table = fs::read_to_string("/proc/meminfo").ok()?;
    Some(1024 * (number_after(&table, "MemAvailable:")? + number_after(&table, "SwapFree:")?))
}

/// What the tightest cap of a container or a service leaves, in either version of Linux's control groups.
fn free_in_control_groups() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let free_under = |line: &str| {
        let (root, group, cap, used) = match line.split_once(":memory:/") {
            Some((_, group)) => {
                ("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes", "total_rss ")
            }
            None => ("/sys/fs/cgroup", line.strip_prefix("0::/")?, "memory.max", "anon "),
        };
        let free_in = |folder: &Path| {
            let read = |name| fs::read_to_string(folder.join(name)).ok();
            let cap: u64 = read(cap)?.trim().parse().ok()?;
            Some(cap.saturating_sub(number_after(&read("memory.stat")?, used)?))
        };
        Path::new(root).join(group).ancestors().filter_map(free_in).min()
    };
    groups.lines().filter_map(free_under).min()
}

fn number_after(table: &str, key: &str) -> Option<u64> {
    table.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok())
}
