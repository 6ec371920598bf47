//! What a stretch of a replay counted, and the row that it makes.

use super::params::{HIT_LATENCY, MISS_LATENCY, ORIGIN_BANDWIDTH};
use crate::base::row::{Row, Value};
use crate::job::{Job, Outcome};

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Departures {
    pub evictions: u64,
    pub expirations: u64,
    pub write_backs: u64,
}

impl Departures {
    pub(super) fn since(self, earlier: Self) -> Self {
        Self {
            evictions: self.evictions - earlier.evictions,
            expirations: self.expirations - earlier.expirations,
            write_backs: self.write_backs - earlier.write_backs,
        }
    }
}

/// The requests of one kind. A trace's total is checked at import, so the sums saturate only
/// where sizes were carried over to records that had none.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Served {
    pub requests: u64,
    pub hits: u64,
    pub hit_bytes: u64,
    pub missed_bytes: u64,
}

impl Served {
    #[inline(always)]
    pub(super) fn add_bytes(&mut self, size: u64, hit: bool) {
        let hit_size = size * u64::from(hit);
        self.hit_bytes = self.hit_bytes.saturating_add(hit_size);
        self.missed_bytes = self.missed_bytes.saturating_add(size - hit_size);
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tally {
    pub reads: Served,
    pub writes: Served,
    pub deletes: u64,
    /// The hits with no miss before them in their chain of prefixes.
    pub leading_hits: u64,
    pub compulsory_misses: u64,
    /// Misses for objects larger than the cache.
    pub oversized: u64,
    pub departures: Departures,
}

impl Tally {
    pub(super) fn misses(&self) -> u64 {
        self.reads.requests - self.reads.hits + self.writes.requests - self.writes.hits
    }

    pub(super) fn add(&mut self, other: &Self) {
        for (own, other) in [(&mut self.reads, other.reads), (&mut self.writes, other.writes)] {
            own.requests += other.requests;
            own.hits += other.hits;
            own.add_bytes(other.hit_bytes, true);
            own.add_bytes(other.missed_bytes, false);
        }
        self.deletes += other.deletes;
        self.leading_hits += other.leading_hits;
        self.compulsory_misses += other.compulsory_misses;
        self.oversized += other.oversized;
        self.departures.evictions += other.departures.evictions;
        self.departures.expirations += other.departures.expirations;
        self.departures.write_backs += other.departures.write_backs;
    }

    pub(super) fn row(&self, job: &Job) -> Row {
        let Self { reads, writes, departures, .. } = *self;
        let (requests, hits) = (reads.requests + writes.requests, reads.hits + writes.hits);
        let hit_bytes = reads.hit_bytes as f64 + writes.hit_bytes as f64;
        let bytes = hit_bytes + reads.missed_bytes as f64 + writes.missed_bytes as f64;
        let bandwidth = job.params.get(&ORIGIN_BANDWIDTH).as_f64().unwrap_or(f64::INFINITY);
        let latency_ms = hits as f64 * job.params.real(&HIT_LATENCY)
            + (requests - hits) as f64 * job.params.real(&MISS_LATENCY)
            + reads.missed_bytes as f64 * 1000.0 / bandwidth;
        Outcome::counts(requests, hits)
            .with("byte_hit_ratio", hit_bytes / bytes)
            .with("read_hit_ratio", Value::ratio(reads.hits, reads.requests))
            .with(
                "leading_hit_ratio",
                (job.trace.structure().prefixes && job.samples.is_none())
                    .then_some(self.leading_hits as f64 / requests as f64),
            )
            .with("compulsory_misses", self.compulsory_misses)
            .with("evictions", departures.evictions)
            .with("expirations", departures.expirations)
            .with("write_backs", departures.write_backs)
            .with("deletes", self.deletes)
            .with("origin_bytes", job.trace.sizes().map(|_| reads.missed_bytes))
            .with("mean_latency_ms", latency_ms / requests as f64)
    }
}
