//! One cache of either tier, replayed on the records that reach it.

use crate::base::error::Result;
use crate::engine::{BATCH, Batch, Effect, Rules, Served};
use crate::job::Job;
use crate::trace::{Op, Record, Trace};

/// What a tier did after the warm-up.
#[derive(Default)]
pub(super) struct Traffic {
    pub reads: Served,
    pub written_bytes: u64,
    pub ever_evicted: bool,
}

/// The records of the whole trace, in the form in which a tier gets them.
pub(super) struct Source<'t> {
    trace: &'t Trace,
    /// By position: the TTL of the object, which a record that this tier never sees may have given it.
    ttls_ms: Vec<u64>,
}

impl<'t> Source<'t> {
    pub(super) fn new(trace: &'t Trace, rules: &Rules) -> Self {
        let Some(own) = trace.ttls_ms() else { return Self { trace, ttls_ms: Vec::new() } };
        let mut known = vec![0; trace.id_bound()];
        let ttls_ms = trace.ids().iter().enumerate().map(|(position, &id)| {
            let known = &mut known[id as usize];
            *known = rules.effect(trace.ops().get(position)).ttl_after(*known, own.get(position));
            *known
        });
        Self { trace, ttls_ms: ttls_ms.collect() }
    }

    /// Whether the object of the record at `position` has a TTL of its own after that record.
    pub(super) fn has_ttl(&self, position: usize) -> bool {
        self.ttls_ms.get(position).is_some_and(|&ttl_ms| ttl_ms > 0)
    }

    /// The object of the record at `of`, at the time of the one at `position`.
    pub(super) fn record(&self, op: Op, of: usize, position: usize) -> Record<'static> {
        Record {
            op,
            time_ns: self.trace.times_ns().map(|times| times.get(position)),
            size: self.trace.sizes().filter(|_| op.is_request()).map(|sizes| sizes.get(of)),
            ttl_ms: self.ttls_ms.get(of).copied(),
            ..Record::new(u64::from(self.trace.ids()[of]))
        }
    }
}

impl Traffic {
    /// Replays `records` under the policy and size of `job`, and counts from the one at `start`. `watch` gets
    /// each batch, and whether each of its records stored its object.
    pub(super) fn replay(
        &mut self,
        job: &Job,
        rules: Rules,
        (records, start): (impl Iterator<Item = Record<'static>> + Clone, usize),
        mut watch: impl FnMut(&Batch, &[bool]),
    ) -> Result<()> {
        // Without a request there is nothing to count, and no trace can be made.
        if !records.clone().any(|record| record.op.is_request()) {
            return Ok(());
        }
        let trace = &Trace::from_records(job.trace.name(), records)?;
        let (mut replayer, mut stored) = (Job { trace, ..job.clone() }.replayer(rules), Vec::new());
        for first in (0..trace.len()).step_by(BATCH) {
            let batch = replayer.serve_batch(first..trace.len().min(first + BATCH));
            let size_at = |index: usize| batch.sizes.get(index).copied().unwrap_or(0);
            stored.clear();
            stored.extend(batch.effects.iter().zip(&batch.hits).enumerate().map(
                |(index, (&effect, &hit))| {
                    let room = if job.capacity.in_bytes { size_at(index).max(1) } else { 1 };
                    let stores = effect == Effect::Write
                        || (matches!(effect, Effect::Read | Effect::Offer) && !hit);
                    stores && room <= job.capacity.amount
                },
            ));
            batch.extras.unstored.iter().for_each(|position| stored[position - first] = false);
            for (index, &is_stored) in stored.iter().enumerate().skip(start.saturating_sub(first)) {
                if batch.effects[index] == rules.read {
                    self.reads.add_one(size_at(index), batch.hits[index], u64::MAX);
                }
                self.written_bytes =
                    self.written_bytes.saturating_add(size_at(index) * u64::from(is_stored));
            }
            watch(batch, &stored);
        }
        self.ever_evicted |= replayer.ever_evicted();
        Ok(())
    }
}
