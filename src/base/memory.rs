//! The machine's memory.

use std::sync::LazyLock;

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

/// Any machine has this much to spare, so work that needs less does not ask how much there is.
const TRIFLE_BYTES: u64 = 128 << 20;

/// The memory that work may take: what the user allows, or else what the machine has free.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Budget(pub Option<u64>);

impl Budget {
    /// The budget, or a part of it that is enough for `needed_bytes`.
    pub(crate) fn bytes_for(self, needed_bytes: u64) -> u64 {
        static FREE_BYTES: LazyLock<u64> = LazyLock::new(free_bytes);
        self.0.unwrap_or_else(
            || if needed_bytes <= TRIFLE_BYTES { TRIFLE_BYTES } else { *FREE_BYTES },
        )
    }

    pub(crate) fn allows(self, bytes: u64) -> bool {
        bytes <= self.bytes_for(bytes)
    }

    /// As [`Budget::allows`] for a table of keys, which leaves a quarter to the columns and may always have a trifle. A small budget then still
    /// lets a trace be sampled.
    pub(crate) fn holds_keys(self, bytes: u64) -> bool {
        bytes <= TRIFLE_BYTES || self.allows(bytes + bytes / 3)
    }
}

/// What this process can take without swapping, within its container's limit and its own.
fn free_bytes() -> u64 {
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
    // The program, its threads and the traces that it has mapped count against it too.
    let limit = rustix::process::getrlimit(rustix::process::Resource::As).current?;
    let pages = std::fs::read_to_string("/proc/self/statm")
        .ok()
        .and_then(|text| text.split(' ').next()?.parse::<u64>().ok());
    Some(limit.saturating_sub(pages.unwrap_or(0) * rustix::param::page_size() as u64).max(1))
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
    make_room(values, length.saturating_sub(values.len()));
    values.resize(values.len().max(length), T::default());
}

#[inline]
pub(crate) fn make_room<T>(values: &mut Vec<T>, more: usize) {
    if more > values.capacity() - values.len() {
        // Up to here a fresh allocation is better than a longer one, whose first pages would stay small.
        if size_of_val(&**values) < 16 << 20 {
            let mut longer = Vec::with_capacity((values.len() + more).max(4 * values.len()));
            prefer_huge_pages(&mut longer);
            longer.append(values);
            *values = longer;
        } else {
            values.reserve(more);
            prefer_huge_pages(values);
        }
    }
}

#[cfg(target_os = "linux")]
fn prefer_huge_pages<T>(values: &mut Vec<T>) {
    // The advice covers every page that the vector touches. On less it would split the allocator's mapping,
    // which could then grow only by being copied.
    let (start, bytes) = (values.as_mut_ptr().cast::<u8>(), values.capacity() * size_of::<T>());
    if bytes >= 2 << 20 {
        let before = start.addr() % rustix::param::page_size();
        // SAFETY: those pages are mapped, and this advice leaves their contents as they are.
        _ = unsafe {
            rustix::mm::madvise(
                start.wrapping_sub(before).cast(),
                before + bytes,
                rustix::mm::Advice::LinuxHugepage,
            )
        };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(_: &mut Vec<T>) {}
