//! GDSF (Cherkasova, 1998) and LFUDA (Arlitt et al., 2000). An object's priority is the clock at its
//! latest request plus its count of requests, which GDSF divides by its size. The lowest priority
//! leaves, the oldest among equals, and the clock moves up to it, so that old counts fade.
//!
//! With `cost=latency` the count is multiplied by what a miss of the object takes (Cao and Irani, 1997).

use super::declaration::Declaration;
use super::interface::{Access, Eviction, Moment, NOT_EMPTY};
use super::setup::Setup;
use super::structure::Heap;
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::base::param::{Kind, Param, Params};
use crate::trace::ObjectId;

const COST: Param =
    Param::new("cost", "one", Kind::Choice(&["one", "latency"]), "what a miss is taken to cost");

pub(crate) const GDSF: Declaration<GreedyDual> = Declaration::new(
    "gdsf",
    "keeps small and frequently used objects, with ageing",
    &[&COST],
    |setup| GreedyDual::new(setup, true),
)
.with_memory(20, 64);

pub(crate) const LFUDA: Declaration<GreedyDual> =
    Declaration::new("lfuda", "lfu with ageing", &[], |setup| GreedyDual::new(setup, false))
        .with_memory(20, 64);

pub(crate) fn has_costs(params: &Params) -> bool {
    params.text(&COST) == "latency"
}

/// GDSF with costs, if its parameters ask for that.
pub(crate) fn with_costs(setup: &Setup) -> Option<GreedyDual<true>> {
    has_costs(setup.params).then(|| GreedyDual::new(setup, true))
}

pub(crate) struct GreedyDual<const COSTS: bool = false> {
    /// The bits of a positive float are in the same order as its value.
    heap: Heap,
    counts: Vec<u32>,
    clock: f64,
    by_size: bool,
    /// What a miss of the object being served costs.
    cost: f64,
}

impl<const COSTS: bool> GreedyDual<COSTS> {
    fn new(setup: &Setup, by_size: bool) -> Self {
        Self {
            heap: Heap::new(setup.objects),
            counts: zeroed(setup.objects),
            clock: 0.0,
            by_size,
            cost: 1.0,
        }
    }
}

impl<const COSTS: bool> Eviction for GreedyDual<COSTS> {
    const MINDS_COSTS: bool = COSTS;

    fn note(&mut self, _: ObjectId, moment: Moment) {
        self.cost = moment.cost_ns as f64;
    }

    #[inline]
    fn hit(&mut self, access: &mut Access) {
        let count = &mut self.counts[access.id as usize];
        *count = count.saturating_add(1);
        let cost = f64::from(*count) * if COSTS { self.cost } else { 1.0 };
        let worth = cost / if self.by_size { access.size as f64 } else { 1.0 };
        self.heap.set(access.id, (self.clock + worth).to_bits());
    }

    #[inline]
    fn evict(&mut self, _: &mut Access) -> ObjectId {
        let victim = self.heap.pop().expect(NOT_EMPTY);
        self.clock = f64::from_bits(self.heap.priority(victim));
        victim
    }

    #[inline]
    fn insert(&mut self, access: &mut Access) {
        self.counts[access.id as usize] = 0;
        self.hit(access);
    }

    fn remove(&mut self, access: &mut Access) {
        self.heap.remove(access.id);
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        self.heap.prefetch(id);
        prefetch(&self.counts, id as usize);
    }
}
