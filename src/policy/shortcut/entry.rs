//! An object in a queue, with its size if the cache counts bytes.

use crate::base::cpu::prefetch;
use crate::policy::cache::Batch;
use crate::trace::{ObjectId, Sizes};

pub(super) trait Entry: Copy + Default + 'static {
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

pub(super) type Counted = ObjectId;
pub(super) type Weighed = [u32; 2];

impl Entry for Counted {
    const IS_SIZED: bool = false;

    #[inline(always)]
    fn new(id: ObjectId, _: u64) -> Self {
        id
    }

    #[inline(always)]
    fn id(self) -> usize {
        self as usize
    }

    #[inline(always)]
    fn size(self) -> u64 {
        1
    }
}

impl Entry for Weighed {
    const IS_SIZED: bool = true;

    #[inline(always)]
    fn new(id: ObjectId, size: u64) -> Self {
        [id, size.max(1) as u32]
    }

    #[inline(always)]
    fn id(self) -> usize {
        self[0] as usize
    }

    #[inline(always)]
    fn size(self) -> u64 {
        self[1].into()
    }
}

/// Calls `serve` with each request, its position, and an id that will be asked for soon. It returns
/// whether the request hit.
#[inline(always)]
pub(super) fn each<E: Entry>(
    batch: &Batch,
    hits: &mut [bool],
    mut serve: impl FnMut(E, usize, usize) -> bool,
) {
    let count = batch.ids.len();
    let (ids, upcoming, hits) = (batch.ids, &batch.upcoming[..count], &mut hits[..count]);
    let (sizes, start) = (if E::IS_SIZED { &batch.sizes[..count] } else { &[] }, batch.start);
    let (following, sizes_by_id) = (&batch.following[..count], batch.sizes_by_id);
    for at in 0..count {
        if E::IS_SIZED {
            prefetch(sizes_by_id, following[at] as usize);
        }
        hits[at] = serve(
            E::new(ids[at], if E::IS_SIZED { sizes[at] } else { 1 }),
            start + at,
            upcoming[at] as usize,
        );
    }
}
