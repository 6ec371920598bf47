//! LFU: the object with the fewest requests leaves, and among equals the one that reached that count
//! first. A count lasts only while its object is cached, as in libCacheSim.
//!
//! Nearly every victim has a count of 1, so those objects wait in a queue and never enter the heap.

use super::cache::with_policy;
use super::interface::{Policy, Request, Setup};
use super::structure::{Heap, Queue};
use super::{GeneralPolicy, NOT_EMPTY};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::trace::ObjectId;

pub(super) const POLICY: GeneralPolicy =
    GeneralPolicy::new("lfu", "evicts the least frequently used object", &[], |setup| {
        with_policy(setup, Lfu::new(setup))
    })
    .with_memory(21, 44);

pub(super) struct Lfu {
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

impl Policy for Lfu {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        let id = request.id();
        if std::mem::replace(&mut self.was_hit[id as usize], true) {
            self.more.set(id, self.more.priority(id) + 1);
        } else {
            self.once.remove(id);
            self.more.set(id, 2);
        }
    }

    #[inline(always)]
    fn evict(&mut self, request: &Request) -> ObjectId {
        self.once.pop(request).or_else(|| self.more.pop()).expect(NOT_EMPTY)
    }

    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        self.was_hit[request.id() as usize] = false;
        self.once.push(request.id());
    }

    #[inline(always)]
    fn remove(&mut self, request: &Request) {
        match self.was_hit[request.id() as usize] {
            true => self.more.remove(request.id()),
            false => self.once.remove(request.id()),
        }
    }

    #[inline(always)]
    fn prefetch(&self, id: ObjectId) {
        self.more.prefetch(id);
        self.once.prefetch(id);
        prefetch(&self.was_hit, id as usize);
    }
}
