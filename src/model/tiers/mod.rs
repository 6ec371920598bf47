//! One or many upper caches over a lower one: RAM over flash, or edges before a shield. See docs/tiers.md.
//!
//! No upper cache depends on the lower one, so each cache is a plain replay of the records that reach it.

mod lower;
mod params;
mod tier;
mod upper;

use params::*;
use tier::{Source, Traffic};

use super::cache::checks::{check_filters, check_lifetimes, check_unit};
use super::cache::params::{ADMIT, ADMIT_LIMIT, ADMIT_PROB, TTL, TTL_FACTOR, WRITES, rules};
use crate::base::error::{Error, Result};
use crate::base::field;
use crate::base::metric::{Best, LATENCY, Metric};
use crate::base::progress::Bar;
use crate::base::registry::RegistryEntry;
use crate::base::row::{Row, Value};
use crate::base::units::SECOND;
use crate::job::{Job, Model, Outcome, Warning};
use crate::trace::Op;

pub(super) const MODEL: Model = Model {
    entry: RegistryEntry {
        name: "tiers",
        about: "upper caches over a lower one: RAM over flash, or edges before a shield",
        params: &[
            &UPPERS,
            &ROUTE,
            &LOWER_POLICY,
            &LOWER_SIZE,
            &LOWER_FILL,
            &ADMIT,
            &LOWER_ADMIT,
            &ADMIT_LIMIT,
            &ADMIT_PROB,
            &WRITES,
            &TTL,
            &TTL_FACTOR,
            &HIT_LATENCY,
            &LOWER_LATENCY,
            &MISS_LATENCY,
        ],
    },
    policies: Vec::new,
    offline: &[],
    can_use: |_| true,
    default_policies: &["fifo", "lru", "s3fifo"],
    default_sizes: &["1%", "5%"],
    page_size: None,
    has_clock: false,
    memory_bytes: |job| job.memory_at(120, 80),
    request: "a read. Each level takes a set time, and the bytes come from the origin",
    metrics: &[
        Metric::percent("hit_ratio", "origin offload").best(Best::Highest),
        Metric::percent("upper_hit_ratio", "upper hits"),
        Metric::percent("lower_hit_ratio", "lower hits"),
        Metric::other_hit_ratio("byte_hit_ratio", "offload in bytes"),
        LATENCY,
        Metric::bytes("origin_bytes", "from the origin"),
        Metric::bytes("upper_written_bytes", "written to the upper"),
        Metric::bytes("lower_written_bytes", "written to the lower"),
        Metric::number("lower_rewrites_per_day", "lower rewritten, times a day")
            .only_with(&["lower-fill", "lower-admit"]),
    ],
    check,
    run,
};

fn check(job: &Job) -> Result<()> {
    check_filters(job, &[&ADMIT, &LOWER_ADMIT])?;
    check_unit(job, &LOWER_ADMIT, lower_job(job)?.capacity.in_bytes, "lower-size")?;
    check_lifetimes(job)?;
    if job.params.count(&UPPERS) > 1
        && job.params.text(&ROUTE) == "client"
        && job.trace.clients().is_none()
    {
        return Err(Error::input(
            "the trace has no clients to route by; pass --set route=key or route=random, or name a client column with --columns",
        ));
    }
    job.warmup.end(job.trace, &[Op::Read]).map(drop)
}

fn run(job: &Job, bar: &Bar) -> Result<Outcome> {
    let (rules, start) = (rules(job), job.warmup.end(job.trace, &[Op::Read])?.position);
    let (source, lower_job) = (Source::new(job.trace, &rules), lower_job(job)?);
    let uppers = upper::replay(job, &source, rules, start)?;
    let lower = lower::replay(&lower_job, &source, &uppers, rules, start)?;
    bar.inc(job.trace.len() as u64);
    let mut warnings = Vec::new();
    if rules.expires(job.trace) {
        let text = "Each tier starts a TTL anew when it is given an object, so a copy can outlive the origin's TTL.";
        warnings.push(Warning::new("tier-ttls", text));
        warnings.extend(Warning::disorder(job.trace));
    }
    if !lower.ever_evicted && lower_job.capacity.amount > 0 {
        let text = format!("At {} the lower cache evicted nothing.", lower_job.capacity);
        warnings.push(Warning::new(Warning::NO_EVICTIONS, text));
    }
    Ok(Outcome::new(row(&lower_job, &uppers.traffic, &lower, start), warnings))
}

/// `job` is the lower cache's.
fn row(job: &Job, upper: &Traffic, lower: &Traffic, start: usize) -> Row {
    let (requests, hits) = (upper.reads.requests, upper.reads.hits + lower.reads.hits);
    let bytes = upper.reads.hit_bytes as f64 + upper.reads.missed_bytes as f64;
    let served = [
        (upper.reads.hits, &HIT_LATENCY),
        (lower.reads.hits, &LOWER_LATENCY),
        (requests - hits, &MISS_LATENCY),
    ];
    let latency_ms: f64 =
        served.iter().map(|&(count, each)| count as f64 * job.params.real(each)).sum();
    let sized = |bytes: u64| job.trace.sizes().map(|_| bytes);
    let span_ns = job
        .trace
        .times_ns()
        .map(|times| times.get(job.trace.len() - 1).saturating_sub(times.get(start)));
    let a_day = sized(lower.written_bytes)
        .zip(span_ns)
        .map(|(bytes, ns)| bytes as f64 * 86_400.0 * SECOND as f64 / ns as f64);
    Outcome::counts(requests, hits)
        .with("byte_hit_ratio", (bytes - lower.reads.missed_bytes as f64) / bytes)
        .with("upper_hits", upper.reads.hits)
        .with("upper_hit_ratio", Value::ratio(upper.reads.hits, requests))
        .with("lower_hits", lower.reads.hits)
        .with("lower_hit_ratio", Value::ratio(lower.reads.hits, lower.reads.requests))
        .with("lower_cache_size", job.capacity.amount)
        .with("origin_bytes", sized(lower.reads.missed_bytes))
        .with("upper_written_bytes", sized(upper.written_bytes))
        .with("lower_written_bytes", sized(lower.written_bytes))
        .with("lower_written_bytes_per_day", a_day)
        .with(
            "lower_rewrites_per_day",
            a_day.filter(|_| job.capacity.in_bytes).map(|bytes| bytes / job.capacity.amount as f64),
        )
        .with(field::MEAN_LATENCY_MS, latency_ms / requests as f64)
        .followed_by(Outcome::traffic(sized(lower.reads.missed_bytes), requests))
}
