//! S3-FIFO (Yang et al., SOSP 2023): a small queue filters out objects that are used once, a main
//! queue keeps the rest, and a ghost queue remembers what the small one dropped.
//!
//! This is libCacheSim's variant, which promotes after two hits and fills the main queue directly
//! until the first eviction. Unlike it, we admit objects as large as the small queue.
//!
//! QD-LP-FIFO (Yang et al., HotOS 2023) has the same queues. It promotes after one hit, and every
//! newcomer goes through the small queue.

use super::GeneralPolicy;
use super::cache::with_policy;
use super::interface::{Policy, Request, Setup};
use super::structure::SizedQueue;
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::base::param::{Kind, PROBABILITY, Param};
use crate::trace::ObjectId;

pub(super) const SMALL: Param =
    Param::new("small", "0.1", PROBABILITY, "the small queue's share of the cache");
pub(super) const GHOST: Param =
    Param::new("ghost", "0.9", Kind::Real(0.0, 8.0), "what the ghost remembers, in cache sizes");
pub(super) const PROMOTE: Param =
    Param::new("promote", "2", Kind::Count(1, 3), "hits in the small queue that earn the main one");

pub(super) const POLICY: GeneralPolicy = GeneralPolicy::new(
    "s3fifo",
    "a small FIFO filters what enters the main one",
    &[&SMALL, &GHOST, &PROMOTE],
    |setup| with_policy(setup, S3Fifo::new(setup)),
)
.with_memory(13, 28);

pub(super) const QDLP: GeneralPolicy = GeneralPolicy::new(
    "qdlp",
    "quick demotion and lazy promotion: s3fifo's forerunner",
    &[&SMALL, &GHOST],
    |setup| with_policy(setup, S3Fifo { promote: 1, has_evicted: true, ..S3Fifo::new(setup) }),
)
.with_memory(13, 28);

/// An object's state is its count of hits, capped at 3, and the queue that holds it.
const HITS: u8 = 3;
const IN_MAIN: u8 = 4;
const IN_GHOST: u8 = 8;

struct S3Fifo {
    small: SizedQueue,
    main: SizedQueue,
    ghost: SizedQueue,
    states: Vec<u8>,
    promote: u8,
    has_evicted: bool,
}

impl S3Fifo {
    fn new(setup: &Setup) -> Self {
        let part = |share| SizedQueue::new(setup.objects, share);
        let small = setup.share(&SMALL);
        Self {
            small: part(small),
            main: part(setup.capacity - small),
            ghost: part(setup.share(&GHOST)),
            states: zeroed(setup.objects),
            promote: setup.params.count(&PROMOTE) as u8,
            has_evicted: false,
        }
    }

    fn part_of(&mut self, id: ObjectId) -> &mut SizedQueue {
        if self.states[id as usize] & IN_MAIN != 0 { &mut self.main } else { &mut self.small }
    }

    #[inline(always)]
    fn evict_main(&mut self, request: &Request) -> ObjectId {
        loop {
            let id = self.main.pop(request);
            if self.states[id as usize] & HITS == 0 {
                self.states[id as usize] = 0;
                return id;
            }
            self.states[id as usize] -= 1;
            self.main.push(id, request);
        }
    }

    /// `None` if every object in the small queue earned a place in the main one.
    #[inline(always)]
    fn evict_small(&mut self, request: &Request) -> Option<ObjectId> {
        while self.small.used > 0 {
            let id = self.small.pop(request);
            if self.states[id as usize] >= self.promote {
                self.states[id as usize] = IN_MAIN;
                self.main.push(id, request);
                continue;
            }
            self.states[id as usize] = 0;
            if request.size_of(id) <= self.ghost.share {
                self.states[id as usize] = IN_GHOST;
                self.ghost.push(id, request);
                while self.ghost.is_over() {
                    self.states[self.ghost.pop(request) as usize] = 0;
                }
            }
            return Some(id);
        }
        None
    }
}

impl Policy for S3Fifo {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        let state = &mut self.states[request.id() as usize];
        *state += u8::from(*state & HITS < HITS);
    }

    #[inline(always)]
    fn admit(&mut self, request: &Request) -> bool {
        if self.states[request.id() as usize] == IN_GHOST {
            self.states[request.id() as usize] = IN_MAIN;
            self.ghost.remove(request);
        }
        true
    }

    #[inline(always)]
    fn evict(&mut self, request: &Request) -> ObjectId {
        self.has_evicted = true;
        let from_small = if self.main.is_over() { None } else { self.evict_small(request) };
        from_small.unwrap_or_else(|| self.evict_main(request))
    }

    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        if !self.has_evicted && self.small.used >= self.small.share {
            self.states[request.id() as usize] = IN_MAIN;
        }
        self.part_of(request.id()).push(request.id(), request);
    }

    fn remove(&mut self, request: &Request) {
        self.part_of(request.id()).remove(request);
        self.states[request.id() as usize] = 0;
    }

    fn resize(&mut self, request: &Request, new_size: u64) {
        self.part_of(request.id()).resize(request, new_size);
    }

    #[inline(always)]
    fn prefetch(&self, id: ObjectId) {
        prefetch(&self.states, id as usize);
    }
}
