//! Belady with sizes: the object with the largest size x distance to its next use leaves. The order
//! changes as time passes, so, as in libCacheSim, it is taken from a sample. Objects that are never
//! used again go first. Counting objects it is Belady itself.

use super::declaration::Declaration;
use super::interface::{Access, Eviction};
use super::structure::{Lists, Pool};
use crate::base::memory::zeroed;
use crate::base::param::{Kind, Param};
use crate::trace::{NEVER, ObjectId};

const SAMPLES: Param =
    Param::new("samples", "128", Kind::Count(1, 1 << 20), "objects compared at each eviction");

pub(crate) const POLICY: Declaration<BeladySize> = Declaration::new(
    "belady-size",
    "knows the future, and evicts the largest size x distance",
    &[&SAMPLES],
    |setup| {
        let (finished, is_finished) = (Lists::new(setup.objects, 1), zeroed(setup.objects));
        BeladySize {
            pool: Pool::new(setup),
            samples: setup.params.count(&SAMPLES),
            finished,
            is_finished,
        }
    },
)
.with_memory(0, 64)
.with_other_memory(|setup| {
    if setup.counts_bytes { 16 * setup.objects as u64 } else { setup.records as u64 / 8 }
});

pub(crate) struct BeladySize {
    /// The next use of each object that has one.
    pool: Pool<u64>,
    samples: u64,
    finished: Lists,
    is_finished: Vec<bool>,
}

impl Eviction for BeladySize {
    const IS_OFFLINE: bool = true;
    const MINDS_REMOVAL_ORDER: bool = true;

    #[inline]
    fn hit(&mut self, access: &mut Access) {
        self.remove(access);
        self.insert(access);
    }

    #[inline]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        let now = access.future.position;
        let worth =
            |size: f32, next_use: &u64| 1.0 / (next_use.saturating_sub(now) as i64 as f32 * size);
        self.finished.pop(0).unwrap_or_else(|| self.pool.take_lowest(self.samples, access, worth).0)
    }

    #[inline]
    fn insert(&mut self, access: &mut Access) {
        self.is_finished[access.id as usize] = access.future.next_use == NEVER;
        match access.future.next_use {
            NEVER => self.finished.push(0, access.id),
            next_use => self.pool.insert(access, next_use),
        }
    }

    #[inline]
    fn remove(&mut self, access: &mut Access) {
        match self.is_finished[access.id as usize] {
            true => self.finished.remove(access.id),
            false => _ = self.pool.remove(access.id),
        }
    }
}
