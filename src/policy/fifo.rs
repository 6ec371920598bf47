//! FIFO: objects leave in the order in which they came, and a hit changes nothing.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, NOT_EMPTY};
use super::structure::Queue;
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<Fifo> =
    Declaration::new("fifo", "evicts the object that came in first", &[], |setup| {
        Fifo(Queue::new(setup.objects))
    })
    .with_memory(4, 12);

pub(crate) struct Fifo(Queue);

impl Eviction for Fifo {
    #[inline]
    fn hit(&mut self, _: &mut Access) {}

    #[inline]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        self.0.pop(access).expect(NOT_EMPTY)
    }

    #[inline]
    fn insert(&mut self, access: &mut Access) {
        self.0.push(access.id);
    }

    fn remove(&mut self, access: &mut Access) {
        self.0.remove(access.id);
    }
}
