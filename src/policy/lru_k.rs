//! LRU-K (O'Neil, O'Neil and Weikum, SIGMOD 1993): the object whose K-th latest request is oldest leaves.
//! Those with fewer than K go first, in LRU order. The history of evicted objects is retained for as
//! many as the cache holds, and there is no period of correlated references.

use super::cache::with_policy;
use super::interface::{Policy, Request, Setup};
use super::structure::{Ghost, Heap, Lists};
use super::{GeneralPolicy, NOT_EMPTY};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::base::param::{Kind, Param};
use crate::trace::ObjectId;

const K: Param = Param::new("k", "2", Kind::Count(1, 16), "which latest request counts");

pub(super) const POLICY: GeneralPolicy = GeneralPolicy {
    extra_bytes: |setup| 8 * setup.params.count(&K) * setup.objects as u64,
    ..GeneralPolicy::new("lru-k", "evicts by the time of the k-th latest request", &[&K], |setup| {
        with_policy(setup, LruK::new(setup))
    })
    .with_memory(29, 56)
};

struct LruK {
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
            retained: Ghost::new(setup.objects, setup.capacity),
        }
    }

    #[inline(always)]
    fn history(&mut self, id: ObjectId) -> &mut [u64] {
        &mut self.times[id as usize * self.k..][..self.k]
    }
}

impl Policy for LruK {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        if self.history(request.id())[0] == 0 {
            self.fewer.remove(request.id());
        }
        self.insert(request);
    }

    #[inline(always)]
    fn admit(&mut self, request: &Request) -> bool {
        if !self.retained.take(request) {
            self.history(request.id()).fill(0);
        }
        true
    }

    #[inline(always)]
    fn evict(&mut self, request: &Request) -> ObjectId {
        let victim = self.fewer.pop(0).or_else(|| self.enough.pop()).expect(NOT_EMPTY);
        self.retained.remember(victim, request);
        victim
    }

    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        self.now += 1;
        let (now, history) = (self.now, self.history(request.id()));
        history.iter_mut().rev().fold(now, |later, time| std::mem::replace(time, later));
        match history[0] {
            0 => self.fewer.push(0, request.id()),
            kth => self.enough.set(request.id(), kth),
        }
    }

    fn remove(&mut self, request: &Request) {
        match self.history(request.id())[0] {
            0 => self.fewer.remove(request.id()),
            _ => self.enough.remove(request.id()),
        }
    }

    #[inline(always)]
    fn prefetch(&self, id: ObjectId) {
        self.enough.prefetch(id);
        self.fewer.prefetch(id);
        prefetch(&self.times, id as usize * self.k);
    }
}
