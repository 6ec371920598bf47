//! FIFO: objects leave in the order in which they came, and a hit changes nothing.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, Places};
use super::structure::Queue;
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<Fifo> =
    Declaration::new("fifo", "evicts the object that came in first", &[], |_| Fifo(Queue::new()))
        .with_memory(0, 12);

pub(crate) struct Fifo(Queue);

impl Eviction for Fifo {
    const PLACES: Places = Places::ForRemovals;

    #[inline(always)]
    fn hit(&mut self, _: &mut Access) {}

    #[inline(always)]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        self.0.pop(&mut access.objects)
    }

    #[inline(always)]
    fn insert(&mut self, access: &mut Access) {
        self.0.push(access.id, &mut access.objects);
    }

    #[inline]
    fn remove(&mut self, access: &mut Access) {
        self.0.remove(access.id, &mut access.objects);
    }
}
