//! How much memory the process may have, and the limits that fit inside it.

use std::path::Path;
use std::time::{Duration, Instant};

use fed_parser::Settings;
use rustix::process::{Resource, getrlimit};

/// Several federates often share a cgroup, and each may be both a sender and a receiver.
const SHARE_OF_CGROUP: u64 = 8;
/// An arena's address space can be four times what it holds, and is mapped twice while it grows.
const SHARE_OF_ADDRESS_SPACE: u64 = 16;

/// The limits of a federate's backlog, and of the best effort that may wait for it.
pub(super) fn backlog_limits(settings: &Settings) -> (u64, u64) {
    let fitting = || {
        let address_space = [Resource::As, Resource::Data].into_iter().filter_map(|limit| getrlimit(limit).current);
        let cgroup = cgroup_limit(Path::new("/")).map(|bytes| bytes / SHARE_OF_CGROUP);
        address_space.map(|bytes| bytes / SHARE_OF_ADDRESS_SPACE).chain(cgroup).fold(settings.backlog_limit, u64::min)
    };
    let backlog = if settings.is_backlog_limit_set { settings.backlog_limit } else { fitting().max(1) };
    (backlog, settings.best_effort_backlog.min(backlog / 16))
}

/// The least of the limits on this process's cgroup and those above it, in either version of the hierarchy.
fn cgroup_limit(root: &Path) -> Option<u64> {
    // cgroups(7): each line is `number:controllers:path`, and version 2 names no controllers.
    let memberships = std::fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    let limits = memberships.lines().filter_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        // In a container the mount may be of the cgroup itself, which is then the last of these.
        let groups = Path::new(path.trim_start_matches('/')).ancestors().map(|group| root.join(mount).join(group));
        groups.filter_map(|group| std::fs::read_to_string(group.join(file)).ok()?.trim().parse().ok()).min()
    });
    limits.min()
}

/// Whether a limit on address space leaves room for so much more. It touches no page.
pub(super) fn can_allocate(bytes: u64) -> bool {
    use rustix::mm::{MapFlags, ProtFlags, mmap_anonymous, munmap};
    let (length, protection) = (bytes.try_into().unwrap_or(usize::MAX), ProtFlags::READ | ProtFlags::WRITE);
    // SAFETY: the kernel picks an unused address, and nothing refers to the mapping when it is removed.
    unsafe {
        let flags = MapFlags::PRIVATE | MapFlags::NORESERVE;
        mmap_anonymous(std::ptr::null_mut(), length, protection, flags).and_then(|start| munmap(start, length)).is_ok()
    }
}

/// glibc keeps what many small blocks took, unless it is asked.
pub(super) fn give_back() {
    // SAFETY: it has no preconditions.
    unsafe { libc::malloc_trim(0) };
}

/// Gives memory back now and then, for a process that cannot tell when much has been freed.
pub(super) struct Trimming {
    has_worked: bool,
    due: Instant,
}

impl Trimming {
    const PERIOD: Duration = Duration::from_secs(1);

    pub fn new() -> Self {
        Self { has_worked: false, due: Instant::now() + Self::PERIOD }
    }

    pub fn note_work(&mut self) {
        self.has_worked = true;
    }

    /// It takes at most a hundredth of the time. Returns whether nothing is left to give back.
    pub fn trim_if_due(&mut self) -> bool {
        let start = Instant::now();
        if start >= self.due && std::mem::take(&mut self.has_worked) {
            give_back();
            self.due = start + Self::PERIOD.max(100 * start.elapsed());
        }
        !self.has_worked
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_with(name: &str, files: &[(&str, &str)]) -> Option<u64> {
        let root = std::env::temp_dir().join(format!("tactus-cgroup-{}-{name}", std::process::id()));
        for (path, text) in files {
            std::fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
            std::fs::write(root.join(path), text).unwrap();
        }
        let limit = cgroup_limit(&root);
        std::fs::remove_dir_all(root).unwrap();
        limit
    }

    #[test]
    fn the_least_limit_on_the_way_up_counts() {
        let files = [
            ("proc/self/cgroup", "0::/slice/job/step\n"),
            ("sys/fs/cgroup/slice/job/step/memory.max", "max\n"),
            ("sys/fs/cgroup/slice/job/memory.max", "2000\n"),
            ("sys/fs/cgroup/slice/memory.max", "3000\n"),
        ];
        assert_eq!(limit_with("nested", &files), Some(2000));
        assert_eq!(limit_with("none", &files[..2]), None);
    }

    #[test]
    fn a_container_finds_its_limit_at_the_mount_of_the_first_version() {
        let files = [
            ("proc/self/cgroup", "5:cpu,cpuacct:/docker/a\n4:memory:/docker/a\n0::/\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "4096\n"),
        ];
        assert_eq!(limit_with("container", &files), Some(4096));
    }
}
