//! LRU: the object that has gone longest without a request leaves.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, Places};
use super::structure::Queue;
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<Lru> =
    Declaration::new("lru", "evicts the least recently used object", &[], |_| Lru(Queue::new()))
        .with_memory(0, 48);

pub(crate) struct Lru(Queue);

impl Eviction for Lru {
    const PLACES: Places = Places::Always;

    #[inline(always)]
    fn hit(&mut self, access: &mut Access) {
        self.0.renew(access.id, &mut access.objects);
    }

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
