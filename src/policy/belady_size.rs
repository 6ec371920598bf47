//! Belady with sizes: the object with the largest size x distance to its next use leaves. The order
//! changes as time passes, so, as in libCacheSim, it is taken from a sample. Objects that are never
//! used again go first. Counting objects it is Belady itself.

use super::cache::with_policy;
use super::interface::{Policy, Request};
use super::structure::{Lists, Pool};
use super::{GeneralPolicy, belady};
use crate::base::memory::zeroed;
use crate::base::param::{Kind, Param};
use crate::trace::{NEVER, ObjectId};

const SAMPLES: Param =
    Param::new("samples", "128", Kind::Count(1, 1 << 20), "objects compared at each eviction");

pub(super) const POLICY: GeneralPolicy = GeneralPolicy {
    offline: true,
    ..GeneralPolicy::new(
        "belady-size",
        "knows the future, and evicts the largest size x distance",
        &[&SAMPLES],
        |setup| {
            if !setup.counts_bytes {
                return belady::POLICY.build(setup);
            }
            let (finished, is_finished) = (Lists::new(setup.objects, 1), zeroed(setup.objects));
            with_policy(
                setup,
                BeladySize {
                    pool: Pool::new(setup),
                    samples: setup.params.count(&SAMPLES),
                    finished,
                    is_finished,
                },
            )
        },
    )
    .with_memory(16, 64)
};

struct BeladySize {
    /// The next use of each object that has one.
    pool: Pool<u64>,
    samples: u64,
    finished: Lists,
    is_finished: Vec<bool>,
}

impl Policy for BeladySize {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        self.remove(request);
        self.insert(request);
    }

    #[inline(always)]
    fn evict(&mut self, request: &Request) -> ObjectId {
        let worth = |size: f32, next_use: &u64| {
            1.0 / (next_use.saturating_sub(request.position()) as i64 as f32 * size)
        };
        self.finished
            .pop(0)
            .unwrap_or_else(|| self.pool.take_lowest(self.samples, request, worth).0)
    }

    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        self.is_finished[request.id() as usize] = request.next_use() == NEVER;
        match request.next_use() {
            NEVER => self.finished.push(0, request.id()),
            next_use => self.pool.insert(request, next_use),
        }
    }

    #[inline(always)]
    fn remove(&mut self, request: &Request) {
        match self.is_finished[request.id() as usize] {
            true => self.finished.remove(request.id()),
            false => _ = self.pool.remove(request.id()),
        }
    }
}
