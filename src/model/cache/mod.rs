//! One cache in front of an origin. See docs/cache.md for the counting rules.

mod any_policy;
mod bound;
mod causes;
pub(super) mod checks;
mod latencies;
mod meter;
mod misses;
pub(super) mod params;
mod peak;
mod prefix_lru;
mod row;
mod sampled;
mod servers;
mod stack;
mod warnings;

use any_policy::replayer;
pub(crate) use any_policy::{full_size, has_lifetimes, lifetimes_ms};
pub(crate) use causes::MissCauses;
pub(crate) use checks::{check_misses, check_sampling};
use meter::Meter;
pub(crate) use misses::misses_as_trace;
use params::*;
pub(crate) use params::{ADMIT, ADMIT_LIMIT, TTL, TTL_FACTOR, minds_latency};
use row::{row_of, row_of_group};
pub(crate) use servers::server_for;
pub(crate) use stack::{StackRules, stack_rules};
use warnings::warnings;

use crate::base::error::Result;
use crate::base::field;
use crate::base::metric::{Best, HIT_RATIO, LATENCY, Metric};
use crate::base::progress::Bar;
use crate::base::registry::RegistryEntry;
use crate::base::row::Row;
use crate::engine::{Batch, Tally};
use crate::job::{Job, Model, Outcome, Warning};
use crate::server::{SERVERS, ServerPolicy};

/// Without one of these, a percentile of latency is that of a hit or that of a miss.
const LATENCY_SETTINGS: &[&str] = &["hit-latency", "miss-latency", "origin-bandwidth", "in-flight"];

pub(super) const MODEL: Model = Model {
    entry: RegistryEntry {
        name: "cache",
        about: "one cache in front of an origin",
        params: &[
            &WRITES,
            &TTL,
            &TTL_FACTOR,
            &HIT_LATENCY,
            &MISS_LATENCY,
            &ORIGIN_BANDWIDTH,
            &IN_FLIGHT,
            &RESIZED,
            &PREFETCH,
            &PREFETCH_AFTER,
            &ADMIT,
            &ADMIT_LIMIT,
            &ADMIT_PROB,
        ],
    },
    policies: || {
        SERVERS
            .iter()
            .map(|server| &server.entry)
            .chain([&prefix_lru::ENTRY, &bound::ENTRY])
            .collect()
    },
    offline: &[bound::ENTRY.name],
    can_use: |_| true,
    default_policies: &["fifo", "lru", "clock", "sieve", "s3fifo", "arc", "belady"],
    default_sizes: &["1%", "10%", "25%"],
    page_size: None,
    has_clock: false,
    memory_bytes,
    request: "a read or a write. A hit and a miss take set times, and the bytes come from the origin",
    metrics: &[
        HIT_RATIO.best(Best::Highest),
        Metric::other_hit_ratio("leading_hit_ratio", "hits in leading runs"),
        Metric::other_hit_ratio("token_hit_ratio", "tokens reused"),
        Metric::other_hit_ratio("byte_hit_ratio", "byte hit ratio"),
        Metric::other_hit_ratio("read_hit_ratio", "read hit ratio"),
        LATENCY,
        Metric::number("p50_latency_ms", "median latency, ms").only_with(LATENCY_SETTINGS),
        Metric::number("p99_latency_ms", "p99 latency, ms").only_with(LATENCY_SETTINGS),
        Metric::number("delayed_hits", "delayed hits").unless_zero(),
        Metric::bytes("origin_bytes", "from the origin"),
        Metric::bytes("peak_origin_bytes_per_s", "in its busiest second")
            .only_with(&["origin-bandwidth", "in-flight"]),
        Metric::bytes("written_bytes", "written to the cache").only_with(&["admit"]),
        Metric::number("wasted_prefetches", "wasted prefetches"),
        Metric::bytes("wasted_prefetch_bytes", "their bytes"),
        Metric::number("write_backs", "write-backs").unless_zero(),
        Metric::number("expirations", "expirations").unless_zero(),
    ],
    check: checks::check,
    run,
};

fn memory_bytes(job: &Job) -> u64 {
    if let Some(samples) = &job.samples {
        return sampled::miniatures(job, samples)
            .map(|small| memory_bytes(&small))
            .max()
            .unwrap_or(0);
    }
    let of_cache = match job.policy.general {
        Some(policy) => policy.memory_bytes(job.trace, &job.setup(), &rules(job)),
        None if bound::is_asked(job) => bound::memory_bytes(job),
        None if prefix_lru::is_asked(job) => 64 * job.slots(),
        None => ServerPolicy::memory_bytes(job.trace),
    };
    of_cache + Meter::memory_bytes(job)
}

fn run(job: &Job, bar: &Bar) -> Result<Outcome> {
    let start = job.warmup.end(job.trace, requests_of(job))?.position;
    if let Some(samples) = &job.samples {
        return Ok(sampled::run(job, samples, start, bar));
    } else if bound::is_asked(job) {
        return Ok(bound::run(job, start, bar));
    }
    let windows = job.windows.as_ref().map(|all| all.of(job.trace, requests_of(job), start));
    let (windows, whole) = (windows.transpose()?.unwrap_or_default(), start..job.trace.len());
    let (mut replayer, mut meter) = (replayer(job, rules(job)), Meter::new(job, start, windows));
    let mut follow = |batch: &Batch| {
        meter.watch(batch);
        bar.inc(batch.ids.len() as u64);
    };
    replayer.serve(0..start, &mut follow);
    let spans = windows.iter().map(|window| window.span.clone());
    let spans = spans.chain(windows.is_empty().then(|| whole.clone()));
    let tallies: Vec<Tally> = spans.map(|span| replayer.serve(span, &mut follow)).collect();
    let mut tally = Tally::default();
    tallies.iter().for_each(|part| tally.add(part));

    let of_windows =
        windows.iter().zip(&tallies).zip(&meter.parts).map(|((window, tally), part)| {
            window.row.clone().followed_by(row_of(tally, Some(part), job, window.span.clone()))
        });
    let names = job.groups.iter().flat_map(|groups| &groups.names);
    let of_groups = names.zip(&meter.parts).map(|(name, part)| {
        Row::default().with(field::GROUP, name.as_str()).followed_by(row_of_group(part, job))
    });
    let of_replayer = replayer.warnings().into_iter().map(|(kind, text)| Warning::new(kind, text));
    Ok(Outcome {
        row: row_of(&tally, Some(&meter.whole), job, whole),
        warnings: warnings(job, &tally, replayer.ever_evicted())
            .into_iter()
            .chain(of_replayer)
            .chain(meter.warnings())
            .collect(),
        parts: of_windows.chain(of_groups).collect(),
    })
}
