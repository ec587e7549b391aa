//! How many cores, and how much memory, this process can have.

use std::fs::read_to_string;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

/// For a system that tells nothing.
const FALLBACK: u64 = 4 << 30;

/// The addresses that a run on a few workers takes beside its heap.
const STACKS_AND_CODE: u64 = 256 << 20;
/// What is resident beside even a small heap: code, compilers, and the allocator's spare pages.
const RESIDENT_CODE: u64 = 32 << 20;
const LEAST_HEAP: u64 = 8 << 20;

/// The default number of workers.
pub fn cores() -> usize {
    kl1_runtime::cores().min(kl1_runtime::MAX_WORKERS)
}

/// The default of `--max-heap`. It leaves room for code, stacks and buffers, so that a program that
/// outgrows its heap is told so, and not killed by the system.
pub fn default_heap_limit() -> usize {
    let resident =
        control_group_limit().into_iter().fold(available().unwrap_or(FALLBACK), u64::min);
    // The heap reserves half as much again as its limit, and large objects and queues of goals lie outside it.
    let share = |bytes: u64| (bytes.saturating_sub(STACKS_AND_CODE) / 4).max(LEAST_HEAP);
    let fitting = (resident.saturating_sub(RESIDENT_CODE) / 4 * 3).max(LEAST_HEAP);
    let limit = address_limit().into_iter().map(share).fold(fitting, u64::min);
    limit.try_into().unwrap_or(usize::MAX)
}

/// The lower of `ulimit -v` and `-d`, which also count what is reserved and never touched. It does not
/// allocate.
pub fn address_limit() -> Option<u64> {
    [Resource::As, Resource::Data].into_iter().filter_map(|kind| getrlimit(kind).current).min()
}

fn available() -> Option<u64> {
    let table = read_to_string("/proc/meminfo").ok()?;
    let entry = table.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    Some(entry.trim().strip_suffix(" kB")?.parse::<u64>().ok()? << 10)
}

fn control_group_limit() -> Option<u64> {
    tightest_limit(&read_to_string("/proc/self/cgroup").ok()?, Path::new("/sys/fs/cgroup"))
}

/// Looks at the groups in `membership` and all above them, under both versions of cgroups.
fn tightest_limit(membership: &str, root: &Path) -> Option<u64> {
    let limits = membership.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (mount, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            "memory" => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let limit = |group| read_to_string(mount.join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group).ancestors().filter_map(limit).min()
    });
    limits.min()
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::tightest_limit;

    #[test]
    fn the_tightest_enclosing_group_counts() {
        let root = tempfile::tempdir().unwrap();
        let root = root.path();
        fs::create_dir_all(root.join("outer/inner")).unwrap();
        fs::create_dir_all(root.join("memory")).unwrap();
        fs::write(root.join("outer/inner/memory.max"), "max\n").unwrap();
        fs::write(root.join("outer/memory.max"), "5000\n").unwrap();
        fs::write(root.join("memory/memory.limit_in_bytes"), "7000\n").unwrap();

        assert_eq!(tightest_limit("0::/outer/inner\n", root), Some(5000));
        assert_eq!(tightest_limit("3:cpu:/outer\n2:memory:/unseen\n", root), Some(7000));
        assert_eq!(tightest_limit("0::/\n", root), None);
    }
}
