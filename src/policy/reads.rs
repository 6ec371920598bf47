//! What the second forms of policies share.
//!
//! On a trace of nothing but reads an object leaves only by eviction and keeps its size, which allows far
//! less state. A policy has a second form for such traces, in the file beside its own, only if the benchmark
//! shows that one to be at least 1.25 times as fast. A test compares the two, request by request.

use std::ops::Range;

use super::setup::Setup;
use super::structure::FIRST;
use crate::base::cpu::prefetch;
use crate::trace::{Column, ObjectId, Sizes, Trace};

/// These forms keep positions in 31 bits.
const MOST_RECORDS: usize = (1 << 31) - 2 * FIRST;

pub(crate) struct ReadsForm {
    /// What it allocates at most, counting objects and counting bytes.
    pub(super) bytes_an_object: [u64; 2],
    pub(super) bytes_a_slot: [u64; 2],
    pub(super) bits_a_request: u64,
    /// Its own conditions, beyond those of all.
    pub(super) applies: fn(&Trace, &Setup) -> bool,
    pub build: for<'t> fn(&'t Trace, &Setup) -> Box<dyn ServeReads + 't>,
}

impl ReadsForm {
    /// `trace` must have only reads, with sizes that fit 32 bits.
    pub(crate) fn suits(&self, trace: &Trace, setup: &Setup) -> bool {
        trace.len() <= MOST_RECORDS && setup.capacity > 0 && (self.applies)(trace, setup)
    }

    pub(crate) fn memory_bytes(&self, setup: &Setup) -> u64 {
        let unit = usize::from(setup.counts_bytes);
        self.bytes_an_object[unit] * setup.objects as u64
            + self.bytes_a_slot[unit] * setup.slots
            + self.bits_a_request * setup.records as u64 / 8
    }
}

pub(crate) trait ServeReads {
    fn read_all(&mut self, batch: &Reads, hits: &mut [bool]);

    /// The count is since the start of the trace.
    fn evictions(&self) -> u64;
}

/// A run of consecutive reads.
pub(crate) struct Reads<'a> {
    /// The position of the first in the trace.
    pub start: usize,
    pub ids: &'a [ObjectId],
    /// For each of them, an id that comes a little later.
    pub upcoming: &'a [ObjectId],
    /// Needed only when counting bytes.
    pub sizes: &'a [u64],
    /// For each of them an id of the next run, and the sizes by id if the trace has them in that form.
    /// Loading those while this run is served hides the wait for them.
    pub following: &'a [ObjectId],
    pub sizes_by_id: &'a [u32],
}

impl Reads<'_> {
    /// Starts loading the sizes of the requests at these indices in the next run.
    #[inline(always)]
    pub(super) fn prefetch_sizes(&self, indices: Range<usize>) {
        self.following[indices].iter().for_each(|&id| prefetch(self.sizes_by_id, id as usize));
    }
}

/// For the forms that look an object's size up in the trace.
pub(super) fn steady_sizes(trace: &Trace, setup: &Setup) -> bool {
    !setup.counts_bytes || trace.sizes().is_some_and(|sizes| !sizes.vary())
}

/// How many records later each one's object appears again, or 0, if the file has that in 32 bits.
pub(super) fn distances(trace: &Trace) -> Option<&[u32]> {
    if let Column::U32(distances) = trace.next_use_distances() { Some(distances) } else { None }
}

/// The capacity in 32 bits. Room beyond every object changes nothing.
pub(super) fn slots(setup: &Setup) -> u32 {
    setup.capacity.min(setup.objects as u64) as u32
}

/// The capacity, for a form whose free room can be negative. No trace has more bytes than this.
pub(super) fn signed_capacity(setup: &Setup) -> i64 {
    setup.capacity.min(i64::MAX as u64) as i64
}

/// An object as a queue holds it, with its size if the cache counts bytes.
pub(super) trait Queued: Copy + Default + 'static {
    const IS_SIZED: bool;

    fn new(id: ObjectId, size: u64) -> Self;
    fn id(self) -> usize;
    /// The room that it takes.
    fn size(self) -> u64;

    /// The room that the object requested at `position` takes.
    #[inline(always)]
    fn size_at(sizes: Option<Sizes>, position: usize) -> u64 {
        match sizes {
            Some(sizes) if Self::IS_SIZED => sizes.get(position).max(1),
            _ => 1,
        }
    }
}

/// For a cache that counts objects, and for one that counts bytes.
pub(super) type Counted = ObjectId;
pub(super) type Weighed = [u32; 2];

impl Queued for Counted {
    const IS_SIZED: bool = false;

    #[inline]
    fn new(id: ObjectId, _: u64) -> Self {
        id
    }

    #[inline]
    fn id(self) -> usize {
        self as usize
    }

    #[inline]
    fn size(self) -> u64 {
        1
    }
}

impl Queued for Weighed {
    const IS_SIZED: bool = true;

    #[inline]
    fn new(id: ObjectId, size: u64) -> Self {
        [id, size.max(1) as u32]
    }

    #[inline]
    fn id(self) -> usize {
        self[0] as usize
    }

    #[inline]
    fn size(self) -> u64 {
        self[1].into()
    }
}

/// Calls `serve` with each request, its position, and an id that will be asked for soon. It returns
/// whether the request hit.
#[inline(always)]
pub(super) fn each<E: Queued>(
    batch: &Reads,
    hits: &mut [bool],
    mut serve: impl FnMut(E, usize, usize) -> bool,
) {
    until(
        batch,
        0,
        hits,
        #[inline(always)]
        |request, position, upcoming| Some(serve(request, position, upcoming)),
    );
}

/// As [`each`] from the index `first` on, until `serve` declines a request. Returns that one with its index.
#[inline(always)]
pub(super) fn until<E: Queued>(
    batch: &Reads,
    first: usize,
    hits: &mut [bool],
    mut serve: impl FnMut(E, usize, usize) -> Option<bool>,
) -> Option<(usize, E)> {
    let count = batch.ids.len();
    let (ids, upcoming, hits) = (batch.ids, &batch.upcoming[..count], &mut hits[..count]);
    let (sizes, start) = (if E::IS_SIZED { &batch.sizes[..count] } else { &[] }, batch.start);
    let (following, sizes_by_id) = (&batch.following[..count], batch.sizes_by_id);
    for at in first..count {
        if E::IS_SIZED {
            prefetch(sizes_by_id, following[at] as usize);
        }
        let request = E::new(ids[at], if E::IS_SIZED { sizes[at] } else { 1 });
        match serve(request, start + at, upcoming[at] as usize) {
            Some(hit) => hits[at] = hit,
            None => return Some((at, request)),
        }
    }
    None
}
