//! LFU: the object with the fewest requests leaves, and among equals the one that reached that count
//! first. A count lasts only while its object is cached, as in libCacheSim.
//!
//! Nearly every victim has a count of 1, so those objects wait in a queue and never enter the heap.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, NOT_EMPTY, Places};
use super::setup::Setup;
use super::structure::{Heap, Queue};
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<Lfu> =
    Declaration::new("lfu", "evicts the least frequently used object", &[], Lfu::new)
        .with_memory(16, 44);

pub(super) const WAS_HIT: u8 = 1;

pub(crate) struct Lfu {
    once: Queue,
    more: Heap,
}

impl Lfu {
    pub(super) fn new(setup: &Setup) -> Self {
        Self { once: Queue::new(), more: Heap::new(setup.objects) }
    }
}

impl Eviction for Lfu {
    const PLACES: Places = Places::Always;

    #[inline(always)]
    fn hit(&mut self, access: &mut Access) {
        let id = access.id;
        if access.objects.has_mark(id, WAS_HIT) {
            self.more.set(id, self.more.priority(id) + 1);
        } else {
            access.objects.mark(id, WAS_HIT);
            self.once.remove(id, &mut access.objects);
            self.more.set(id, 2);
        }
    }

    #[inline(always)]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        if self.once.is_empty() {
            self.more.pop().expect(NOT_EMPTY)
        } else {
            self.once.pop(&mut access.objects)
        }
    }

    #[inline(always)]
    fn insert(&mut self, access: &mut Access) {
        access.objects.unmark(access.id, WAS_HIT);
        self.once.push(access.id, &mut access.objects);
    }

    #[inline(always)]
    fn remove(&mut self, access: &mut Access) {
        match access.objects.has_mark(access.id, WAS_HIT) {
            true => self.more.remove(access.id),
            false => self.once.remove(access.id, &mut access.objects),
        }
    }

    #[inline(always)]
    fn prefetch(&self, id: ObjectId) {
        self.more.prefetch(id);
    }
}
