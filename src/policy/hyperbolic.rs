//! Hyperbolic caching (Blankstein, Sen and Freedman, ATC 2017): of a few sampled objects, the one with
//! the fewest requests for its time in the cache leaves. Counting bytes, that is divided by its size.

use super::declaration::Declaration;
use super::interface::{Access, Eviction};
use super::structure::Pool;
use super::structure::SAMPLES;
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<Hyperbolic> = Declaration::new(
    "hyperbolic",
    "evicts the lowest request rate among a sample",
    &[&SAMPLES],
    |setup| Hyperbolic { pool: Pool::new(setup), samples: setup.params.count(&SAMPLES), now: 0 },
)
.with_memory(4, 72);

pub(crate) struct Hyperbolic {
    /// When each object came in, and its requests since.
    pool: Pool<(i64, u32)>,
    samples: u64,
    now: i64,
}

impl Eviction for Hyperbolic {
    const MINDS_REMOVAL_ORDER: bool = true;

    #[inline]
    fn hit(&mut self, access: &mut Access) {
        let requests = &mut self.pool.value(access.id).1;
        *requests = requests.saturating_add(1);
        self.now += 1;
    }

    #[inline]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        let now = self.now;
        self.pool
            .take_lowest(
                self.samples,
                access,
                #[inline]
                move |size, &(entered, requests)| requests as f32 / ((now - entered) as f32 * size),
            )
            .0
    }

    #[inline]
    fn insert(&mut self, access: &mut Access) {
        self.pool.insert(access, (self.now, 1));
        self.now += 1;
    }

    fn remove(&mut self, access: &mut Access) {
        self.pool.remove(access.id);
    }

    fn resize(&mut self, access: &mut Access, new_size: u64) {
        self.pool.resize(access.id, new_size);
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        self.pool.prefetch(id);
    }
}
