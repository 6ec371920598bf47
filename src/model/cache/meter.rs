//! What a replay measures beyond the engine's tally, for the whole trace and for each window or group.

use super::latencies::Latencies;
use super::params::{HIT_LATENCY, MISS_LATENCY, has_recorded_latency, latency, rules};
use super::peak::Peak;
use crate::base::text::counted;
use crate::engine::{Batch, Effect, Latency, Rules, Tally};
use crate::job::{Job, Warning, Window};
use crate::trace::RecordedTimes;

/// A number of objects, and their bytes.
#[derive(Clone, Copy, Default)]
pub(super) struct Amount {
    pub count: u64,
    pub bytes: u64,
}

impl Amount {
    fn add(&mut self, bytes: u64) {
        *self = Self { count: self.count + 1, bytes: self.bytes.saturating_add(bytes) };
    }
}

/// What is measured of some requests: those of the whole trace, of a window or of a group.
#[derive(Clone, Default)]
pub(super) struct Part {
    /// This is filled in only for a group, and has only its reads and writes.
    pub tally: Tally,
    /// Where latencies vary this has all requests, and otherwise the reads that waited for a fetch in flight.
    pub latencies: Latencies,
    pub delayed_hits: u64,
    /// The bytes of the requests that would have fitted, and yet stored nothing.
    pub unstored_bytes: u64,
    pub peak: Peak,
    /// The blocks that its reads prefetched, and those of them that were then asked for.
    pub prefetched: Amount,
    pub used: Amount,
}

/// Whether the latency of a request that waits for no fetch in flight depends on more than its hit.
pub(super) fn latencies_vary(job: &Job) -> bool {
    let upstream = rules(job).upstream;
    has_recorded_latency(job) || (upstream.bytes_a_second.is_some() && upstream.in_flight.is_none())
}

/// What a hit or a miss takes at each record of a batch.
struct RequestTimes<'t> {
    fixed_ns: u64,
    recorded: Option<RecordedTimes<'t>>,
    recorded_ns: Vec<u64>,
}

impl<'t> RequestTimes<'t> {
    fn new(job: &Job<'t>, of_hits: bool) -> Self {
        let (fixed_ns, recorded) =
            match latency(job, if of_hits { &HIT_LATENCY } else { &MISS_LATENCY }) {
                Latency::Nanoseconds(fixed_ns) => (fixed_ns, None),
                Latency::Recorded => (0, Some(RecordedTimes::new(job.trace, of_hits))),
            };
        Self { fixed_ns, recorded, recorded_ns: Vec::new() }
    }

    fn at(&self, index: usize) -> u64 {
        self.recorded_ns.get(index).copied().unwrap_or(self.fixed_ns)
    }
}

pub(super) struct Meter<'a> {
    pub whole: Part,
    /// There is one of these for each window or group.
    pub parts: Vec<Part>,
    job: &'a Job<'a>,
    rules: Rules,
    /// The position where the warm-up ends.
    start: usize,
    windows: &'a [Window],
    latencies_vary: bool,
    /// Whether anything is measured that cannot be summed over a batch.
    needs_each_record: bool,
    /// The first is what a miss takes, and the second what a hit takes.
    times: [RequestTimes<'a>; 2],
    /// By id: for a prefetched block that has not been asked for yet, the position of the read that set it off
    /// plus one. Empty if nothing is prefetched.
    set_off_at: Vec<usize>,
}

impl<'a> Meter<'a> {
    pub(super) fn new(job: &'a Job, start: usize, windows: &'a [Window]) -> Self {
        let (rules, groups) =
            (rules(job), job.groups.as_ref().map_or(0, |groups| groups.names.len()));
        let latencies_vary = latencies_vary(job);
        // Each window's peak is exact, which a sum over a batch is only where times are in order.
        let needs_each_record = latencies_vary
            || job.groups.is_some()
            || rules.prefetch_after.is_some()
            || (!windows.is_empty() && !Peak::sums_batches_exactly(job.trace));
        Self {
            whole: Part::default(),
            parts: vec![Part::default(); windows.len() + groups],
            job,
            rules,
            start,
            windows,
            latencies_vary,
            needs_each_record,
            times: [false, true].map(|of_hits| RequestTimes::new(job, of_hits)),
            set_off_at: vec![0; rules.prefetch_after.map_or(0, |_| job.trace.id_bound())],
        }
    }

    pub(super) fn memory_bytes(job: &Job) -> u64 {
        let (rules, varies) = (rules(job), latencies_vary(job));
        let values = (job.trace.len() as u64).min(50_000 * (1 + job.parts()));
        let of_latencies =
            if varies || rules.upstream.in_flight.is_some() { 40 * values } else { 0 };
        of_latencies
            + job.memory_at(12 * u64::from(varies) + rules.prefetch_after.map_or(0, |_| 8), 0)
    }

    /// Calls `count` on the whole, and on the window or group that the request at `position` belongs to.
    #[inline]
    fn count_at(&mut self, position: usize, count: impl Fn(&mut Part)) {
        if position < self.start {
            return;
        }
        count(&mut self.whole);
        if let Some(groups) = &self.job.groups {
            count(&mut self.parts[groups.of(self.job.trace, position)]);
        } else if !self.windows.is_empty() {
            count(
                &mut self.parts[self.windows.partition_point(|window| window.span.end <= position)],
            );
        }
    }

    /// Takes each batch of the trace in turn, from the first. No batch may reach past the end of the warm-up or of a window.
    pub(super) fn watch(&mut self, batch: &Batch) {
        let (trace, extras) = (self.job.trace, &batch.extras);
        for RequestTimes { recorded, recorded_ns, .. } in &mut self.times {
            recorded.iter_mut().for_each(|times| {
                times.fill(batch.start..batch.start + batch.ids.len(), recorded_ns)
            });
        }
        for wait in &extras.flights.waits {
            self.count_at(wait.position, |part| part.latencies.add(wait.time_ns, 1));
        }
        for &position in &extras.flights.delayed {
            self.count_at(position, |part| part.delayed_hits += 1);
        }
        if let Some(sizes) = trace.sizes() {
            for &position in &extras.unstored {
                self.count_at(position, |part| {
                    part.unstored_bytes = part.unstored_bytes.saturating_add(sizes.get(position))
                });
            }
        }
        if batch.start < self.start {
            return;
        }
        if self.needs_each_record {
            self.watch_each_record(batch);
        } else if let Some(times_ns) = trace.times_ns().filter(|_| !batch.sizes.is_empty()) {
            self.count_at(batch.start, |part| part.peak.add_batch(batch, times_ns));
        }
    }

    fn watch_each_record(&mut self, batch: &Batch) {
        let (job, upstream, varies) = (self.job, self.rules.upstream, self.latencies_vary);
        let most_bytes = if job.capacity.in_bytes { job.capacity.amount } else { u64::MAX };
        let (mut delayed, mut prefetches) =
            (&batch.extras.flights.delayed[..], &batch.extras.prefetches[..]);
        let times_ns = job.trace.times_ns();
        for (index, (position, (&effect, &hit))) in
            (batch.start..).zip(batch.effects.iter().zip(&batch.hits)).enumerate()
        {
            let (size, is_read) =
                (batch.sizes.get(index).copied().unwrap_or(0), effect == Effect::Read);
            let id = batch.ids[index] as usize;
            let set_off = self
                .set_off_at
                .get_mut(id)
                .filter(|_| effect.is_request())
                .map_or(0, std::mem::take);
            if set_off > 0 && hit && is_read {
                let bytes = job.trace.sizes().map_or(0, |sizes| sizes.largest(id));
                self.count_at(set_off - 1, |part| part.used.add(bytes));
            }
            if !effect.is_request() {
                continue;
            }
            let is_delayed =
                delayed.first() == Some(&position) && delayed.split_off_first().is_some();
            let is_fetched = is_read && !hit;
            let has_waited = is_delayed || (is_fetched && upstream.in_flight.is_some());
            let fetched_bytes = size * u64::from(is_fetched);
            let time_ns = self.times[usize::from(hit)]
                .at(index)
                .saturating_add(upstream.transfer_ns(fetched_bytes));
            let now_ns = times_ns.map_or(0, |times| times.get(position));
            self.count_at(position, |part| {
                if is_read { &mut part.tally.reads } else { &mut part.tally.writes }
                    .add_one(size, hit, most_bytes);
                part.peak.add(now_ns, fetched_bytes);
                if varies && !has_waited {
                    part.latencies.add(time_ns, 1);
                }
            });
            if prefetches.first().is_some_and(|next| next.index == index)
                && let Some(prefetch) = prefetches.split_off_first().filter(|next| next.was_fetched)
            {
                self.set_off_at
                    .get_mut(prefetch.id as usize)
                    .into_iter()
                    .for_each(|set_off_at| *set_off_at = position + 1);
                self.count_at(position, |part| {
                    part.prefetched.add(prefetch.bytes);
                    part.peak.add(now_ns, prefetch.bytes);
                });
            }
        }
    }

    pub(super) fn warnings(&self) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if let Some(strangers @ 1..) = self.times[0].recorded.as_ref().map(|times| times.strangers)
        {
            let objects = counted(strangers, "object");
            let text = format!(
                "The log has no miss with a latency for {objects}, so the median of the others stands in."
            );
            warnings.push(Warning::new("unrecorded-latency", text));
        }
        if self.rules.prefetch_after.is_some() && self.whole.prefetched.count == 0 {
            let text = "Nothing was prefetched. That needs runs of keys that end in consecutive numbers, as --block-size makes them.";
            warnings.push(Warning::new("no-prefetches", text));
        }
        warnings
    }
}
