//! LIRS (Jiang and Zhang, SIGMETRICS 2002). Objects whose last two requests were close together (LIR)
//! keep most of the cache. The others (HIR) pass through the rest, and one becomes LIR if it is asked
//! for again while it is still on the recency stack, whose bottom is always a LIR object.
//!
//! As in the authors' simulator, at least two objects are HIR and an immediate repeat changes nothing.
//! The stack is bounded by forgetting the oldest objects that are no longer cached.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, NOT_EMPTY, Places};
use super::setup::Setup;
use super::structure::{Lists, NOWHERE, SPARE_MARK, Segments};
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

pub(crate) const POLICY: Declaration<Lirs> = Declaration::new(
    "lirs",
    "keeps the objects whose requests come closest together",
    &[&HIR, &GHOST],
    Lirs::new,
)
.with_memory(9, 24);

/// The segments of `queues`. A LIR object is in neither.
const RESIDENT: usize = 1;
const EVICTED: usize = 2;
const LIR: u8 = SPARE_MARK;

pub(crate) struct Lirs {
    stack: Lists,
    is_stacked: Vec<bool>,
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
            queues: Segments::new(),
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
    fn prune(&mut self, access: &mut Access) {
        while let Some(bottom) =
            self.stack.oldest(0).filter(|&id| !access.objects.has_mark(id, LIR))
        {
            self.unstack(bottom);
            if Segments::segment_of(bottom, access) == EVICTED {
                self.queues.take(bottom, access);
            }
        }
    }

    /// The LIR object at the bottom of the stack becomes HIR.
    fn demote(&mut self, access: &mut Access) {
        let bottom = self.stack.oldest(0).expect(NOT_EMPTY);
        access.objects.unmark(bottom, LIR);
        self.lir_used -= access.size_of(bottom);
        self.queues.put(RESIDENT, bottom, access);
        self.prune(access);
    }

    /// Puts the object, which is in no queue, on top of the stack.
    #[inline(always)]
    fn reference(&mut self, access: &mut Access) {
        let id = access.id;
        let was_stacked = self.unstack(id);
        self.stack.push(0, id);
        (self.is_stacked[id as usize], self.latest) = (true, id);
        if access.objects.has_mark(id, LIR) {
        } else if was_stacked || self.lir_used + access.size <= self.lir_share {
            access.objects.mark(id, LIR);
            self.lir_used += access.size;
        } else {
            self.queues.put(RESIDENT, id, access);
        }
        self.prune(access);
        while self.lir_used > self.lir_share {
            self.demote(access);
        }
    }
}

impl Eviction for Lirs {
    const PLACES: Places = Places::Always;

    #[inline(always)]
    fn hit(&mut self, access: &mut Access) {
        if access.id != self.latest {
            self.queues.take(access.id, access);
            self.reference(access);
        }
    }

    #[inline(always)]
    fn admit(&mut self, access: &mut Access) -> bool {
        self.queues.take(access.id, access);
        true
    }

    #[inline(always)]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        if self.queues.used[RESIDENT] == 0 {
            self.demote(access);
        }
        let victim = self.queues.take_oldest(RESIDENT, access);
        if self.is_stacked[victim as usize] {
            self.queues.put(EVICTED, victim, access);
        }
        while self.queues.used[EVICTED] > self.ghost_share {
            let forgotten = self.queues.take_oldest(EVICTED, access);
            self.unstack(forgotten);
        }
        victim
    }

    #[inline(always)]
    fn insert(&mut self, access: &mut Access) {
        self.reference(access);
    }

    fn remove(&mut self, access: &mut Access) {
        if self.queues.take(access.id, access) == NOWHERE {
            access.objects.unmark(access.id, LIR);
            self.lir_used -= access.size;
        }
        self.unstack(access.id);
        self.prune(access);
    }

    fn resize(&mut self, access: &mut Access, new_size: u64) {
        self.queues.resize(access, new_size);
        if access.objects.has_mark(access.id, LIR) {
            self.lir_used = self.lir_used - access.size + new_size;
        }
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        self.stack.prefetch(id);
        prefetch(&self.is_stacked, id as usize);
    }
}
