//! SIZE (Williams et al., SIGCOMM 1996): the largest object leaves, and among equals the least recently used.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, NOT_EMPTY};
use super::structure::Heap;
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<Largest> =
    Declaration::new("size", "evicts the largest object", &[], |setup| {
        Largest(Heap::new(setup.objects))
    })
    .with_memory(16, 64);

pub(crate) struct Largest(Heap);

impl Eviction for Largest {
    #[inline]
    fn hit(&mut self, access: &mut Access) {
        self.0.set(access.id, u64::MAX - access.size);
    }

    #[inline]
    fn evict(&mut self, _: &mut Access) -> ObjectId {
        self.0.pop().expect(NOT_EMPTY)
    }

    #[inline]
    fn insert(&mut self, access: &mut Access) {
        self.hit(access);
    }

    fn remove(&mut self, access: &mut Access) {
        self.0.remove(access.id);
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        self.0.prefetch(id);
    }
}
