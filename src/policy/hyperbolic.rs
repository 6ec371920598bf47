//! Hyperbolic caching (Blankstein, Sen and Freedman, ATC 2017): of a few sampled objects, the one with
//! the fewest requests for its time in the cache leaves. Counting bytes, that is divided by its size.

use super::cache::with_policy;
use super::interface::{Policy, Request};
use super::structure::Pool;
use super::{GeneralPolicy, SAMPLES};
use crate::trace::ObjectId;

pub(super) const POLICY: GeneralPolicy = GeneralPolicy::new(
    "hyperbolic",
    "evicts the lowest request rate among a sample",
    &[&SAMPLES],
    |setup| {
        with_policy(
            setup,
            Hyperbolic { pool: Pool::new(setup), samples: setup.params.count(&SAMPLES), now: 0 },
        )
    },
)
.with_memory(4, 72);

struct Hyperbolic {
    /// When each object came in, and its requests since.
    pool: Pool<(i64, u32)>,
    samples: u64,
    now: i64,
}

impl Policy for Hyperbolic {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        let requests = &mut self.pool.value(request.id()).1;
        *requests = requests.saturating_add(1);
        self.now += 1;
    }

    #[inline(always)]
    fn evict(&mut self, request: &Request) -> ObjectId {
        let now = self.now;
        self.pool
            .take_lowest(
                self.samples,
                request,
                #[inline(always)]
                move |size, &(entered, requests)| requests as f32 / ((now - entered) as f32 * size),
            )
            .0
    }

    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        self.pool.insert(request, (self.now, 1));
        self.now += 1;
    }

    fn remove(&mut self, request: &Request) {
        self.pool.remove(request.id());
    }

    fn resize(&mut self, request: &Request, new_size: u64) {
        self.pool.resize(request.id(), new_size);
    }

    #[inline(always)]
    fn prefetch(&self, id: ObjectId) {
        self.pool.prefetch(id);
    }
}
