//! Smaller sizes from a server's contents and counters alone.
//!
//! Under LRU, the keys that have been idle for at most some time are the cache that evicts at that age, and the rate at which their
//! number grows with that time is the rate at which such a cache stores keys. Writes and bursts both bend that, so the ranges are wide.

use super::evidence::{Evidence, floor_of};
use super::findings::{Estimate, Range, Trial};
use super::outlook::Answer;
use super::sizes::{Forecast, Prediction};
use crate::base::error::Result;
use crate::job::Job;

/// A rate is measured between sizes that are this factor below and above the one in question.
const SPREAD: f64 = 1.3;
pub(super) const NEEDS_TRAFFIC: &str =
    "only traffic can show that; add a log or packets, or --capture 30s for a running server";

pub(super) struct IdleTimes<'t> {
    job: Job<'t>,
    /// For each key that can be evicted, the most recent first: its idle time, and the memory up to and with it.
    keys: Vec<(f64, f64)>,
    /// The memory that holds no such keys, and all that is in use.
    fixed: f64,
    used: u64,
    present: Range,
    reads_per_s: f64,
    evictions_per_s: f64,
}

impl<'t> IdleTimes<'t> {
    pub(super) fn new(job: Job<'t>, evidence: &Evidence, present: Range, reads_per_s: f64) -> Self {
        let trace = job.trace;
        let floor = floor_of(&job);
        let record_at = trace.record_at();
        let spares_immortal = floor.is_some_and(|floor| floor.pinned_keys > 0);
        let mut memory = 0.0;
        let keys = (0..trace.traffic().start).rev().filter_map(|position| {
            let record = record_at(position);
            let key = trace.resident(position, &record);
            let idle_s = key.idle_s.filter(|_| key.ttl_ms.is_some() || !spares_immortal)?;
            memory += key.memory[0].max(1) as f64;
            Some((idle_s as f64, memory))
        });
        let keys = keys.collect();
        let lifetime = evidence.reading.evictions.zip(evidence.reading.uptime_s);
        let of_lifetime =
            lifetime.map_or(0.0, |(evictions, seconds)| evictions as f64 / seconds.max(1) as f64);
        Self {
            keys,
            fixed: floor.map_or(0.0, |floor| floor.bytes as f64),
            used: evidence.used_bytes().unwrap_or(job.capacity.amount),
            present,
            reads_per_s,
            evictions_per_s: evidence.evictions_per_s.unwrap_or(of_lifetime),
            job,
        }
    }

    /// The keys a second that a cache stores which holds this share of them. Idle times are whole seconds, so it needs a few.
    fn store_rate(&self, share: f64) -> Option<f64> {
        let all = self.keys.last()?.1;
        let idle_at = |share: f64| {
            self.keys[self.keys.partition_point(|key| key.1 < share * all).min(self.keys.len() - 1)]
                .0
        };
        // Near its own size a server has evicted some keys of each age already.
        let upper = (share * SPREAD).min(0.85);
        let (from_s, until_s) = (idle_at(upper / SPREAD / SPREAD), idle_at(upper));
        let count = |idle_s: f64| self.keys.partition_point(|key| key.0 <= idle_s) as f64;
        let sample = self.job.trace.inventory()?.share;
        (until_s > from_s).then(|| (count(until_s) - count(from_s)) / (until_s - from_s) / sample)
    }
}

impl<'t> Forecast<'t> for IdleTimes<'t> {
    fn job(&self) -> &Job<'t> {
        &self.job
    }

    fn predict(&mut self, size: u64) -> Result<Answer<Prediction>> {
        let share = (size as f64 - self.fixed) / (self.used as f64 - self.fixed).max(1.0);
        let gain = if share >= 1.0 {
            // It would hold all that it holds now. Whether it would come to hold more is not known.
            if self.evictions_per_s > 0.0 && size > self.job.capacity.amount {
                return Ok(Err(NEEDS_TRAFFIC.to_owned()));
            }
            Range::default()
        } else {
            let Some(rate) = self.store_rate(share).filter(|_| self.reads_per_s > 0.0) else {
                return Ok(Err(NEEDS_TRAFFIC.to_owned()));
            };
            let misses_per_s = self.reads_per_s * (1.0 - self.present.value);
            let more = (rate - misses_per_s.max(self.evictions_per_s)).max(0.0) / self.reads_per_s;
            let loss = more.min(self.present.value);
            let doubt = 0.04 * libm::log2(1.0 / share.max(1e-3)).min(2.0);
            Range {
                low: (-1.5 * loss - doubt).max(-self.present.value),
                value: -loss,
                high: -0.5 * loss,
            }
        };
        let hit_ratio = self.present.plus(gain).map(|ratio| ratio.clamp(0.0, 1.0));
        let estimate = Estimate { hit_ratio, gain, is_extrapolated: share < 1.0 };
        Ok(Ok((Trial::unrun(&self.job.at_size(size)), estimate)))
    }
}
