//! FIFO: objects leave in the order in which they came, and a hit changes nothing.

use super::cache::with_policy;
use super::interface::{Policy, Request};
use super::structure::Queue;
use super::{GeneralPolicy, NOT_EMPTY};
use crate::trace::ObjectId;

pub(super) const POLICY: GeneralPolicy =
    GeneralPolicy::new("fifo", "evicts the object that came in first", &[], |setup| {
        with_policy(setup, Fifo(Queue::new(setup.objects)))
    })
    .with_memory(4, 12);

struct Fifo(Queue);

impl Policy for Fifo {
    #[inline(always)]
    fn hit(&mut self, _: &Request) {}

    #[inline(always)]
    fn evict(&mut self, request: &Request) -> ObjectId {
        self.0.pop(request).expect(NOT_EMPTY)
    }

    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        self.0.push(request.id());
    }

    fn remove(&mut self, request: &Request) {
        self.0.remove(request.id());
    }
}
