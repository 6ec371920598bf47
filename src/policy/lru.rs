//! LRU: the object that has gone longest without a request leaves.

use super::{General, Lists, NOT_EMPTY, Policy, Request, shortcut, with_policy};
use crate::trace::ObjectId;

pub(super) const POLICY: General = General {
    shortcut: Some(shortcut::lru),
    ..General::new("lru", "evicts the least recently used object", &[], |setup| {
        with_policy(setup, Lru(Lists::new(setup.objects, 1)))
    })
};

struct Lru(Lists);

impl Policy for Lru {
    #[inline]
    fn hit(&mut self, request: &Request) {
        self.0.move_to(0, request.id());
    }

    #[inline]
    fn evict(&mut self, _: &Request) -> ObjectId {
        self.0.pop(0).expect(NOT_EMPTY)
    }

    #[inline]
    fn insert(&mut self, request: &Request) {
        self.0.push(0, request.id());
    }

    fn remove(&mut self, request: &Request) {
        self.0.remove(request.id());
    }
}
