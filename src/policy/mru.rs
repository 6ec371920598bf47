//! MRU: the object that was used last leaves. It suits loops larger than the cache (Chou and
//! DeWitt, VLDB 1985).

use super::shared::Lists;
use super::{General, NOT_EMPTY, Policy, Request, with_policy};
use crate::trace::ObjectId;

pub(super) const POLICY: General =
    General::new("mru", "evicts the most recently used object", &[], |setup| {
        with_policy(setup, Mru(Lists::new(setup.objects, 1)))
    })
    .with_memory(8, 0);

struct Mru(Lists);

impl Policy for Mru {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        self.0.move_to(0, request.id());
    }

    #[inline(always)]
    fn evict(&mut self, _: &Request) -> ObjectId {
        self.0.newest(0).inspect(|&id| self.0.remove(id)).expect(NOT_EMPTY)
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
