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

/// State by id. Where it is far larger than the CPU's caches, it asks for huge pages, which spare most
/// accesses a walk of the page tables.
pub(crate) fn zeroed<T: Clone + Default>(length: usize) -> Vec<T> {
    let mut values = vec![T::default(); length];
    prefer_huge_pages(&mut values);
    values
}

/// Lengthens state by id to at least `length`, on huge pages in the same way.
#[inline]
pub(crate) fn lengthen<T: Clone + Default>(values: &mut Vec<T>, length: usize) {
    if length > values.capacity() {
        let mut longer = Vec::with_capacity(length.max(2 * values.capacity()));
        prefer_huge_pages(longer.spare_capacity_mut());
        longer.append(values);
        *values = longer;
    }
    values.resize(values.len().max(length), T::default());
}

#[cfg(target_os = "linux")]
fn prefer_huge_pages<T>(values: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = values.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let length = size_of_val(values).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range lies within `values`, and this advice leaves its contents as they are.
        _ = unsafe {
            rustix::mm::madvise(
                start.wrapping_add(skipped).cast(),
                length,
                rustix::mm::Advice::LinuxHugepage,
            )
        };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(_: &mut [T]) {}
