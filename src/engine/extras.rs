//! What only some replays need of a batch, and what they report beside its hits.

use std::ops::Range;

use super::clock::Clock;
use super::flights::Flights;
use super::prefetch::{Prefetch, Prefetcher};
use super::resized::LatestSizes;
use super::rules::{Effect, Latency, Rules};
use crate::policy::Moment;
use crate::trace::{RecordedTimes, Trace};

pub(crate) struct Extras<'t> {
    /// The positions of the requests that stored nothing, though they would have fitted. With fetches in
    /// flight they may lie before the batch.
    pub unstored: Vec<usize>,
    pub flights: Flights<'t>,
    pub prefetches: Vec<Prefetch>,
    /// By index: whether the record is a read that shows a new size. Empty if none can be.
    pub(super) is_resized: Vec<bool>,
    /// By index. These are empty unless time matters, and the latencies also if they are all the same.
    pub(super) clock_ns: Vec<u64>,
    latencies_ns: Vec<u64>,
    pub(super) trace: &'t Trace,
    pub(super) rules: Rules,
    minds_time: bool,
    clock: Option<Clock<'t>>,
    recorded: Option<RecordedTimes<'t>>,
    latest_sizes: Option<LatestSizes>,
    prefetcher: Option<Prefetcher<'t>>,
}

impl<'t> Extras<'t> {
    pub(super) fn new(trace: &'t Trace, rules: &Rules, is_offline: bool) -> Self {
        let (unstored, prefetches, is_resized, clock_ns, latencies_ns) = Default::default();
        Self {
            unstored,
            flights: Flights::new(trace, rules.upstream),
            prefetches,
            is_resized,
            clock_ns,
            latencies_ns,
            trace,
            rules: *rules,
            minds_time: false,
            clock: None,
            recorded: None,
            latest_sizes: rules.refetches_in(trace).then(|| LatestSizes::new(trace)),
            prefetcher: rules.prefetch_after.map(|_| Prefetcher::new(trace, rules, is_offline)),
        }
    }

    /// From now on each batch gets its times and its latencies.
    pub(super) fn mind_time(&mut self) {
        let is_recorded = self.rules.upstream.latency == Latency::Recorded;
        self.minds_time = true;
        self.clock = self.trace.times_ns().map(Clock::new);
        self.recorded = is_recorded.then(|| RecordedTimes::new(self.trace, false));
    }

    pub(super) fn was_in_order(&self) -> bool {
        self.clock.as_ref().is_none_or(|clock| clock.was_in_order)
    }

    pub(super) fn decode(&mut self, span: Range<usize>, effects: &[Effect], sizes: &[u64]) {
        self.unstored.clear();
        self.flights.start_batch();
        self.clock_ns.clear();
        if let Some(clock) = &mut self.clock {
            clock.decode(span.clone());
            self.clock_ns.extend_from_slice(clock.times_ns());
        } else if self.minds_time {
            self.clock_ns.extend(span.clone().map(|position| position as u64));
        }
        if let Some(recorded) = &mut self.recorded {
            recorded.fill(span.clone(), &mut self.latencies_ns);
        }
        if let Some(latest) = &mut self.latest_sizes {
            let records = self.trace.ids()[span.clone()].iter().zip(effects).zip(sizes);
            self.is_resized.clear();
            self.is_resized
                .extend(records.map(|((&id, &effect), &size)| latest.is_resized(id, effect, size)));
        }
        if let Some(prefetcher) = &mut self.prefetcher {
            prefetcher.decode(span, effects, &mut self.prefetches);
        }
    }

    /// What a miss at this index takes before its transfer.
    #[inline(always)]
    pub(super) fn latency_ns(&self, index: usize) -> u64 {
        match self.rules.upstream.latency {
            Latency::Nanoseconds(latency_ns) => latency_ns,
            Latency::Recorded => self.latencies_ns[index],
        }
    }

    /// For a policy that minds costs: the object of the record at `position`, with this latency.
    pub(super) fn moment(&self, position: usize, now_ns: u64, latency_ns: u64) -> Moment {
        let bytes = self.trace.sizes().map_or(0, |sizes| sizes.get(position));
        let cost_ns = latency_ns.saturating_add(self.rules.upstream.transfer_ns(bytes));
        let overlap_ns = if self.clock.is_some() { cost_ns } else { 0 };
        Moment { now_ns, cost_ns, overlap_ns, is_request: false }
    }
}
