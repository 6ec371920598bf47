//! The room that each object takes in a cache, or took when it was last there.

use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::trace::ObjectId;

/// Once a request is inlined its variant is a constant, and the others compile away.
#[derive(Debug, Clone, Copy)]
pub(super) enum View<'a> {
    Unit,
    Narrow(&'a [u32]),
    Wide(&'a [u64]),
}

impl View<'_> {
    #[inline(always)]
    pub(super) fn get(self, id: ObjectId) -> u64 {
        match self {
            Self::Unit => 1,
            Self::Narrow(sizes) => sizes[id as usize].into(),
            Self::Wide(sizes) => sizes[id as usize],
        }
    }

    #[inline(always)]
    pub(super) fn prefetch(self, id: ObjectId) {
        if let Self::Narrow(sizes) = self {
            prefetch(sizes, id as usize);
        }
    }
}

pub(super) trait Rooms {
    const IS_UNIT: bool = false;

    fn new(objects: usize) -> Self;
    fn view(&self) -> View<'_>;
    fn set(&mut self, id: ObjectId, room: u64);

    /// An empty object takes one byte, so that a cache never holds unboundedly many.
    #[inline(always)]
    fn room_for(size: u64) -> u64 {
        if Self::IS_UNIT { 1 } else { size.max(1) }
    }
}

/// For counting objects.
pub(super) struct Unit;
/// For objects under 4 GiB.
pub(super) struct Narrow(Vec<u32>);
pub(super) struct Wide(Vec<u64>);

impl Rooms for Unit {
    const IS_UNIT: bool = true;

    fn new(_: usize) -> Self {
        Self
    }

    #[inline(always)]
    fn view(&self) -> View<'_> {
        View::Unit
    }

    #[inline(always)]
    fn set(&mut self, _: ObjectId, _: u64) {}
}

impl Rooms for Narrow {
    fn new(objects: usize) -> Self {
        Self(zeroed(objects))
    }

    #[inline(always)]
    fn view(&self) -> View<'_> {
        View::Narrow(&self.0)
    }

    #[inline(always)]
    fn set(&mut self, id: ObjectId, room: u64) {
        self.0[id as usize] = room as u32;
    }
}

impl Rooms for Wide {
    fn new(objects: usize) -> Self {
        Self(zeroed(objects))
    }

    #[inline(always)]
    fn view(&self) -> View<'_> {
        View::Wide(&self.0)
    }

    #[inline(always)]
    fn set(&mut self, id: ObjectId, room: u64) {
        self.0[id as usize] = room;
    }
}
