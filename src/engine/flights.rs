//! The fetches that are under way, and the reads that wait for them (Atre et al., SIGCOMM 2020).
//!
//! A fetch first waits out its latency, and then takes its share of the origin's link, if that has a limit.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use hashbrown::HashMap;

use super::link::Link;
use super::rules::Upstream;
use crate::trace::{ObjectId, Trace};

/// Ordered by the end of the latency, and then by position.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Fetch {
    pub ready_ns: u64,
    /// The position of the read that missed.
    pub position: usize,
    pub started_ns: u64,
    /// The room that the object will take.
    pub size: u64,
    pub id: ObjectId,
    /// How often the object had been outdated in flight by then.
    epoch: u32,
}

/// How long a read took that missed, or that was a delayed hit.
#[derive(Clone, Copy)]
pub(crate) struct Wait {
    pub position: usize,
    pub time_ns: u64,
}

pub(crate) struct Flights<'t> {
    /// Those that ended in this batch. They may have begun before it.
    pub waits: Vec<Wait>,
    /// The positions of the delayed hits in this batch.
    pub delayed: Vec<usize>,
    /// No fetch ends or reaches the link before this.
    pub(super) calm_until_ns: u64,
    /// With one latency for all, every fetch is in order.
    in_order: VecDeque<Fetch>,
    others: BinaryHeap<Reverse<Fetch>>,
    link: Link<Fetch>,
    /// By object and epoch: the position and the time of each delayed hit.
    waiters: HashMap<(ObjectId, u32), Vec<(usize, u64)>>,
    /// How often each object has been outdated in flight, for those that ever have.
    epochs: HashMap<ObjectId, u32>,
    trace: &'t Trace,
    upstream: Upstream,
}

impl<'t> Flights<'t> {
    pub(super) fn new(trace: &'t Trace, upstream: Upstream) -> Self {
        let (waits, delayed, in_order, others, waiters, epochs) = Default::default();
        let (calm_until_ns, link) = (u64::MAX, Link::new());
        Self {
            waits,
            delayed,
            calm_until_ns,
            in_order,
            others,
            link,
            waiters,
            epochs,
            trace,
            upstream,
        }
    }

    pub(super) fn start_batch(&mut self) {
        self.waits.clear();
        self.delayed.clear();
    }

    #[inline(always)]
    fn epoch(&self, id: ObjectId) -> u32 {
        if self.epochs.is_empty() { 0 } else { self.epochs.get(&id).copied().unwrap_or(0) }
    }

    /// What is now on its way for this object is out of date.
    pub(super) fn outdate(&mut self, id: ObjectId) {
        let epoch = self.epochs.entry(id).or_default();
        *epoch = epoch.wrapping_add(1);
    }

    #[inline(always)]
    pub(super) fn is_current(&self, fetch: &Fetch) -> bool {
        fetch.epoch == self.epoch(fetch.id)
    }

    #[inline(always)]
    pub(super) fn start(
        &mut self,
        id: ObjectId,
        position: usize,
        size: u64,
        now_ns: u64,
        latency_ns: u64,
    ) {
        let ready_ns = now_ns.saturating_add(latency_ns);
        let fetch =
            Fetch { ready_ns, position, started_ns: now_ns, size, id, epoch: self.epoch(id) };
        match self.in_order.back().is_none_or(|last| last.ready_ns <= ready_ns) {
            true => self.in_order.push_back(fetch),
            false => self.others.push(Reverse(fetch)),
        }
        self.calm_until_ns = self.calm_until_ns.min(ready_ns);
    }

    /// A read waits for the object's current fetch.
    pub(super) fn join(&mut self, id: ObjectId, position: usize, now_ns: u64) {
        self.waiters.entry((id, self.epoch(id))).or_default().push((position, now_ns));
        self.delayed.push(position);
    }

    /// The next fetch that ends by `now_ns`, with the time at which it does.
    #[inline(always)]
    pub(super) fn next_arrival(&mut self, now_ns: u64) -> Option<(u64, Fetch)> {
        let (end_ns, fetch) = if self.others.is_empty() && self.upstream.bytes_a_second.is_none() {
            let fetch = self.in_order.pop_front_if(|fetch| fetch.ready_ns <= now_ns);
            self.calm_until_ns = self.in_order.front().map_or(u64::MAX, |next| next.ready_ns);
            fetch.map(|fetch| (fetch.ready_ns, fetch))?
        } else {
            self.next_of_any(now_ns)?
        };
        self.waits.push(Wait { position: fetch.position, time_ns: end_ns - fetch.started_ns });
        if !self.waiters.is_empty() {
            self.release_waiters(&fetch, end_ns);
        }
        Some((end_ns, fetch))
    }

    fn release_waiters(&mut self, fetch: &Fetch, end_ns: u64) {
        let waiters = self.waiters.remove(&(fetch.id, fetch.epoch)).into_iter().flatten();
        self.waits.extend(
            waiters.map(|(position, since_ns)| Wait { position, time_ns: end_ns - since_ns }),
        );
    }

    /// The same where latencies differ, or the link has a limit.
    fn next_of_any(&mut self, now_ns: u64) -> Option<(u64, Fetch)> {
        loop {
            let firsts = [self.in_order.front(), self.others.peek().map(|first| &first.0)];
            let (ready, end_ns) =
                (firsts.into_iter().flatten().min().copied(), self.link.next_end_ns());
            let next_ns = ready.map(|fetch| fetch.ready_ns).into_iter().chain(end_ns).min();
            self.calm_until_ns = next_ns.unwrap_or(u64::MAX);
            if next_ns? > now_ns {
                return None;
            } else if next_ns == end_ns {
                return self.link.finish();
            }
            let fetch = ready?;
            if self.in_order.pop_front_if(|first| *first == fetch).is_none() {
                self.others.pop();
            }
            let Some(sizes) = self.trace.sizes().filter(|_| self.upstream.bytes_a_second.is_some())
            else {
                return Some((fetch.ready_ns, fetch));
            };
            self.link.start(
                fetch.ready_ns,
                self.upstream.transfer_ns(sizes.get(fetch.position)),
                fetch,
            );
        }
    }
}
