//! LRU-MAD (Atre et al., SIGCOMM 2020): the object leaves whose misses would delay its requests least, for
//! the time since its latest one.
//!
//! Every object, cached or not, has a history of windows. A request opens one as long as a miss would take,
//! unless one is open, and each request adds what is left of its window to the object's delay. Counting
//! bytes, the delay is divided by the size. The victim is the lowest of all objects, and not of a sample.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, Moment, NOT_EMPTY};
use super::structure::Tournament;
use crate::base::cpu::prefetch;
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<LruMad> = Declaration::new(
    "lru-mad",
    "keeps the objects whose misses would delay the most requests",
    &[],
    |setup| LruMad {
        histories: vec![History::default(); setup.objects],
        ranks: Tournament::new(setup.objects),
        now_ns: 0,
    },
)
.with_memory(36, 150);

#[derive(Clone, Copy, Default)]
struct History {
    windows: u64,
    delay_ns: f64,
    /// When the latest window closes, and when the latest request came.
    closes_ns: u64,
    latest_ns: u64,
}

pub(crate) struct LruMad {
    histories: Vec<History>,
    ranks: Tournament,
    now_ns: u64,
}

impl Eviction for LruMad {
    const MINDS_COSTS: bool = true;

    fn note(&mut self, id: ObjectId, Moment { now_ns, cost_ns, overlap_ns, is_request }: Moment) {
        self.now_ns = self.now_ns.max(now_ns);
        let history = &mut self.histories[id as usize];
        if !is_request && history.windows > 0 {
            return;
        } else if self.now_ns >= history.closes_ns {
            history.windows += 1;
            history.delay_ns += cost_ns as f64;
            history.closes_ns = self.now_ns.saturating_add(overlap_ns);
        } else {
            history.delay_ns += (history.closes_ns - self.now_ns) as f64;
        }
        history.latest_ns = self.now_ns;
    }

    fn hit(&mut self, access: &mut Access) {
        let history = &self.histories[access.id as usize];
        let weight = history.delay_ns / history.windows as f64 / access.size as f64;
        self.ranks.set(access.id, weight, history.latest_ns);
    }

    fn evict(&mut self, _: &mut Access) -> ObjectId {
        self.ranks.pop(self.now_ns).expect(NOT_EMPTY)
    }

    fn insert(&mut self, access: &mut Access) {
        self.hit(access);
    }

    fn remove(&mut self, access: &mut Access) {
        self.ranks.remove(access.id);
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        prefetch(&self.histories, id as usize);
    }
}
