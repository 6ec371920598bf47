//! FIFO: objects leave in the order in which they came, and a hit changes nothing.

use super::shared::Queue;
use super::{General, NOT_EMPTY, Policy, Request, shortcut, with_policy};
use crate::trace::ObjectId;

pub(super) const POLICY: General = General {
    shortcut: Some(shortcut::fifo),
    ..General::new("fifo", "evicts the object that came in first", &[], |setup| {
        with_policy(setup, Fifo(Queue::new(setup.objects)))
    })
};

struct Fifo(Queue);

impl Policy for Fifo {
    #[inline]
    fn hit(&mut self, _: &Request) {}

    #[inline]
    fn evict(&mut self, _: &Request) -> ObjectId {
        self.0.pop().expect(NOT_EMPTY)
    }

    #[inline]
    fn insert(&mut self, request: &Request) {
        self.0.push(request.id());
    }

    fn remove(&mut self, request: &Request) {
        self.0.remove(request.id());
    }
}
