//! LRU: the object that has gone longest without a request leaves. Under MRU it is the one that was used
//! last, which suits loops larger than the cache (Chou and DeWitt, VLDB 1985).

use super::cache::with_policy;
use super::interface::{Policy, Request};
use super::structure::Lists;
use super::{GeneralPolicy, NOT_EMPTY};
use crate::trace::ObjectId;

pub(super) const LRU: GeneralPolicy =
    GeneralPolicy::new("lru", "evicts the least recently used object", &[], |setup| {
        with_policy(setup, ByRecency::<false>(Lists::new(setup.objects, 1)))
    })
    .with_memory(8, 0);

pub(super) const MRU: GeneralPolicy =
    GeneralPolicy::new("mru", "evicts the most recently used object", &[], |setup| {
        with_policy(setup, ByRecency::<true>(Lists::new(setup.objects, 1)))
    })
    .with_memory(8, 0);

struct ByRecency<const EVICTS_NEWEST: bool>(Lists);

impl<const EVICTS_NEWEST: bool> Policy for ByRecency<EVICTS_NEWEST> {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        self.0.move_to(0, request.id());
    }

    #[inline(always)]
    fn evict(&mut self, _: &Request) -> ObjectId {
        let victim = if EVICTS_NEWEST { self.0.newest(0) } else { self.0.oldest(0) };
        victim.inspect(|&id| self.0.remove(id)).expect(NOT_EMPTY)
    }

    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        self.0.push(0, request.id());
    }

    fn remove(&mut self, request: &Request) {
        self.0.remove(request.id());
    }

    #[inline(always)]
    fn prefetch(&self, id: ObjectId) {
        self.0.prefetch(id);
    }
}
