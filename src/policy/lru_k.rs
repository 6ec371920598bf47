//! LRU-K (O'Neil, O'Neil and Weikum, SIGMOD 1993): the object whose K-th latest request is oldest leaves.
//! Those with fewer than K go first, in LRU order. The history of evicted objects is retained for as
//! many as the cache holds, and there is no period of correlated references.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, NOT_EMPTY, Places};
use super::setup::Setup;
use super::structure::{Ghost, Heap, Lists};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::base::param::{Kind, Param};
use crate::trace::ObjectId;

const K: Param = Param::new("k", "2", Kind::Count(1, 16), "which latest request counts");

pub(crate) const POLICY: Declaration<LruK> =
    Declaration::new("lru-k", "evicts by the time of the k-th latest request", &[&K], LruK::new)
        .with_memory(24, 56)
        .with_other_memory(|setup| 8 * setup.params.count(&K) * setup.objects as u64);

/// The mark of an evicted object whose history is kept.
const RETAINED: u8 = 1;

pub(crate) struct LruK {
    k: usize,
    /// By id: the times of the last K requests, oldest first, with 0 for none.
    times: Vec<u64>,
    now: u64,
    fewer: Lists,
    enough: Heap,
    retained: Ghost,
}

impl LruK {
    fn new(setup: &Setup) -> Self {
        let k = setup.params.count(&K) as usize;
        let (fewer, enough) = (Lists::new(setup.objects, 1), Heap::new(setup.objects));
        Self {
            k,
            times: zeroed(k * setup.objects),
            now: 0,
            fewer,
            enough,
            retained: Ghost::new(setup.capacity, RETAINED),
        }
    }

    #[inline]
    fn history(&mut self, id: ObjectId) -> &mut [u64] {
        &mut self.times[id as usize * self.k..][..self.k]
    }
}

impl Eviction for LruK {
    const PLACES: Places = Places::Always;

    #[inline(always)]
    fn hit(&mut self, access: &mut Access) {
        if self.history(access.id)[0] == 0 {
            self.fewer.remove(access.id);
        }
        self.insert(access);
    }

    #[inline(always)]
    fn admit(&mut self, access: &mut Access) -> bool {
        if !self.retained.take(access) {
            self.history(access.id).fill(0);
        }
        true
    }

    #[inline(always)]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        let victim = self.fewer.pop(0).or_else(|| self.enough.pop()).expect(NOT_EMPTY);
        self.retained.remember(victim, access);
        victim
    }

    #[inline(always)]
    fn insert(&mut self, access: &mut Access) {
        self.now += 1;
        let (now, history) = (self.now, self.history(access.id));
        history.iter_mut().rev().fold(now, |later, time| std::mem::replace(time, later));
        match history[0] {
            0 => self.fewer.push(0, access.id),
            kth => self.enough.set(access.id, kth),
        }
    }

    fn remove(&mut self, access: &mut Access) {
        match self.history(access.id)[0] {
            0 => self.fewer.remove(access.id),
            _ => self.enough.remove(access.id),
        }
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        self.enough.prefetch(id);
        self.fewer.prefetch(id);
        prefetch(&self.times, id as usize * self.k);
    }
}
