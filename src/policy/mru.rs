//! MRU: the object that was used last leaves, which suits loops larger than the cache (Chou and DeWitt,
//! VLDB 1985).

use super::declaration::Declaration;
use super::interface::{Access, Eviction, NOT_EMPTY};
use super::structure::Lists;
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<Mru> =
    Declaration::new("mru", "evicts the most recently used object", &[], |setup| {
        Mru(Lists::new(setup.objects, 1))
    })
    .with_memory(8, 0);

pub(crate) struct Mru(Lists);

impl Eviction for Mru {
    #[inline]
    fn hit(&mut self, access: &mut Access) {
        self.0.move_to(0, access.id);
    }

    #[inline]
    fn evict(&mut self, _: &mut Access) -> ObjectId {
        self.0.newest(0).inspect(|&id| self.0.remove(id)).expect(NOT_EMPTY)
    }

    #[inline]
    fn insert(&mut self, access: &mut Access) {
        self.0.push(0, access.id);
    }

    fn remove(&mut self, access: &mut Access) {
        self.0.remove(access.id);
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        self.0.prefetch(id);
    }
}
