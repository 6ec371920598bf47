//! GDSF (Cherkasova, 1998) and LFUDA (Arlitt et al., 2000). An object's priority is the clock at its
//! latest request plus its count of requests, which GDSF divides by its size. The lowest priority
//! leaves, the oldest among equals, and the clock moves up to it, so that old counts fade.

use super::cache::with_policy;
use super::interface::{Policy, Request, Setup};
use super::structure::Heap;
use super::{GeneralPolicy, NOT_EMPTY};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::trace::ObjectId;

pub(super) const GDSF: GeneralPolicy = GeneralPolicy::new(
    "gdsf",
    "keeps small and frequently used objects, with ageing",
    &[],
    |setup| with_policy(setup, GreedyDual::new(setup, true)),
)
.with_memory(20, 64);

pub(super) const LFUDA: GeneralPolicy =
    GeneralPolicy::new("lfuda", "lfu with ageing", &[], |setup| {
        with_policy(setup, GreedyDual::new(setup, false))
    })
    .with_memory(20, 64);

struct GreedyDual {
    /// The bits of a positive float are in the same order as its value.
    heap: Heap,
    counts: Vec<u32>,
    clock: f64,
    by_size: bool,
}

impl GreedyDual {
    fn new(setup: &Setup, by_size: bool) -> Self {
        Self { heap: Heap::new(setup.objects), counts: zeroed(setup.objects), clock: 0.0, by_size }
    }
}

impl Policy for GreedyDual {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        let count = &mut self.counts[request.id() as usize];
        *count = count.saturating_add(1);
        let worth = f64::from(*count) / if self.by_size { request.size() as f64 } else { 1.0 };
        self.heap.set(request.id(), (self.clock + worth).to_bits());
    }

    #[inline(always)]
    fn evict(&mut self, _: &Request) -> ObjectId {
        let victim = self.heap.pop().expect(NOT_EMPTY);
        self.clock = f64::from_bits(self.heap.priority(victim));
        victim
    }

    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        self.counts[request.id() as usize] = 0;
        self.hit(request);
    }

    fn remove(&mut self, request: &Request) {
        self.heap.remove(request.id());
    }

    #[inline(always)]
    fn prefetch(&self, id: ObjectId) {
        self.heap.prefetch(id);
        prefetch(&self.counts, id as usize);
    }
}
