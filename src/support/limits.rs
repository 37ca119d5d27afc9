//! Limits that turn an oversized job into a clear refusal.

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

/// Three quarters of the memory that the machine, its container or `ulimit -v` gives this process.
pub fn usable_memory_bytes() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let caps = [
        Some(system.total_memory()),
        system.cgroup_limits().map(|limits| limits.total_memory),
        address_space_bytes(),
    ];
    caps.into_iter().flatten().filter(|&bytes| bytes > 0).min().unwrap_or(8000 * MEGABYTE) / 4 * 3
}

fn address_space_bytes() -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let values = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
    values.split_whitespace().next()?.parse().ok()
}
