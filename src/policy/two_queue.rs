//! 2Q (Johnson and Shasha, VLDB 1994), the full version: a newcomer goes through a FIFO in which hits
//! change nothing, and reaches the LRU only if it comes back while a ghost remembers it.

use super::cache::with_policy;
use super::interface::{Policy, Request, Setup};
use super::structure::{Ghost, Lists, SizedQueue};
use super::{GeneralPolicy, NOT_EMPTY};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::base::param::{Kind, PROBABILITY, Param};
use crate::trace::ObjectId;

const FIFO: Param = Param::new("fifo", "0.25", PROBABILITY, "the FIFO's share of the cache");
const GHOST: Param =
    Param::new("ghost", "0.5", Kind::Real(0.0, 8.0), "what the ghost remembers, in cache sizes");

pub(super) const POLICY: GeneralPolicy = GeneralPolicy::new(
    "2q",
    "only objects that return after a FIFO reach the LRU",
    &[&FIFO, &GHOST],
    |setup| with_policy(setup, TwoQueue::new(setup)),
)
.with_memory(18, 12);

struct TwoQueue {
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

impl Policy for TwoQueue {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        if self.in_lru[request.id() as usize] {
            self.lru.move_to(0, request.id());
        }
    }

    #[inline(always)]
    fn admit(&mut self, request: &Request) -> bool {
        self.in_lru[request.id() as usize] = self.ghost.take(request);
        true
    }

    #[inline(always)]
    fn evict(&mut self, request: &Request) -> ObjectId {
        if !self.fifo.is_over() && self.lru.oldest(0).is_some() {
            return self.lru.pop(0).expect(NOT_EMPTY);
        }
        let victim = self.fifo.pop(request);
        self.ghost.remember(victim, request);
        victim
    }

    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        match self.in_lru[request.id() as usize] {
            true => self.lru.push(0, request.id()),
            false => self.fifo.push(request.id(), request),
        }
    }

    fn remove(&mut self, request: &Request) {
        match self.in_lru[request.id() as usize] {
            true => self.lru.remove(request.id()),
            false => self.fifo.remove(request),
        }
    }

    fn resize(&mut self, request: &Request, new_size: u64) {
        if !self.in_lru[request.id() as usize] {
            self.fifo.resize(request, new_size);
        }
    }

    #[inline(always)]
    fn prefetch(&self, id: ObjectId) {
        self.lru.prefetch(id);
        self.ghost.prefetch(id);
        prefetch(&self.in_lru, id as usize);
    }
}
