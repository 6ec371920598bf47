//! A client's cache under a broadcast disk (Kwon, 2003). See docs/broadcast.md.
//!
//! Time is in ticks, and the page of slot t is on the air from t to t + 1. Nothing here steps
//! through ticks: a miss jumps to its page's slot.

mod baseline;
mod cf;
mod client;
mod disks;
mod gray;
mod lix;
mod lru_cfp;
mod pix;
mod pool;
mod program;
mod upcoming;

use client::{Demand, Scheme};
use disks::Disks;
use program::Program;

use super::own_policy::{chosen, entries};
use super::timed::delays::Delays;
use crate::base::error::{Error, Result};
use crate::base::field;
use crate::base::metric::{Best, HIT_RATIO, LATENCY, Metric};
use crate::base::param::{Kind, Param};
use crate::base::progress::{Bar, followed};
use crate::base::registry::RegistryEntry;
use crate::job::{Job, Model, Outcome, REQUESTS, Warning};
use crate::trace::{MAX_OBJECTS, ObjectId, Trace};

const THINK: Param = Param::new(
    "think",
    "2",
    Kind::Count(0, 1_000_000),
    "ticks between an answer and the next request",
);
const PAGES: Param = Param::new(
    "pages",
    "none",
    Kind::Count(1, MAX_OBJECTS),
    "the database's size, if it is not what the trace says",
);
const DISKS: Param = Param::new(
    "disks",
    "none",
    Kind::Text("PAGESxFREQUENCY joined by +, as in 300x5+1200x3+3500x1", |text| {
        Disks::parse(text).map(drop)
    }),
    "sends some pages more often, the most requested on the first disk",
);
const PAGE_SIZE: Param = Param::new("page-size", "4KiB", Kind::Bytes(1, 1 << 30), "a page's size");
const BANDWIDTH: Param = Param::new(
    "bandwidth",
    "100Mbps",
    Kind::Bandwidth,
    "the channel, which takes a tick to send a page",
);

const SCHEMES: &[&Scheme] =
    &[&cf::SCHEME, &gray::SCHEME, &lru_cfp::SCHEME, &pix::SCHEME, &lix::SCHEME];

pub(super) const MODEL: Model = Model {
    entry: RegistryEntry {
        name: "broadcast",
        about: "a client that waits for pages on a cyclic broadcast",
        params: &[&THINK, &PAGES, &DISKS, &PAGE_SIZE, &BANDWIDTH],
    },
    policies: || entries(SCHEMES),
    offline: &["pix"],
    can_use: |_| true,
    default_policies: &["lru", "cf", "gray", "lru-cfp"],
    default_sizes: &["5%", "15%", "35%"],
    page_size: Some(&PAGE_SIZE),
    has_clock: true,
    memory_bytes: |job| job.memory_at(64, 0),
    request: "for a page, and waits until that is sent. The bytes are those that the client takes in, prefetches too",
    metrics: &[
        Metric::number("mean_response", "mean response, ticks").best(Best::Lowest),
        HIT_RATIO,
        LATENCY,
        Metric::number("mean_miss_delay", "mean miss delay"),
        Metric::number("p99_response", "p99 response"),
        Metric::number("prefetches", "prefetches").unless_zero(),
        Metric::bytes("received_bytes", "received"),
    ],
    check,
    run,
};

/// The database's size, and its division into disks.
fn database(job: &Job) -> Result<(u64, Disks)> {
    let (trace, given) = (job.trace, job.params.get(&PAGES).as_u64());
    let objects = trace.id_bound() as u64;
    let pages = given.or(trace.key_space()).unwrap_or(objects);
    if pages < objects {
        return Err(Error::usage(format!(
            "pages={pages} is too few for the trace's {objects} objects; raise it"
        )));
    }
    let Some(text) = job.params.get(&DISKS).as_str().map(str::to_owned) else {
        return Ok((pages, Disks::flat(pages)));
    };
    let disks = Disks::parse(&text)?;
    if disks.pages() != pages {
        return Err(Error::usage(format!(
            "disks={text} adds up to {} pages, but the database has {pages}; make them equal",
            disks.pages()
        )));
    }
    Ok((pages, disks))
}

fn check(job: &Job) -> Result<()> {
    let longest_step = database(job)?.1.cycle() + job.params.count(&THINK);
    if longest_step.checked_mul(job.trace.len() as u64 + 2).is_none() {
        return Err(Error::usage(
            "the run could last over 2^64 ticks; lower pages, or simplify disks",
        ));
    }
    job.warmup.end(job.trace, REQUESTS).map(drop)
}

fn run(job: &Job, bar: &Bar) -> Result<Outcome> {
    let (pages, disks) = database(job)?;
    let (trace, program) = (job.trace, Program::new(job.trace, pages, &disks));
    let mut client = match chosen(SCHEMES, job) {
        _ if job.capacity.amount == 0 => Box::new(()),
        Some(build) => build(job, &program),
        None => baseline::build(job),
    };
    let (start, think) = (job.warmup.end(trace, REQUESTS)?.position, job.params.count(&THINK));
    let (mut responses, mut hits, mut prefetches) = (Delays::new(), 0, 0);
    let mut now = 0;
    for (position, page) in requests(trace, bar) {
        // The first request is made at once.
        let asked = if now == 0 { 0 } else { now + think };
        let mut prefetched = client.listen(now..asked);
        now = asked;
        let hit = client.request(Demand { page, position, now });
        if !hit {
            let slot = program.next_slot(page, now);
            prefetched += client.listen(now..slot);
            client.receive(Demand { page, position, now: slot });
            now = slot + 1;
        }
        if position >= start {
            responses.record(now - asked);
            hits += u64::from(hit);
            prefetches += prefetched;
        }
    }
    let misses = responses.count() - hits;
    let page_bytes = job.params.count(&PAGE_SIZE);
    let tick_ms = 1000.0 * page_bytes as f64 / job.params.count(&BANDWIDTH) as f64;
    let received_bytes = (misses + prefetches).checked_mul(page_bytes);
    let row = Outcome::counts(responses.count(), hits)
        .with("mean_response", responses.mean())
        .with("mean_miss_delay", responses.total() / misses as f64)
        .with("p50_response", responses.percentile(50))
        .with("p95_response", responses.percentile(95))
        .with("p99_response", responses.percentile(99))
        .with("prefetches", prefetches)
        .with("received_bytes", received_bytes)
        .with(field::MEAN_LATENCY_MS, responses.mean() * tick_ms)
        .followed_by(Outcome::traffic(received_bytes, responses.count()));
    Ok(Outcome::new(row, warnings(job, &disks)))
}

fn warnings(job: &Job, disks: &Disks) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if !job.trace.is_read_only() {
        warnings.push(Warning::new(
            "read-only",
            "A broadcast is read-only: writes count as reads, and deletes are skipped.",
        ));
    }
    if job.capacity.amount >= job.trace.objects() {
        warnings.push(Warning::no_evictions(job.capacity));
    } else if job.policy.name() == lix::SCHEME.entry.name && disks.disks.len() == 1 {
        warnings.push(Warning::new(
            "one-disk",
            "On one disk lix ties with lru; --set disks=PAGESxFREQUENCY+... makes several.",
        ));
    }
    if disks.empty_share() > 0.05 {
        let percent = 100.0 * disks.empty_share();
        let text = format!("{percent:.0}% of the slots are empty, to keep every page's gap fixed.");
        warnings.push(Warning::new("empty-slots", text));
    }
    warnings
}

/// The position and the object of every read and write.
fn requests(trace: &Trace, bar: &Bar) -> impl Iterator<Item = (usize, ObjectId)> {
    let (ids, ops) = (trace.ids(), trace.ops());
    followed(bar.clone(), ids.len(), 0..ids.len())
        .filter(move |&at| ops.get(at).is_request())
        .map(|at| (at, ids[at]))
}
