//! Faster forms of the most used policies, for a trace of nothing but reads.
//!
//! With no deletes and no writes, an object leaves only by eviction and keeps its size, which allows far
//! less state. Each gives the same hits as its general form, which a test checks request by request.

mod arc;
mod belady;
mod clock;
mod clock_pro;
mod entry;
mod fifo;
mod lazy;
mod lru;
mod s3fifo;
mod sieve;
mod slru;
#[cfg(test)]
mod tests;
mod timeline;

pub(super) use arc::ARC;
pub(super) use belady::BELADY;
pub(super) use clock::CLOCK;
pub(super) use clock_pro::CLOCK_PRO;
pub(super) use fifo::FIFO;
pub(super) use lru::LRU;
pub(super) use s3fifo::S3FIFO;
pub(super) use sieve::SIEVE;
pub(super) use slru::SLRU;

use super::cache::ReadCache;
use super::interface::Setup;
use crate::trace::{Column, Trace};

/// Shortcuts keep positions in 31 bits. Longer traces take the general forms, which keep them in 64.
const MOST_RECORDS: usize = (1 << 31) - 2 * timeline::FIRST;

#[derive(Debug, Clone, Copy)]
pub(super) struct Shortcut {
    /// What it allocates at most, counting objects and counting bytes.
    pub bytes_an_object: [u64; 2],
    pub bytes_a_slot: [u64; 2],
    pub bits_a_request: u64,
    /// Its own conditions, beyond those of all shortcuts.
    pub applies: fn(&Trace, &Setup) -> bool,
    pub build: for<'t> fn(&'t Trace, &Setup) -> Box<dyn ReadCache + 't>,
}

impl Shortcut {
    pub(super) fn suits(&self, trace: &Trace, setup: &Setup) -> bool {
        fits_any(trace.len(), setup) && (self.applies)(trace, setup)
    }

    pub(super) fn memory_bytes(&self, trace: &Trace, setup: &Setup) -> u64 {
        let unit = usize::from(setup.counts_bytes);
        self.bytes_an_object[unit] * setup.objects as u64
            + self.bytes_a_slot[unit] * setup.slots
            + self.bits_a_request * trace.len() as u64 / 8
    }
}

fn fits_any(records: usize, setup: &Setup) -> bool {
    records <= MOST_RECORDS
        && setup.capacity > 0
        && setup.admission.is_none()
        && !setup.has_huge_objects
}

/// For the shortcuts that look an object's size up in the trace.
fn steady_sizes(trace: &Trace, setup: &Setup) -> bool {
    !setup.counts_bytes || trace.sizes().is_some_and(|sizes| !sizes.vary())
}

/// How many records later each one's object appears again, or 0, if the file has that in 32 bits.
fn distances(trace: &Trace) -> Option<&[u32]> {
    if let Column::U32(distances) = trace.next_use_distances() { Some(distances) } else { None }
}

/// The capacity in 32 bits. Room beyond every object changes nothing.
fn slots(setup: &Setup) -> u32 {
    setup.capacity.min(setup.objects as u64) as u32
}
