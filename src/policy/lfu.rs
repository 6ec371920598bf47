//! LFU: the object with the fewest requests leaves, and among equals the one that reached that count
//! first. A count lasts only while its object is cached, as in libCacheSim.
//!
//! Nearly every victim has a count of 1, so those objects wait in a queue and never enter the heap.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, NOT_EMPTY};
use super::setup::Setup;
use super::structure::{Heap, Queue};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<Lfu> =
    Declaration::new("lfu", "evicts the least frequently used object", &[], Lfu::new)
        .with_memory(21, 44);

pub(crate) struct Lfu {
    once: Queue,
    more: Heap,
    was_hit: Vec<bool>,
}

impl Lfu {
    pub(super) fn new(setup: &Setup) -> Self {
        Self {
            once: Queue::new(setup.objects),
            more: Heap::new(setup.objects),
            was_hit: zeroed(setup.objects),
        }
    }
}

impl Eviction for Lfu {
    #[inline]
    fn hit(&mut self, access: &mut Access) {
        let id = access.id;
        if std::mem::replace(&mut self.was_hit[id as usize], true) {
            self.more.set(id, self.more.priority(id) + 1);
        } else {
            self.once.remove(id);
            self.more.set(id, 2);
        }
    }

    #[inline]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        self.once.pop(access).or_else(|| self.more.pop()).expect(NOT_EMPTY)
    }

    #[inline]
    fn insert(&mut self, access: &mut Access) {
        self.was_hit[access.id as usize] = false;
        self.once.push(access.id);
    }

    #[inline]
    fn remove(&mut self, access: &mut Access) {
        match self.was_hit[access.id as usize] {
            true => self.more.remove(access.id),
            false => self.once.remove(access.id),
        }
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        self.more.prefetch(id);
        self.once.prefetch(id);
        prefetch(&self.was_hit, id as usize);
    }
}
