//! 2Q (Johnson and Shasha, VLDB 1994), the full version: a newcomer goes through a FIFO in which hits
//! change nothing, and reaches the LRU only if it comes back while a ghost remembers it.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, NOT_EMPTY};
use super::setup::Setup;
use super::structure::{Ghost, Lists, SizedQueue};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::base::param::{Kind, PROBABILITY, Param};
use crate::trace::ObjectId;

const FIFO: Param = Param::new("fifo", "0.25", PROBABILITY, "the FIFO's share of the cache");
const GHOST: Param =
    Param::new("ghost", "0.5", Kind::Real(0.0, 8.0), "what the ghost remembers, in cache sizes");

pub(crate) const POLICY: Declaration<TwoQueue> = Declaration::new(
    "2q",
    "only objects that return after a FIFO reach the LRU",
    &[&FIFO, &GHOST],
    TwoQueue::new,
)
.with_memory(18, 12);

pub(crate) struct TwoQueue {
    fifo: SizedQueue,
    lru: Lists,
    ghost: Ghost,
    in_lru: Vec<bool>,
}

impl TwoQueue {
    fn new(setup: &Setup) -> Self {
        Self {
            fifo: SizedQueue::new(setup.objects, setup.share(&FIFO)),
            lru: Lists::new(setup.objects, 1),
            ghost: Ghost::new(setup.objects, setup.share(&GHOST)),
            in_lru: zeroed(setup.objects),
        }
    }
}

impl Eviction for TwoQueue {
    #[inline]
    fn hit(&mut self, access: &mut Access) {
        if self.in_lru[access.id as usize] {
            self.lru.move_to(0, access.id);
        }
    }

    #[inline]
    fn admit(&mut self, access: &mut Access) -> bool {
        self.in_lru[access.id as usize] = self.ghost.take(access);
        true
    }

    #[inline]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        if !self.fifo.is_over() && self.lru.oldest(0).is_some() {
            return self.lru.pop(0).expect(NOT_EMPTY);
        }
        let victim = self.fifo.pop(access);
        self.ghost.remember(victim, access);
        victim
    }

    #[inline]
    fn insert(&mut self, access: &mut Access) {
        match self.in_lru[access.id as usize] {
            true => self.lru.push(0, access.id),
            false => self.fifo.push(access.id, access),
        }
    }

    fn remove(&mut self, access: &mut Access) {
        match self.in_lru[access.id as usize] {
            true => self.lru.remove(access.id),
            false => self.fifo.remove(access),
        }
    }

    fn resize(&mut self, access: &mut Access, new_size: u64) {
        if !self.in_lru[access.id as usize] {
            self.fifo.resize(access, new_size);
        }
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        self.lru.prefetch(id);
        self.ghost.prefetch(id);
        prefetch(&self.in_lru, id as usize);
    }
}
