//! A cache under one policy, with the version of the request loop that its replay needs.

use std::marker::PhantomData;
use std::ops::Range;

use super::admission::{Admission, Filtered};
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

    /// The count is since the start of the trace.
    fn departures(&self) -> Departures;
}

/// What a cache is built from. Each method puts a policy in an empty cache, and compiles for it the versions of the
/// loop of the method before and some more. Those are worth their time to compile only under a policy so fast that
/// the loop's own work shows.
pub(super) struct Blueprint<'a> {
    pub setup: &'a Setup<'a>,
    needs: Needs,
    admission: Option<Admission>,
}

impl<'a> Blueprint<'a> {
    pub(super) fn new(trace: &Trace, setup: &'a Setup, rules: &Rules) -> Self {
        Self { setup, needs: Needs::of(trace, setup, rules), admission: rules.admission }
    }

    /// With the one version that serves any needs.
    pub(super) fn for_any(&self, policy: impl Eviction + 'static) -> Box<dyn Serve> {
        self.boxed::<Any>(Filtered::new(self.setup, self.admission, policy))
    }

    pub(super) fn fast_for_reads(&self, policy: impl Eviction + 'static) -> Box<dyn Serve> {
        match (self.needs.only_reads, self.setup.counts_bytes) {
            (true, false) => self.boxed::<Reads<0>>(policy),
            (true, true) => self.boxed::<Reads<4>>(policy),
            _ => self.for_any(policy),
        }
    }

    /// For TTLs too.
    pub(super) fn fast_for_writes(&self, policy: impl Eviction + 'static) -> Box<dyn Serve> {
        let Needs { only_reads, is_rare, has_flights, expires, .. } = self.needs;
        match (expires, self.setup.counts_bytes) {
            _ if only_reads || is_rare || has_flights => self.fast_for_reads(policy),
            (false, false) => self.boxed::<Mixed<0, false>>(policy),
            (false, true) => self.boxed::<Mixed<4, false>>(policy),
            (true, false) => self.boxed::<Mixed<0, true>>(policy),
            (true, true) => self.boxed::<Mixed<4, true>>(policy),
        }
    }

    pub(super) fn fast_for_flights(&self, policy: impl Eviction + 'static) -> Box<dyn Serve> {
        let Needs { is_rare, has_flights, expires, .. } = self.needs;
        match (has_flights && !is_rare && !expires, self.setup.counts_bytes) {
            (true, false) => self.boxed::<Fetching<0>>(policy),
            (true, true) => self.boxed::<Fetching<4>>(policy),
            _ => self.fast_for_writes(policy),
        }
    }

    fn boxed<V: Version + 'static>(&self, policy: impl Eviction + 'static) -> Box<dyn Serve> {
        let occupancy =
            Occupancy { capacity: self.setup.capacity, used: 0, departures: Departures::default() };
        Box::new(Cache { policy, needs: self.needs, occupancy, version: PhantomData::<V> })
    }
}

struct Cache<P, V> {
    policy: P,
    needs: Needs,
    occupancy: Occupancy,
    version: PhantomData<V>,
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
