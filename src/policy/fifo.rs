//! FIFO: objects leave in the order in which they came, and a hit changes nothing.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, Places};
use super::structure::Lineup;
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<Fifo> =
    Declaration::new("fifo", "evicts the object that came in first", &[], |_| Fifo(Lineup::new()))
        .with_memory(0, 12);

pub(crate) struct Fifo(Lineup);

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
        self.0.behind().push_if(!is_hit, access.id, &mut access.objects);
    }
}
