//! S3-FIFO (Yang et al., SOSP 2023): a small queue filters out objects that are used once, a main
//! queue keeps the rest, and a ghost queue remembers what the small one dropped.
//!
//! This is libCacheSim's variant, which promotes after two hits and fills the main queue directly
//! until the first eviction. Unlike it, we admit objects as large as the small queue.
//!
//! QD-LP-FIFO (Yang et al., HotOS 2023) has the same queues. It promotes after one hit, and every
//! newcomer goes through the small queue.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, Places};
use super::setup::Setup;
use super::structure::{Ghost, SizedQueue};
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
.with_memory(0, 40);

pub(crate) const QDLP: Declaration<S3Fifo> = Declaration::new(
    "qdlp",
    "quick demotion and lazy promotion: s3fifo's forerunner",
    &[&SMALL, &GHOST],
    |setup| S3Fifo { has_evicted: true, ..S3Fifo::eager(setup) },
)
.with_memory(0, 40);

/// An object's marks are its count of hits, capped at 3, and the queue that holds it.
const HITS: u8 = 3;
pub(super) const IN_MAIN: u8 = 4;
const IN_GHOST: u8 = 8;

pub(crate) struct S3Fifo {
    small: SizedQueue,
    main: SizedQueue,
    ghost: Ghost,
    promote: u8,
    has_evicted: bool,
}

impl S3Fifo {
    /// With promotion after one hit.
    pub(super) fn eager(setup: &Setup) -> Self {
        Self { promote: 1, ..Self::new(setup) }
    }

    fn new(setup: &Setup) -> Self {
        let small = setup.share(&SMALL);
        Self {
            small: SizedQueue::new(small),
            main: SizedQueue::new(setup.capacity - small),
            ghost: Ghost::new(setup.share(&GHOST), IN_GHOST),
            promote: setup.params.count(&PROMOTE) as u8,
            has_evicted: false,
        }
    }

    #[inline(always)]
    fn part_of(&mut self, access: &Access) -> &mut SizedQueue {
        if access.objects.has_mark(access.id, IN_MAIN) { &mut self.main } else { &mut self.small }
    }

    #[inline(always)]
    fn evict_main(&mut self, access: &mut Access) -> ObjectId {
        loop {
            let id = self.main.pop(access);
            if access.objects.marks(id) & HITS == 0 {
                access.objects.set_marks(id, 0);
                return id;
            }
            access.objects.set_marks(id, access.objects.marks(id) - 1);
            self.main.push(id, access);
        }
    }

    /// `None` if every object in the small queue earned a place in the main one.
    #[inline(always)]
    fn evict_small(&mut self, access: &mut Access) -> Option<ObjectId> {
        while self.small.used > 0 {
            let id = self.small.pop(access);
            if access.objects.marks(id) >= self.promote {
                access.objects.set_marks(id, IN_MAIN);
                self.main.push(id, access);
                continue;
            }
            access.objects.set_marks(id, 0);
            self.ghost.remember(id, access);
            return Some(id);
        }
        None
    }
}

impl Eviction for S3Fifo {
    const PLACES: Places = Places::Always;

    #[inline(always)]
    fn hit(&mut self, access: &mut Access) {
        let flags = access.objects.flags(access.id);
        access.objects.set_flags(access.id, flags + u8::from(flags & HITS < HITS));
    }

    #[inline(always)]
    fn admit(&mut self, access: &mut Access) -> bool {
        if self.ghost.take(access) {
            access.objects.set_marks(access.id, IN_MAIN);
        }
        true
    }

    #[inline(always)]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        self.has_evicted = true;
        let from_small = if self.main.is_over() { None } else { self.evict_small(access) };
        from_small.unwrap_or_else(|| self.evict_main(access))
    }

    #[inline(always)]
    fn insert(&mut self, access: &mut Access) {
        if !self.has_evicted && self.small.used >= self.small.share {
            access.objects.set_marks(access.id, IN_MAIN);
        }
        self.part_of(access).push(access.id, access);
    }

    #[inline]
    fn remove(&mut self, access: &mut Access) {
        self.part_of(access).remove(access);
        access.objects.set_marks(access.id, 0);
    }

    #[inline]
    fn resize(&mut self, access: &mut Access, new_size: u64) {
        self.part_of(access).resize(access, new_size);
    }
}
