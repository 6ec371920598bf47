//! The row that a tally makes.

use super::params::{HIT_LATENCY, MISS_LATENCY, ORIGIN_BANDWIDTH};
use crate::analysis::history::recorded_hit_ratio;
use crate::base::row::{Row, Value};
use crate::engine::Tally;
use crate::job::{Job, Outcome};

/// `tally` is that of the records in `span`.
pub(super) fn row_of(tally: &Tally, job: &Job, span: std::ops::Range<usize>) -> Row {
    let Tally { reads, writes, departures, .. } = *tally;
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
                .then_some(tally.leading_hits as f64 / requests as f64),
        )
        .with("compulsory_misses", tally.compulsory_misses)
        .with("evictions", departures.evictions)
        .with("expirations", departures.expirations)
        .with("write_backs", departures.write_backs)
        .with("deletes", tally.deletes)
        .with("origin_bytes", job.trace.sizes().map(|_| reads.missed_bytes))
        .with("mean_latency_ms", latency_ms / requests as f64)
        .with("recorded_hit_ratio", recorded_hit_ratio(job.trace, span))
}
