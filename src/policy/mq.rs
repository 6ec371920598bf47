//! Multi-Queue (Zhou, Philbin and Li, ATC 2001). An object with f requests is in LRU queue log2 f, and
//! sinks one queue for each lifetime without a request. The lowest queue gives the victim, whose count
//! a ghost keeps. The paper tunes the lifetime to each trace; here it follows the cache's size.

use super::cache::with_policy;
use super::interface::{Policy, Request, Setup};
use super::structure::{Ghost, Segments};
use super::{GeneralPolicy, NOT_EMPTY};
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

pub(super) const POLICY: GeneralPolicy = GeneralPolicy::new(
    "mq",
    "LRU queues by frequency, through which idle objects sink",
    &[&LIFETIME, &GHOST],
    |setup| with_policy(setup, MultiQueue::new(setup)),
)
.with_memory(23, 48);

const QUEUES: usize = 8;

struct MultiQueue {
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
            queues: Segments::new(setup.objects),
            ghost: Ghost::new(setup.objects, setup.share(&GHOST)),
            counts: zeroed(setup.objects),
            expiries: zeroed(setup.objects),
            lifetime: share(setup.slots, setup.params.real(&LIFETIME)),
            now: 0,
            next_expiry: 0,
        }
    }

    /// The paper's Adjust.
    fn demote_expired(&mut self, request: &Request) {
        self.next_expiry = self.now + self.lifetime;
        for queue in 2..=QUEUES {
            if self.queues.oldest(queue).is_some_and(|id| self.expiries[id as usize] < self.now) {
                self.expiries[self.queues.pass_oldest(queue, queue - 1, request) as usize] =
                    self.now + self.lifetime;
            }
            let oldest = self.queues.oldest(queue).map(|id| self.expiries[id as usize]);
            self.next_expiry = self.next_expiry.min(oldest.unwrap_or(u64::MAX));
        }
    }
}

impl Policy for MultiQueue {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        let (id, count) = (request.id(), &mut self.counts[request.id() as usize]);
        *count = count.saturating_add(1);
        self.queues.move_to(1 + count.ilog2() as usize, id, request);
        self.expiries[id as usize] = self.now + self.lifetime;
        self.now += 1;
        if self.now > self.next_expiry {
            self.demote_expired(request);
        }
    }

    #[inline(always)]
    fn admit(&mut self, request: &Request) -> bool {
        if !self.ghost.take(request) {
            self.counts[request.id() as usize] = 0;
        }
        true
    }

    #[inline(always)]
    fn evict(&mut self, request: &Request) -> ObjectId {
        let lowest = (1..=QUEUES).find(|&queue| self.queues.used[queue] > 0).expect(NOT_EMPTY);
        let victim = self.queues.take_oldest(lowest, request);
        self.ghost.remember(victim, request);
        victim
    }

    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        self.hit(request);
    }

    fn remove(&mut self, request: &Request) {
        self.queues.take(request.id(), request);
    }

    fn resize(&mut self, request: &Request, new_size: u64) {
        self.queues.resize(request, new_size);
    }

    #[inline(always)]
    fn prefetch(&self, id: ObjectId) {
        self.queues.prefetch(id);
        self.ghost.prefetch(id);
        prefetch(&self.counts, id as usize);
        prefetch(&self.expiries, id as usize);
    }
}
