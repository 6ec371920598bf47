//! Random replacement: every cached object is as likely to leave as any other.

use super::declaration::Declaration;
use super::interface::{Access, Eviction};
use super::structure::Pool;
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<Random> =
    Declaration::new("random", "evicts an object at random", &[], |setup| Random(Pool::new(setup)))
        .with_memory(4, 24);

pub(crate) struct Random(Pool<()>);

impl Eviction for Random {
    const MINDS_REMOVAL_ORDER: bool = true;

    #[inline]
    fn hit(&mut self, _: &mut Access) {}

    #[inline]
    fn evict(&mut self, _: &mut Access) -> ObjectId {
        self.0.take_any()
    }

    #[inline]
    fn insert(&mut self, access: &mut Access) {
        self.0.insert(access, ());
    }

    fn remove(&mut self, access: &mut Access) {
        self.0.remove(access.id);
    }
}
