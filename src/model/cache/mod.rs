//! One cache in front of an origin. See docs/cache.md for the counting rules.

mod expiry;
mod misses;
mod mixed;
mod reads;
mod sampled;
mod tally;
mod windows;

use std::ops::Range;

use indicatif::ProgressBar;
pub(crate) use misses::misses;
use tally::{Departures, Tally};

use super::{Job, Model, Outcome, REQUESTS};
use crate::entry::Entry;
use crate::error::{Error, Result};
use crate::metric::{Best, HIT_RATIO, Metric};
use crate::param::{Kind, PROBABILITY, Param};
use crate::policy::Admission;
use crate::trace::{Column, MAX_SIZE, Op};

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

const ADMIT: Param = Param::new(
    "admit",
    "all",
    Kind::Choice(&["all", "second-request", "size", "probability", "tinylfu"]),
    "which misses enter the cache",
);
const ADMIT_LIMIT: Param = Param::new(
    "admit-limit",
    "1MiB",
    Kind::Bytes(1, MAX_SIZE),
    "the largest object under admit=size",
);
const ADMIT_PROB: Param =
    Param::new("admit-prob", "0.5", PROBABILITY, "the chance under admit=probability");

pub(super) const MODEL: Model = Model {
    entry: Entry {
        name: "cache",
        about: "one cache in front of an origin",
        params: &[
            &WRITES,
            &TTL,
            &HIT_LATENCY,
            &MISS_LATENCY,
            &ORIGIN_BANDWIDTH,
            &ADMIT,
            &ADMIT_LIMIT,
            &ADMIT_PROB,
        ],
    },
    policies: Vec::new,
    offline: &[],
    can_use: |_| true,
    default_policies: &["fifo", "lru", "clock", "sieve", "s3fifo", "arc", "belady"],
    default_sizes: &["1%", "10%", "25%"],
    counts_bytes: true,
    memory_bytes,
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

fn admission(job: &Job) -> Option<Admission> {
    match job.params.text(&ADMIT).as_str() {
        "second-request" => Some(Admission::SecondRequest),
        "size" => Some(Admission::UpToSize(job.params.count(&ADMIT_LIMIT))),
        "probability" => Some(Admission::Probability(job.params.real(&ADMIT_PROB))),
        "tinylfu" => Some(Admission::TinyLfu),
        _ => None,
    }
}

fn expires(job: &Job) -> bool {
    let has_ttls = job.trace.ttls_ms().is_some() || job.params.nanoseconds(&TTL) > 0;
    has_ttls && job.trace.times_ns().is_some()
}

fn check(job: &Job) -> Result<()> {
    let idle = [(&ADMIT_LIMIT, "size"), (&ADMIT_PROB, "probability")]
        .into_iter()
        .find(|(param, _)| job.params.is_set(param));
    if let Some((param, filter)) = idle.filter(|_| !job.params.is_set(&ADMIT)) {
        return Err(Error::usage(format!(
            "{} would change nothing; pass --set admit={filter}",
            param.name
        )));
    } else if matches!(admission(job), Some(Admission::UpToSize(_))) && !job.capacity.in_bytes {
        return Err(Error::usage(
            "admit=size needs a cache that counts bytes; give -s in bytes, such as 64MiB",
        ));
    }
    if job.params.nanoseconds(&TTL) > 0 && job.trace.times_ns().is_none() {
        let cure = "leave out --set ttl, or name a time column with --columns";
        return Err(Error::input(format!("the trace has no times, so nothing can expire; {cure}")));
    } else if job.params.get(&ORIGIN_BANDWIDTH).as_f64().is_some() && job.trace.sizes().is_none() {
        let cure = "leave out --set origin-bandwidth, or name a size column with --columns";
        return Err(Error::input(format!("the trace has no sizes to transfer; {cure}")));
    }
    let start = job.warmup.end(job.trace, requests_of(job))?.position;
    job.window.map_or(Ok(()), |length| windows::cut(job, length, start).map(drop))
}

fn is_reads_only(job: &Job) -> bool {
    job.trace.is_read_only() && !expires(job)
}

fn memory_bytes(job: &Job) -> u64 {
    if let Some(samples) = &job.samples {
        return sampled::miniatures(job, samples)
            .map(|small| memory_bytes(&small))
            .max()
            .unwrap_or(0);
    }
    let of_policy = job.policy.general.map_or(0, |policy| {
        policy.memory_bytes(job.trace, &job.setup(admission(job)), is_reads_only(job))
    });
    of_policy
        + job.memory_at(
            u64::from(!is_reads_only(job))
                + if expires(job) { expiry::BYTES_PER_OBJECT } else { 0 },
            0,
        )
}

/// How a job's hits follow from reuse distances alone.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StackRules {
    /// The position where counting starts, and the requests from there on.
    pub start: usize,
    pub requests: u64,
    /// In a smaller cache some objects do not fit, and then they do not.
    pub least_size: u64,
}

/// `None` unless the job is LRU with nothing but evictions to remove an object.
pub(crate) fn stack_rules(job: &Job) -> Option<StackRules> {
    let (trace, sizes) = (job.trace, job.trace.sizes().filter(|_| job.capacity.in_bytes));
    let is_plain = job.model.is_plain_cache()
        && job.policy.entry.name == "lru"
        && job.samples.is_none()
        && admission(job).is_none()
        && !expires(job)
        && trace.count(Op::Delete) == 0
        && (trace.count(Op::Write) == 0 || requests_of(job) == REQUESTS)
        && !sizes.is_some_and(|sizes| sizes.vary());
    let start = job.warmup.end(trace, REQUESTS).ok().filter(|_| is_plain)?;
    let least_size = sizes
        .and_then(|sizes| (0..trace.id_bound()).map(|id| sizes.largest(id)).max())
        .unwrap_or(0);
    Some(StackRules {
        start: start.position,
        requests: trace.requests() - start.requests,
        least_size,
    })
}

/// A job under way.
struct Replayer<'a> {
    engine: Box<dyn Engine + 'a>,
    bar: &'a ProgressBar,
    /// Where each record's transaction is a chain of prefixes, and whether the present one has only hit.
    chains: Option<Column<'a>>,
    is_unbroken: bool,
}

impl<'a> Replayer<'a> {
    fn new(job: &Job<'a>, bar: &'a ProgressBar) -> Self {
        let engine: Box<dyn Engine> = match is_reads_only(job) {
            true => Box::new(reads::Reads::new(job)),
            false => Box::new(mixed::Mixed::new(job)),
        };
        Self {
            engine,
            bar,
            chains: job.trace.transactions().filter(|_| job.trace.structure().prefixes),
            is_unbroken: false,
        }
    }

    /// Serves the next stretch of the trace.
    fn serve(&mut self, span: Range<usize>) -> Tally {
        self.serve_watched(span, |_, _| {})
    }

    /// `watch` gets the position of each batch, and its hits.
    fn serve_watched(
        &mut self,
        span: Range<usize>,
        mut watch: impl FnMut(usize, &[bool]),
    ) -> Tally {
        let (mut tally, mut hits, before) =
            (Tally::default(), [false; BATCH], self.engine.departures());
        for first in span.clone().step_by(BATCH) {
            let length = BATCH.min(span.end - first);
            self.engine.serve(first..first + length, &mut hits[..length], &mut tally);
            if let Some(chains) = self.chains {
                for (position, &hit) in (first..).zip(&hits[..length]) {
                    let starts = position == 0 || chains.get(position) != chains.get(position - 1);
                    self.is_unbroken = hit && (starts || self.is_unbroken);
                    tally.leading_hits += u64::from(self.is_unbroken);
                }
            }
            watch(first, &hits[..length]);
            self.bar.inc(length as u64);
        }
        tally.departures = self.engine.departures().since(before);
        tally
    }

    fn ever_evicted(&self) -> bool {
        self.engine.departures().evictions > 0
    }
}

fn run(job: &Job, bar: &ProgressBar) -> Result<Outcome> {
    let start = job.warmup.end(job.trace, requests_of(job))?.position;
    if let Some(samples) = &job.samples {
        return Ok(sampled::run(job, samples, start, bar));
    }
    let (mut replayer, mut windows) = (Replayer::new(job, bar), Vec::new());
    replayer.serve(0..start);
    let mut tally = Tally::default();
    match job.window {
        None => tally = replayer.serve(start..job.trace.len()),
        Some(length) => {
            for window in windows::cut(job, length, start)? {
                let part = replayer.serve(window.span);
                windows.push(window.row.followed_by(part.row(job)));
                tally.add(&part);
            }
        }
    }
    Ok(Outcome {
        row: tally.row(job),
        warnings: warnings(job, &tally, replayer.ever_evicted()),
        windows,
    })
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
