//! One cache in front of an origin. See docs/cache.md for the counting rules.

mod expiry;
mod mixed;
mod reads;
mod tally;

use std::ops::Range;

use indicatif::ProgressBar;
use tally::{Departures, Tally};

use super::{Job, Model, Outcome, REQUESTS};
use crate::entry::Entry;
use crate::error::{Error, Result};
use crate::metric::{Best, HIT_RATIO, Metric};
use crate::param::{Kind, Param};
use crate::policy::General;
use crate::trace::Op;

const WRITES: Param = Param::new(
    "writes",
    "allocate",
    Kind::Choice(&["allocate", "invalidate", "ignore"]),
    "whether a write is cached as a request, drops the copy, or is skipped",
);
const TTL: Param = Param::new(
    "ttl",
    "none",
    Kind::Duration("s", 0.001, 1e10),
    "the TTL of objects that have none",
);
const HIT_LATENCY: Param =
    Param::new("hit-latency", "0.1ms", Kind::Duration("ms", 0.0, 1e9), "what a hit takes");
const MISS_LATENCY: Param =
    Param::new("miss-latency", "10ms", Kind::Duration("ms", 0.0, 1e9), "what a miss takes");
const ORIGIN_BANDWIDTH: Param =
    Param::new("origin-bandwidth", "none", Kind::Bandwidth, "adds the transfer to each read miss");

pub(super) const MODEL: Model = Model {
    entry: Entry {
        name: "cache",
        about: "one cache in front of an origin",
        params: &[&WRITES, &TTL, &HIT_LATENCY, &MISS_LATENCY, &ORIGIN_BANDWIDTH],
    },
    policies: Vec::new,
    offline: &[],
    can_use: |_| true,
    default_policies: &["fifo", "lru", "clock", "sieve", "s3fifo", "arc", "belady"],
    default_sizes: &["1%", "10%", "25%"],
    counts_bytes: true,
    metrics: &[
        HIT_RATIO.best(Best::Highest),
        Metric::percent("leading_hit_ratio", "hits in leading runs"),
        Metric::percent("byte_hit_ratio", "byte hit ratio"),
        Metric::percent("read_hit_ratio", "read hit ratio"),
        Metric::number("mean_latency_ms", "mean latency, ms"),
        Metric::bytes("origin_bytes", "from the origin"),
        Metric::number("write_backs", "write-backs").unless_zero(),
        Metric::number("expirations", "expirations").unless_zero(),
    ],
    check,
    run,
};

/// Records served at a time: few enough that their results stay in the CPU's nearest cache.
const BATCH: usize = 4096;

/// A cache with the rules that a trace needs, and no others.
trait Engine {
    /// Serves the records in `span`, sets `hits` for them, and adds them to `tally`.
    fn serve(&mut self, span: Range<usize>, hits: &mut [bool], tally: &mut Tally);

    /// Since the start of the trace.
    fn departures(&self) -> Departures;
}

fn requests_of(job: &Job) -> &'static [Op] {
    if job.params.text(&WRITES) == "allocate" { REQUESTS } else { &[Op::Read] }
}

fn expires(job: &Job) -> bool {
    let has_ttls = job.trace.ttls_ms().is_some() || job.params.nanoseconds(&TTL) > 0;
    has_ttls && job.trace.times_ns().is_some()
}

fn check(job: &Job) -> Result<()> {
    if job.params.nanoseconds(&TTL) > 0 && job.trace.times_ns().is_none() {
        let cure = "leave out --set ttl, or name a time column with --columns";
        return Err(Error::input(format!("the trace has no times, so nothing can expire; {cure}")));
    } else if job.params.get(&ORIGIN_BANDWIDTH).as_f64().is_some() && job.trace.sizes().is_none() {
        let cure = "leave out --set origin-bandwidth, or name a size column with --columns";
        return Err(Error::input(format!("the trace has no sizes to transfer; {cure}")));
    }
    job.warmup.end(job.trace, requests_of(job)).map(drop)
}

fn engine<'t>(job: &Job<'t>, policy: &General) -> Box<dyn Engine + 't> {
    match job.trace.is_read_only() && !expires(job) {
        true => Box::new(reads::Reads::new(job, policy)),
        false => Box::new(mixed::Mixed::new(job, policy)),
    }
}

fn run(job: &Job, bar: &ProgressBar) -> Result<Outcome> {
    let start = job.warmup.end(job.trace, requests_of(job))?.position;
    let mut engine = engine(job, job.general());
    let (mut hits, mut is_unbroken) = ([false; BATCH], false);
    let chains = job.trace.transactions().filter(|_| job.trace.structure().prefixes);
    let mut serve = |span: Range<usize>| {
        let (mut tally, before) = (Tally::default(), engine.departures());
        for first in span.clone().step_by(BATCH) {
            let length = BATCH.min(span.end - first);
            engine.serve(first..first + length, &mut hits[..length], &mut tally);
            if let Some(chains) = chains {
                for (position, &hit) in (first..).zip(&hits[..length]) {
                    let starts = position == 0 || chains.get(position) != chains.get(position - 1);
                    is_unbroken = hit && (starts || is_unbroken);
                    tally.leading_hits += u64::from(is_unbroken);
                }
            }
            bar.inc(length as u64);
        }
        tally.departures = engine.departures().since(before);
        tally
    };
    let (warmup, tally) = (serve(0..start), serve(start..job.trace.len()));
    let ever_evicted = warmup.departures.evictions + tally.departures.evictions > 0;
    Ok(Outcome { row: tally.row(job), warnings: warnings(job, &tally, ever_evicted) })
}

fn warnings(job: &Job, tally: &Tally, ever_evicted: bool) -> Vec<String> {
    let (mut warnings, size) = (Vec::new(), job.capacity);
    let varied = size.in_bytes && job.trace.sizes().is_some_and(|sizes| !sizes.all_equal());
    if job.policy.offline && (varied || expires(job)) {
        let cause = if varied { "the objects differ in size" } else { "objects expire" };
        warnings.push(format!("{} is not an upper bound here: {cause}.", job.policy.entry.name));
    }
    if job.trace.ttls_ms().is_some() && !expires(job) {
        warnings.push("The trace has TTLs but no times, so nothing expires.".to_owned());
    }
    if tally.oversized > 0 {
        let requests = crate::text::counted(tally.oversized, "request");
        warnings.push(format!("At {size} the object is larger than the cache in {requests}."));
    } else if !ever_evicted && size.amount > 0 {
        warnings.push(format!("At {size} nothing was evicted, so the policy made no difference."));
    }
    warnings
}
