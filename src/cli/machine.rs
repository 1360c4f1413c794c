//! How much memory and how many cores this process may use.

use std::fs;
use std::num::NonZero;
use std::path::{Path, PathBuf};

/// The standard library knows the affinity and the quotas of both versions of cgroups. Not every
/// Slurm cluster enforces a job's share through those.
pub(super) fn allowed_cores() -> usize {
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    let granted = slurm_number("SLURM_CPUS_PER_TASK").or_else(|| slurm_number("SLURM_CPUS_ON_NODE"));
    granted.map_or(cores, |granted| cores.min(granted as usize))
}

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
        let [membership, mounts] = ["/proc/self/cgroup", "/proc/self/mountinfo"]
            .map(|path| String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned());
        // The system needs a tenth. Address space also counts what is reserved and never touched,
        // such as stacks and the allocator's arenas.
        let limits = [
            (physical_bytes(), 90, "this machine"),
            (cgroup_bytes(&membership, &mounts), 90, "this cgroup"),
            (slurm_bytes(), 90, "this Slurm job"),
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

/// Zero, by which Slurm means all of a node, is no limit.
fn slurm_number(variable: &str) -> Option<u64> {
    std::env::var(variable).ok()?.trim().parse().ok().filter(|&number| number > 0)
}

fn slurm_bytes() -> Option<u64> {
    let by_cores = || {
        let cores = slurm_number("SLURM_CPUS_ON_NODE").or_else(|| slurm_number("SLURM_CPUS_PER_TASK"));
        slurm_number("SLURM_MEM_PER_CPU")?.checked_mul(cores.unwrap_or(1))
    };
    slurm_number("SLURM_MEM_PER_NODE").or_else(by_cores)?.checked_mul(1 << 20)
}

/// The tightest limit of any group from ours up to the root, in either version of cgroups: a
/// scheduler often sets it on the job. Past `memory.high` a process is not killed, but crawls.
fn cgroup_bytes(membership: &str, mounts: &str) -> Option<u64> {
    let limit_in = |folder: &Path| {
        let read = |file: &str| fs::read_to_string(folder.join(file)).ok();
        let own = ["memory.max", "memory.high", "memory.limit_in_bytes"].map(read);
        // Version 1 tells even of groups above those that a container can see.
        let inherited = read("memory.stat").and_then(|figures| {
            figures
                .lines()
                .find_map(|line| line.strip_prefix("hierarchical_memory_limit ").map(str::to_owned))
        });
        own.into_iter().chain([inherited]).filter_map(|text| text?.trim().parse::<u64>().ok()).min()
    };
    let limit_under = |(mount, group): (PathBuf, PathBuf)| {
        group.ancestors().filter_map(|group| limit_in(&mount.join(group))).min()
    };
    mounts.lines().filter_map(|mount| memory_group(membership, mount)).filter_map(limit_under).min()
}

/// For a line of `mountinfo` that mounts cgroups with memory limits: where, and our group below that.
fn memory_group(membership: &str, mount: &str) -> Option<(PathBuf, PathBuf)> {
    let has_memory = |controllers: &str| controllers.split(',').any(|name| name == "memory");
    let (place, system) = mount.split_once(" - ")?;
    let is_unified = match system.split(' ').collect::<Vec<_>>()[..] {
        ["cgroup2", ..] => true,
        ["cgroup", _, options] if has_memory(options) => false,
        _ => return None,
    };
    let mut groups = membership.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
    let (_, group) = groups
        .find(|(controllers, _)| if is_unified { controllers.is_empty() } else { has_memory(controllers) })?;
    // A container's mount often shows only its own part of the tree.
    let mut fields = place.split(' ').skip(3);
    let (root, folder) = (fields.next()?, fields.next()?);
    let below = Path::new(group).strip_prefix(root).unwrap_or(Path::new(""));
    Some((folder.replace(r"\040", " ").into(), below.to_owned()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tightest_limit_up_to_the_root_counts_in_both_cgroup_versions() {
        let folder = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("v2/job/memory.max", "3000\n"),
            ("v2/job/step/memory.max", "max\n"),
            ("v2/job/slow/memory.high", "2000\n"),
            ("v1/memory.limit_in_bytes", "5000\n"),
            ("v1/task/memory.limit_in_bytes", "9223372036854771712\n"),
            ("v1/small/memory.limit_in_bytes", "1000\n"),
            ("v1/nested/memory.stat", "cache 7\nhierarchical_memory_limit 4000\n"),
        ] {
            let path = folder.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let folder = folder.path().display();
        for (membership, root, limit) in [
            ("0::/job/step\n", "/", Some(3000)),
            ("0::/job/slow/task\n", "/", Some(2000)),
            ("0::/free\n", "/", None),
            ("4:cpu,memory:/task\n1:cpu:/small\n0::/\n", "/", Some(5000)),
            ("4:memory:/nested\n", "/", Some(4000)),
            ("4:memory:/docker/id\n", "/docker/id", Some(5000)),
            ("4:memory:/docker/id/small\n", "/docker/id", Some(1000)),
        ] {
            let mounts = format!(
                "1 0 0:1 / / rw - ext4 /dev/root rw\n\
                 2 1 0:2 {root} {folder}/v2 rw shared:9 - cgroup2 cgroup2 rw\n\
                 3 1 0:3 {root} {folder}/v1 rw - cgroup cgroup rw,memory\n"
            );
            assert_eq!(cgroup_bytes(membership, &mounts), limit, "{membership}");
        }
    }
}
