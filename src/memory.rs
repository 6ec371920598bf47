//! The machine's memory.

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

/// What this process can take without swapping, within its container's limit and its own.
pub(crate) fn free_bytes() -> u64 {
    let system = System::new_with_specifics(
        RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram()),
    )
    .ok();
    // A container's cached files give way, so only its resident memory counts as used.
    let container = system
        .as_ref()
        .and_then(System::cgroup_limits)
        .map(|limits| limits.total_memory.saturating_sub(limits.rss));
    let limits = [system.map(|system| system.available_memory()), container, address_space_limit()];
    limits.into_iter().flatten().filter(|&bytes| bytes > 0).min().unwrap_or(u64::MAX)
}

#[cfg(target_os = "linux")]
fn address_space_limit() -> Option<u64> {
    rustix::process::getrlimit(rustix::process::Resource::As).current
}

#[cfg(not(target_os = "linux"))]
fn address_space_limit() -> Option<u64> {
    None
}
