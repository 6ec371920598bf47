//! Multi-Queue (Zhou, Philbin and Li, ATC 2001). An object with f requests is in LRU queue log2 f, and
//! sinks one queue for each lifetime without a request. The lowest queue gives the victim, whose count
//! a ghost keeps. The paper tunes the lifetime to each trace; here it follows the cache's size.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, NOT_EMPTY, Places};
use super::setup::Setup;
use super::structure::{Ghost, SPARE_MARK, Segments};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::base::param::{Kind, Param};
use crate::base::units::share;
use crate::trace::ObjectId;

const LIFETIME: Param = Param::new(
    "lifetime",
    "4",
    Kind::Real(0.0, 1e6),
    "in requests for each object that the cache holds",
);
const GHOST: Param =
    Param::new("ghost", "4", Kind::Real(0.0, 8.0), "what the ghost remembers, in cache sizes");

pub(crate) const POLICY: Declaration<MultiQueue> = Declaration::new(
    "mq",
    "LRU queues by frequency, through which idle objects sink",
    &[&LIFETIME, &GHOST],
    MultiQueue::new,
)
.with_memory(9, 80);

const QUEUES: usize = 8;

pub(crate) struct MultiQueue {
    queues: Segments,
    ghost: Ghost,
    counts: Vec<u8>,
    expiries: Vec<u64>,
    lifetime: u64,
    now: u64,
    /// Nothing above the lowest queue expires before this.
    next_expiry: u64,
}

impl MultiQueue {
    fn new(setup: &Setup) -> Self {
        Self {
            queues: Segments::new(),
            ghost: Ghost::new(setup.share(&GHOST), SPARE_MARK),
            counts: zeroed(setup.objects),
            expiries: zeroed(setup.objects),
            lifetime: share(setup.slots, setup.params.real(&LIFETIME)),
            now: 0,
            next_expiry: 0,
        }
    }

    /// The paper's Adjust.
    fn demote_expired(&mut self, access: &mut Access) {
        self.next_expiry = self.now + self.lifetime;
        for queue in 2..=QUEUES {
            if self.queues.oldest(queue).is_some_and(|id| self.expiries[id as usize] < self.now) {
                self.expiries[self.queues.pass_oldest(queue, queue - 1, access) as usize] =
                    self.now + self.lifetime;
            }
            let oldest = self.queues.oldest(queue).map(|id| self.expiries[id as usize]);
            self.next_expiry = self.next_expiry.min(oldest.unwrap_or(u64::MAX));
        }
    }
}

impl Eviction for MultiQueue {
    const PLACES: Places = Places::Always;

    #[inline(always)]
    fn hit(&mut self, access: &mut Access) {
        let (id, count) = (access.id, &mut self.counts[access.id as usize]);
        *count = count.saturating_add(1);
        self.queues.move_to(1 + count.ilog2() as usize, id, access);
        self.expiries[id as usize] = self.now + self.lifetime;
        self.now += 1;
        if self.now > self.next_expiry {
            self.demote_expired(access);
        }
    }

    #[inline(always)]
    fn admit(&mut self, access: &mut Access) -> bool {
        if !self.ghost.take(access) {
            self.counts[access.id as usize] = 0;
        }
        true
    }

    #[inline(always)]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        let lowest = (1..=QUEUES).find(|&queue| self.queues.used[queue] > 0).expect(NOT_EMPTY);
        let victim = self.queues.take_oldest(lowest, access);
        self.ghost.remember(victim, access);
        victim
    }

    #[inline(always)]
    fn insert(&mut self, access: &mut Access) {
        self.hit(access);
    }

    fn remove(&mut self, access: &mut Access) {
        self.queues.take(access.id, access);
    }

    fn resize(&mut self, access: &mut Access, new_size: u64) {
        self.queues.resize(access, new_size);
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        prefetch(&self.counts, id as usize);
        prefetch(&self.expiries, id as usize);
    }
}
