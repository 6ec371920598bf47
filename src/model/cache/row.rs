//! The row that a tally makes.

use super::meter::{Part, latencies_vary};
use super::params::{HIT_LATENCY, MISS_LATENCY, latency, rules};
use crate::analysis::history::recorded_hit_ratio;
use crate::base::field;
use crate::base::row::{Row, Value};
use crate::engine::{Latency, Tally};
use crate::job::{Job, Outcome};

/// `tally` and `part` are those of the records in `span`. An estimate from samples has no `part`.
pub(super) fn row_of(
    tally: &Tally,
    part: Option<&Part>,
    job: &Job,
    span: std::ops::Range<usize>,
) -> Row {
    let (departures, requests) = (tally.departures, tally.reads.requests + tally.writes.requests);
    let has_chains = job.trace.structure().prefixes && job.samples.is_none();
    let row = ratios(tally)
        .with(
            "leading_hit_ratio",
            has_chains.then_some(tally.leading_hits as f64 / requests as f64),
        )
        .with("compulsory_misses", tally.compulsory_misses)
        .with(field::EVICTIONS, departures.evictions)
        .with("expirations", departures.expirations)
        .with("write_backs", departures.write_backs)
        .with("deletes", tally.deletes);
    let [first, second] = costs(tally, part, job);
    let row = row
        .followed_by(first)
        .with(field::RECORDED_HIT_RATIO, recorded_hit_ratio(job.trace, span))
        .followed_by(second);
    if has_chains {
        row.with("token_hit_ratio", Value::ratio(tally.leading_tokens, tally.tokens))
    } else {
        row
    }
}

/// A group has only the fields that follow from its own requests, so it has no evictions.
pub(super) fn row_of_group(part: &Part, job: &Job) -> Row {
    costs(&part.tally, Some(part), job).into_iter().fold(ratios(&part.tally), Row::followed_by)
}

fn ratios(&Tally { reads, writes, .. }: &Tally) -> Row {
    let hit_bytes = reads.hit_bytes as f64 + writes.hit_bytes as f64;
    let bytes = hit_bytes + reads.missed_bytes as f64 + writes.missed_bytes as f64;
    Outcome::counts(reads.requests + writes.requests, reads.hits + writes.hits)
        .with("byte_hit_ratio", hit_bytes / bytes)
        .with(field::READ_HIT_RATIO, Value::ratio(reads.hits, reads.requests))
}

/// Traffic and latency, in the two runs of fields that a row has them in.
fn costs(tally: &Tally, part: Option<&Part>, job: &Job) -> [Row; 2] {
    let (Tally { reads, writes, .. }, has_sizes) = (tally, job.trace.sizes().is_some());
    let prefetched = part.map(|part| part.prefetched).unwrap_or_default();
    let [mean, median, p99] = latencies_ms(tally, part, job);
    let stored =
        [reads.storable_bytes(), writes.storable_bytes(), writes.hit_bytes, prefetched.bytes];
    let written = |part: &Part| match job.capacity.amount {
        0 => 0,
        _ => stored.into_iter().fold(0, u64::saturating_add).saturating_sub(part.unstored_bytes),
    };
    let sized = part.filter(|_| has_sizes);
    let origin_bytes = has_sizes.then(|| reads.missed_bytes.saturating_add(prefetched.bytes));
    let first =
        Row::default().with(field::ORIGIN_BYTES, origin_bytes).with(field::MEAN_LATENCY_MS, mean);
    let mut second = Row::default()
        .with("delayed_hits", part.map_or(0, |part| part.delayed_hits))
        .with("p50_latency_ms", median)
        .with("p99_latency_ms", p99)
        .with(
            "peak_origin_bytes_per_s",
            job.trace.times_ns().and(sized).map(|part| part.peak.bytes),
        )
        .with("written_bytes", job.policy.general.and(sized).map(written));
    if let Some(part) = rules(job).prefetch_after.and(part) {
        second = second
            .with("prefetches", prefetched.count)
            .with("wasted_prefetches", prefetched.count - part.used.count)
            .with(
                "wasted_prefetch_bytes",
                sized.map(|_| prefetched.bytes.saturating_sub(part.used.bytes)),
            );
    }
    [first, second.followed_by(Outcome::traffic(origin_bytes, reads.requests + writes.requests))]
}

/// Returns the mean, the median and the 99th percentile.
fn latencies_ms(tally: &Tally, part: Option<&Part>, job: &Job) -> [f64; 3] {
    let (Tally { reads, writes, .. }, upstream) = (tally, rules(job).upstream);
    let (hits, misses) = (reads.hits + writes.hits, tally.misses());
    let mut latencies = part.map(|part| part.latencies.clone()).unwrap_or_default();
    let (Latency::Nanoseconds(hit_ns), Latency::Nanoseconds(miss_ns)) =
        (latency(job, &HIT_LATENCY), upstream.latency)
    else {
        return latencies.summary_ms();
    };
    if !latencies_vary(job) {
        latencies.add(hit_ns, hits - part.map_or(0, |part| part.delayed_hits));
        latencies.add(
            miss_ns,
            if upstream.in_flight.is_some() { writes.requests - writes.hits } else { misses },
        );
    }
    let [mean, median, p99] = latencies.summary_ms();
    [mean_of_counts_ms(job, hits, misses, reads.missed_bytes).unwrap_or(mean), median, p99]
}

/// The mean latency, if the counts alone give it. It then serves for an estimate from samples, and for a bound.
pub(super) fn mean_of_counts_ms(
    job: &Job,
    hits: u64,
    misses: u64,
    missed_bytes: u64,
) -> Option<f64> {
    let upstream = Some(rules(job).upstream).filter(|upstream| upstream.in_flight.is_none())?;
    let total = hits as f64 * job.params.get(&HIT_LATENCY).as_f64()?
        + misses as f64 * job.params.get(&MISS_LATENCY).as_f64()?
        + missed_bytes as f64 * 1000.0
            / upstream.bytes_a_second.map_or(f64::INFINITY, |rate| rate as f64);
    Some(total / (hits + misses) as f64)
}
