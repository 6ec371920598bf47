//! A cache under one policy, with the version of the request loop that its replay needs.

use std::marker::PhantomData;
use std::ops::Range;

use super::admission::Filtered;
use super::batch::Batch;
use super::expiry::Due;
use super::requests::{Occupancy, Run};
use super::rules::Rules;
use super::tally::Departures;
use super::version::{Any, Fetching, Mixed, Needs, Reads, Version};
use crate::policy::{Eviction, Layout, Objects, Setup};
use crate::trace::Trace;

/// A cache under some policy. The dynamic call is made once for a run of records.
pub(crate) trait Serve {
    fn layout(&self) -> Layout;

    /// Whether each batch must have its times and its latencies.
    fn minds_time(&self) -> bool;

    /// Serves the records of `batch` at the indices in `run`. `records` are those of the objects.
    fn serve(&mut self, records: &mut [u8], batch: &mut Batch, run: Range<usize>, due: Due);

    /// Since the start of the trace.
    fn departures(&self) -> Departures;
}

/// `policy` in an empty cache, with a version of the loop that can replay `trace`.
pub(super) fn new_cache<P: Eviction + 'static>(
    policy: P,
    trace: &Trace,
    setup: &Setup,
    rules: &Rules,
) -> Box<dyn Serve> {
    let needs = Needs::of(trace, setup, rules);
    match (needs.only_reads, setup.counts_bytes) {
        (true, false) => Cache::<_, Reads<0>>::boxed(policy, needs, setup),
        (true, true) => Cache::<_, Reads<4>>::boxed(policy, needs, setup),
        _ => new_slow_cache(policy, trace, setup, rules),
    }
}

/// The same with only the version for any needs.
pub(super) fn new_slow_cache<P: Eviction + 'static>(
    policy: P,
    trace: &Trace,
    setup: &Setup,
    rules: &Rules,
) -> Box<dyn Serve> {
    let needs = Needs::of(trace, setup, rules);
    Cache::<_, Any>::boxed(Filtered::new(setup, rules.admission, policy), needs, setup)
}

/// As [`new_cache`] with four more versions, for writes and for TTLs. They are worth the time that it takes to
/// compile them only for a policy so fast that the loop's own work shows.
pub(super) fn new_lean_cache<P: Eviction + 'static>(
    policy: P,
    trace: &Trace,
    setup: &Setup,
    rules: &Rules,
) -> Box<dyn Serve> {
    let needs = Needs::of(trace, setup, rules);
    match (needs.expires, setup.counts_bytes) {
        _ if needs.only_reads || needs.is_rare || needs.has_flights => {
            new_cache(policy, trace, setup, rules)
        }
        (false, false) => Cache::<_, Mixed<0, false>>::boxed(policy, needs, setup),
        (false, true) => Cache::<_, Mixed<4, false>>::boxed(policy, needs, setup),
        (true, false) => Cache::<_, Mixed<0, true>>::boxed(policy, needs, setup),
        (true, true) => Cache::<_, Mixed<4, true>>::boxed(policy, needs, setup),
    }
}

/// The same with two more, for fetches in flight.
pub(super) fn new_leanest_cache<P: Eviction + 'static>(
    policy: P,
    trace: &Trace,
    setup: &Setup,
    rules: &Rules,
) -> Box<dyn Serve> {
    let needs = Needs::of(trace, setup, rules);
    match (needs.has_flights && !needs.is_rare && !needs.expires, setup.counts_bytes) {
        (true, false) => Cache::<_, Fetching<0>>::boxed(policy, needs, setup),
        (true, true) => Cache::<_, Fetching<4>>::boxed(policy, needs, setup),
        _ => new_lean_cache(policy, trace, setup, rules),
    }
}

struct Cache<P, V> {
    policy: P,
    needs: Needs,
    occupancy: Occupancy,
    version: PhantomData<V>,
}

impl<P: Eviction + 'static, V: Version + 'static> Cache<P, V> {
    fn boxed(policy: P, needs: Needs, setup: &Setup) -> Box<dyn Serve> {
        let occupancy =
            Occupancy { capacity: setup.capacity, used: 0, departures: Departures::default() };
        Box::new(Self { policy, needs, occupancy, version: PhantomData })
    }
}

impl<P: Eviction, V: Version> Serve for Cache<P, V> {
    fn layout(&self) -> Layout {
        V::narrow(self.needs).layout(P::PLACES)
    }

    fn minds_time(&self) -> bool {
        P::MINDS_COSTS || self.needs.has_flights
    }

    fn serve(&mut self, records: &mut [u8], batch: &mut Batch, run: Range<usize>, due: Due) {
        let needs = V::narrow(self.needs);
        let objects = Objects::new(records, needs.layout(P::PLACES));
        self.occupancy =
            Run::serve(&mut self.policy, needs, self.occupancy, objects, batch, run, due);
    }

    fn departures(&self) -> Departures {
        self.occupancy.departures
    }
}

/// A cache that serves each run within a call of `around`.
#[cfg(feature = "python")]
pub(super) struct Wrapped {
    pub cache: Box<dyn Serve>,
    pub around: fn(&mut dyn FnMut()),
}

#[cfg(feature = "python")]
impl Serve for Wrapped {
    fn layout(&self) -> Layout {
        self.cache.layout()
    }

    fn minds_time(&self) -> bool {
        self.cache.minds_time()
    }

    fn serve(&mut self, records: &mut [u8], batch: &mut Batch, run: Range<usize>, due: Due) {
        (self.around)(&mut || self.cache.serve(records, batch, run.clone(), due));
    }

    fn departures(&self) -> Departures {
        self.cache.departures()
    }
}
