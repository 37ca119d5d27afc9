//! Limits that turn an oversized job into a clear refusal.

use std::path::Path;

pub const MEGABYTE: u64 = 1_000_000;
pub const DEFAULT_MAX_FEATURES: usize = 50_000_000;
pub const MAX_JSON_DEPTH: usize = 64;
/// The longest row of a CSV file. A detailed WKT coastline takes a few megabytes.
pub const MAX_ROW_BYTES: u64 = 64 * MEGABYTE;

/// The most that an archive or a workbook may unpack to, however much memory a job has.
pub const MAX_UNPACKED_BYTES: u64 = 4000 * MEGABYTE;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// What one job's large structures may take, by estimate.
    pub memory_bytes: u64,
    /// The most features, or fixes, in one input.
    pub features: usize,
}

/// Three quarters of the memory that the machine, its container, its systemd unit or `ulimit -v` gives this process.
pub fn usable_memory_bytes() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let caps = [
        Some(system.total_memory()),
        std::fs::read_to_string("/proc/self/cgroup")
            .ok()
            .and_then(|own| cgroup_bytes(&own, Path::new("/sys/fs/cgroup"))),
        address_space_bytes(),
    ];
    caps.into_iter().flatten().filter(|&bytes| bytes > 0).min().unwrap_or(8000 * MEGABYTE) / 4 * 3
}

/// The least limit of the process's own control group and of those above it. `own` has lines such as
/// `0::/system.slice/resite.service`, or in the first version of cgroups, `4:memory:/docker/1f`.
fn cgroup_bytes(own: &str, root: &Path) -> Option<u64> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, files) = match controllers {
            "" => (root.to_owned(), &["memory.max", "memory.high"][..]),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join(controllers), &["memory.limit_in_bytes"][..])
            }
            _ => return None,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors().map(|group| mount.join(group));
        let texts = groups.flat_map(|folder| {
            files.iter().filter_map(move |file| std::fs::read_to_string(folder.join(file)).ok())
        });
        texts.filter_map(|text| text.trim().parse().ok()).min()
    };
    own.lines().filter_map(limit).min()
}

fn address_space_bytes() -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let values = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
    values.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_limit_from_the_own_group_up_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("system.slice/memory.max", "9000\n"),
            ("system.slice/resite@1.service/memory.max", "4000\n"),
            ("system.slice/resite@1.service/memory.high", "max\n"),
            ("system.slice/other.service/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "7000\n"),
        ] {
            std::fs::create_dir_all(root.path().join(file).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(file), text).unwrap();
        }
        for (own, bytes) in [
            ("0::/system.slice/resite@1.service", Some(4000)),
            ("0::/system.slice/other.service", Some(9000)),
            ("0::/user.slice", None),
            // In a container, the mount is the group itself.
            ("5:cpu:/docker/1f\n4:memory:/docker/1f", Some(7000)),
        ] {
            assert_eq!(cgroup_bytes(own, root.path()), bytes, "{own}");
        }
    }
}
