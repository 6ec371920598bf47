//! S3-FIFO (Yang et al., SOSP 2023): a small queue filters out objects that are used once, a main
//! queue keeps the rest, and a ghost queue remembers what the small one dropped.
//!
//! This is libCacheSim's variant, which promotes after two hits and fills the main queue directly
//! until the first eviction. Unlike it, we admit objects as large as the small queue.
//!
//! QD-LP-FIFO (Yang et al., HotOS 2023) has the same queues. It promotes after one hit, and every
//! newcomer goes through the small queue.

use super::declaration::Declaration;
use super::interface::{Access, Eviction};
use super::setup::Setup;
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

pub(crate) const POLICY: Declaration<S3Fifo> = Declaration::new(
    "s3fifo",
    "a small FIFO filters what enters the main one",
    &[&SMALL, &GHOST, &PROMOTE],
    S3Fifo::new,
)
.with_memory(13, 28);

pub(crate) const QDLP: Declaration<S3Fifo> = Declaration::new(
    "qdlp",
    "quick demotion and lazy promotion: s3fifo's forerunner",
    &[&SMALL, &GHOST],
    |setup| S3Fifo { promote: 1, has_evicted: true, ..S3Fifo::new(setup) },
)
.with_memory(13, 28);

/// An object's state is its count of hits, capped at 3, and the queue that holds it.
const HITS: u8 = 3;
const IN_MAIN: u8 = 4;
const IN_GHOST: u8 = 8;

pub(crate) struct S3Fifo {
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

    #[inline]
    fn evict_main(&mut self, access: &mut Access) -> ObjectId {
        loop {
            let id = self.main.pop(access);
            if self.states[id as usize] & HITS == 0 {
                self.states[id as usize] = 0;
                return id;
            }
            self.states[id as usize] -= 1;
            self.main.push(id, access);
        }
    }

    /// `None` if every object in the small queue earned a place in the main one.
    #[inline]
    fn evict_small(&mut self, access: &mut Access) -> Option<ObjectId> {
        while self.small.used > 0 {
            let id = self.small.pop(access);
            if self.states[id as usize] >= self.promote {
                self.states[id as usize] = IN_MAIN;
                self.main.push(id, access);
                continue;
            }
            self.states[id as usize] = 0;
            if access.size_of(id) <= self.ghost.share {
                self.states[id as usize] = IN_GHOST;
                self.ghost.push(id, access);
                while self.ghost.is_over() {
                    self.states[self.ghost.pop(access) as usize] = 0;
                }
            }
            return Some(id);
        }
        None
    }
}

impl Eviction for S3Fifo {
    #[inline]
    fn hit(&mut self, access: &mut Access) {
        let state = &mut self.states[access.id as usize];
        *state += u8::from(*state & HITS < HITS);
    }

    #[inline]
    fn admit(&mut self, access: &mut Access) -> bool {
        if self.states[access.id as usize] == IN_GHOST {
            self.states[access.id as usize] = IN_MAIN;
            self.ghost.remove(access);
        }
        true
    }

    #[inline]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        self.has_evicted = true;
        let from_small = if self.main.is_over() { None } else { self.evict_small(access) };
        from_small.unwrap_or_else(|| self.evict_main(access))
    }

    #[inline]
    fn insert(&mut self, access: &mut Access) {
        if !self.has_evicted && self.small.used >= self.small.share {
            self.states[access.id as usize] = IN_MAIN;
        }
        self.part_of(access.id).push(access.id, access);
    }

    fn remove(&mut self, access: &mut Access) {
        self.part_of(access.id).remove(access);
        self.states[access.id as usize] = 0;
    }

    fn resize(&mut self, access: &mut Access, new_size: u64) {
        self.part_of(access.id).resize(access, new_size);
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        prefetch(&self.states, id as usize);
    }
}
