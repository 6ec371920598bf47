//! LIRS (Jiang and Zhang, SIGMETRICS 2002). Objects whose last two requests were close together (LIR)
//! keep most of the cache. The others (HIR) pass through the rest, and one becomes LIR if it is asked
//! for again while it is still on the recency stack, whose bottom is always a LIR object.
//!
//! As in the authors' simulator, at least two objects are HIR and an immediate repeat changes nothing.
//! The stack is bounded by forgetting the oldest objects that are no longer cached.

use super::cache::with_policy;
use super::interface::{Policy, Request, Setup};
use super::structure::{Lists, NOWHERE, Segments};
use super::{GeneralPolicy, NOT_EMPTY};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::base::param::{Kind, PROBABILITY, Param};
use crate::trace::ObjectId;

const HIR: Param = Param::new("hir", "0.01", PROBABILITY, "the share of the cache for HIR objects");
const GHOST: Param = Param::new(
    "ghost",
    "1",
    Kind::Real(0.0, 8.0),
    "what the stack remembers beyond the cache, in cache sizes",
);

pub(super) const POLICY: GeneralPolicy = GeneralPolicy::new(
    "lirs",
    "keeps the objects whose requests come closest together",
    &[&HIR, &GHOST],
    |setup| with_policy(setup, Lirs::new(setup)),
)
.with_memory(19, 0);

/// The segments of `queues`. A LIR object is in neither.
const RESIDENT: usize = 1;
const EVICTED: usize = 2;

struct Lirs {
    stack: Lists,
    is_stacked: Vec<bool>,
    is_lir: Vec<bool>,
    queues: Segments,
    lir_used: u64,
    lir_share: u64,
    ghost_share: u64,
    latest: ObjectId,
}

impl Lirs {
    fn new(setup: &Setup) -> Self {
        let hir_share = setup.share(&HIR).max(2).min(setup.capacity.saturating_sub(1).max(1));
        Self {
            stack: Lists::new(setup.objects, 1),
            is_stacked: zeroed(setup.objects),
            is_lir: zeroed(setup.objects),
            queues: Segments::new(setup.objects),
            lir_used: 0,
            lir_share: setup.capacity.saturating_sub(hir_share),
            ghost_share: setup.share(&GHOST),
            latest: ObjectId::MAX,
        }
    }

    /// Returns whether the object was on the stack.
    #[inline(always)]
    fn unstack(&mut self, id: ObjectId) -> bool {
        let was_stacked = std::mem::take(&mut self.is_stacked[id as usize]);
        if was_stacked {
            self.stack.remove(id);
        }
        was_stacked
    }

    #[inline(always)]
    fn prune(&mut self, request: &Request) {
        while let Some(bottom) = self.stack.oldest(0).filter(|&id| !self.is_lir[id as usize]) {
            self.unstack(bottom);
            if self.queues.place_of(bottom) == EVICTED {
                self.queues.take(bottom, request);
            }
        }
    }

    /// The LIR object at the bottom of the stack becomes HIR.
    fn demote(&mut self, request: &Request) {
        let bottom = self.stack.oldest(0).expect(NOT_EMPTY);
        self.is_lir[bottom as usize] = false;
        self.lir_used -= request.size_of(bottom);
        self.queues.put(RESIDENT, bottom, request);
        self.prune(request);
    }

    /// Puts the object, which is in no queue, on top of the stack.
    #[inline(always)]
    fn reference(&mut self, request: &Request) {
        let id = request.id();
        let was_stacked = self.unstack(id);
        self.stack.push(0, id);
        (self.is_stacked[id as usize], self.latest) = (true, id);
        if self.is_lir[id as usize] {
        } else if was_stacked || self.lir_used + request.size() <= self.lir_share {
            self.is_lir[id as usize] = true;
            self.lir_used += request.size();
        } else {
            self.queues.put(RESIDENT, id, request);
        }
        self.prune(request);
        while self.lir_used > self.lir_share {
            self.demote(request);
        }
    }
}

impl Policy for Lirs {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        if request.id() != self.latest {
            self.queues.take(request.id(), request);
            self.reference(request);
        }
    }

    #[inline(always)]
    fn admit(&mut self, request: &Request) -> bool {
        self.queues.take(request.id(), request);
        true
    }

    #[inline(always)]
    fn evict(&mut self, request: &Request) -> ObjectId {
        if self.queues.used[RESIDENT] == 0 {
            self.demote(request);
        }
        let victim = self.queues.take_oldest(RESIDENT, request);
        if self.is_stacked[victim as usize] {
            self.queues.put(EVICTED, victim, request);
        }
        while self.queues.used[EVICTED] > self.ghost_share {
            let forgotten = self.queues.take_oldest(EVICTED, request);
            self.unstack(forgotten);
        }
        victim
    }

    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        self.reference(request);
    }

    fn remove(&mut self, request: &Request) {
        if self.queues.take(request.id(), request) == NOWHERE {
            self.is_lir[request.id() as usize] = false;
            self.lir_used -= request.size();
        }
        self.unstack(request.id());
        self.prune(request);
    }

    fn resize(&mut self, request: &Request, new_size: u64) {
        self.queues.resize(request, new_size);
        if self.is_lir[request.id() as usize] {
            self.lir_used = self.lir_used - request.size() + new_size;
        }
    }

    #[inline(always)]
    fn prefetch(&self, id: ObjectId) {
        self.stack.prefetch(id);
        self.queues.prefetch(id);
        prefetch(&self.is_stacked, id as usize);
        prefetch(&self.is_lir, id as usize);
    }
}
