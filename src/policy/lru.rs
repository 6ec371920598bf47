//! LRU: the object that has gone longest without a request leaves.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, Places};
use super::structure::Lineup;
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<Lru> =
    Declaration::new("lru", "evicts the least recently used object", &[], |_| Lru(Lineup::new()))
        .with_memory(0, 48);

pub(crate) struct Lru(Lineup);

impl Eviction for Lru {
    const PLACES: Places = Places::Always;

    #[inline(always)]
    fn hit(&mut self, access: &mut Access) {
        self.remove(access);
        self.insert(access);
    }

    #[inline(always)]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        self.0.pop(&mut access.objects)
    }

    #[inline(always)]
    fn insert(&mut self, access: &mut Access) {
        self.0.behind().push(access.id, &mut access.objects);
    }

    #[inline(always)]
    fn remove(&mut self, access: &mut Access) {
        self.0.remove(access);
    }

    #[inline]
    fn resize(&mut self, access: &mut Access, new_size: u64) {
        self.0.resize(access, new_size);
    }

    #[inline]
    fn lineup(&mut self) -> Option<&mut Lineup> {
        Some(&mut self.0)
    }

    #[inline(always)]
    fn touch(&mut self, access: &mut Access, is_hit: bool) {
        self.0.behind().remove_if(is_hit, access.id, &mut access.objects);
        self.insert(access);
    }
}
