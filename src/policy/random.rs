//! Random replacement: every cached object is as likely to leave as any other.

use super::GeneralPolicy;
use super::cache::with_policy;
use super::interface::{Policy, Request};
use super::structure::Pool;
use crate::trace::ObjectId;

pub(super) const POLICY: GeneralPolicy =
    GeneralPolicy::new("random", "evicts an object at random", &[], |setup| {
        with_policy(setup, Random(Pool::new(setup)))
    })
    .with_memory(4, 24);

struct Random(Pool<()>);

impl Policy for Random {
    #[inline(always)]
    fn hit(&mut self, _: &Request) {}

    #[inline(always)]
    fn evict(&mut self, _: &Request) -> ObjectId {
        self.0.take_any()
    }

    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        self.0.insert(request, ());
    }

    fn remove(&mut self, request: &Request) {
        self.0.remove(request.id());
    }
}
