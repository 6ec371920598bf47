//! LRU: the object that has gone longest without a request leaves. Under MRU it is the one that was used
//! last, which suits loops larger than the cache (Chou and DeWitt, VLDB 1985).

use super::declaration::Declaration;
use super::interface::{Access, Eviction, NOT_EMPTY};
use super::structure::Lists;
use crate::trace::ObjectId;

pub(crate) const LRU: Declaration<ByRecency<false>> =
    Declaration::new("lru", "evicts the least recently used object", &[], |setup| {
        ByRecency::<false>(Lists::new(setup.objects, 1))
    })
    .with_memory(8, 0);

pub(crate) const MRU: Declaration<ByRecency<true>> =
    Declaration::new("mru", "evicts the most recently used object", &[], |setup| {
        ByRecency::<true>(Lists::new(setup.objects, 1))
    })
    .with_memory(8, 0);

pub(crate) struct ByRecency<const EVICTS_NEWEST: bool>(Lists);

impl<const EVICTS_NEWEST: bool> Eviction for ByRecency<EVICTS_NEWEST> {
    #[inline]
    fn hit(&mut self, access: &mut Access) {
        self.0.move_to(0, access.id);
    }

    #[inline]
    fn evict(&mut self, _: &mut Access) -> ObjectId {
        let victim = if EVICTS_NEWEST { self.0.newest(0) } else { self.0.oldest(0) };
        victim.inspect(|&id| self.0.remove(id)).expect(NOT_EMPTY)
    }

    #[inline]
    fn insert(&mut self, access: &mut Access) {
        self.0.push(0, access.id);
    }

    fn remove(&mut self, access: &mut Access) {
        self.0.remove(access.id);
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        self.0.prefetch(id);
    }
}
