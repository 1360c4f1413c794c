//! How much memory this process may use.

use std::fs;
use std::path::Path;

/// The least of the limits on memory, and whose it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct MemoryLimit {
    pub bytes: u64,
    /// The most that `--memory` can safely be.
    pub usable_bytes: u64,
    pub owner: &'static str,
}

impl MemoryLimit {
    pub(super) fn find() -> Option<Self> {
        let membership = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        // The system needs a tenth. Address space also counts what is reserved and never touched,
        // such as stacks and the allocator's arenas.
        let limits = [
            (physical_bytes(), 90, "this machine"),
            (cgroup_bytes(&membership, Path::new("/sys/fs/cgroup")), 90, "this cgroup"),
            (address_space_bytes(), 50, "`ulimit -v`"),
        ];
        let limit = |(bytes, percent, owner): (Option<u64>, u64, _)| {
            Some(Self { bytes: bytes?, usable_bytes: bytes? / 100 * percent, owner })
        };
        limits.into_iter().filter_map(limit).min()
    }
}

fn physical_bytes() -> Option<u64> {
    // SAFETY: `sysconf` only reads a number, and gives -1 for one that it lacks.
    let [pages, page_bytes] =
        unsafe { [libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)] };
    u64::try_from(pages).ok()?.checked_mul(u64::try_from(page_bytes).ok()?)
}

fn address_space_bytes() -> Option<u64> {
    let limits = fs::read_to_string("/proc/self/limits").ok()?;
    let line = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
    line.split_whitespace().next()?.parse().ok()
}

/// The tightest limit of any group from ours up to the root, in either version of cgroups: a
/// scheduler often sets it on the job, and a container sees its own group as the root.
fn cgroup_bytes(membership: &str, root: &Path) -> Option<u64> {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => ("", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => ("memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group: &Path| fs::read_to_string(root.join(mount).join(group).join(file)).ok();
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        groups.filter_map(|group| read(group)?.trim().parse::<u64>().ok()).min()
    };
    membership.lines().filter_map(limit_of).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limit_of_a_parent_group_counts_in_both_cgroup_versions() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("job/memory.max", "3000\n"),
            ("job/step/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "5000\n"),
            ("memory/task/memory.limit_in_bytes", "9223372036854771712\n"),
        ] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        assert_eq!(cgroup_bytes("0::/job/step\n", root.path()), Some(3000));
        assert_eq!(cgroup_bytes("4:memory:/task\n1:cpu:/job\n0::/\n", root.path()), Some(5000));
        assert_eq!(cgroup_bytes("4:memory:/seen/only/by/the/host\n", root.path()), Some(5000));
        assert_eq!(cgroup_bytes("0::/free\n", root.path()), None);
    }
}
