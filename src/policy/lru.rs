//! LRU: the object that has gone longest without a request leaves.

use super::{General, Lists, NOT_EMPTY, Policy, Request, shortcut, with_policy};
use crate::trace::ObjectId;

pub(super) const POLICY: General =
    General::new("lru", "evicts the least recently used object", &[], |setup| {
        with_policy(setup, Lru(Lists::new(setup.objects, 1)))
    })
    .with_memory(8, 0)
    .with_shortcut(shortcut::LRU);

struct Lru(Lists);

impl Policy for Lru {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        self.0.move_to(0, request.id());
    }

    #[inline(always)]
    fn evict(&mut self, _: &Request) -> ObjectId {
        self.0.pop(0).expect(NOT_EMPTY)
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
