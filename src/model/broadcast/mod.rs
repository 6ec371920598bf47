//! A client's cache under a broadcast disk (Kwon, 2003). See docs/broadcast.md.
//!
//! Time is in ticks, and the page of slot t is on the air from t to t + 1. Nothing here steps
//! through ticks: a miss jumps to its page's slot.

mod air;
mod baseline;
mod cf;
mod client;
mod disks;
mod gray;
mod listener;
mod lix;
mod lru_cfp;
mod measures;
mod params;
mod pix;
mod pool;
mod program;
mod shelf;
#[cfg(test)]
mod tests;
mod turns;
mod upcoming;
mod validated;

use client::{Build, Demand, Scheme};
use disks::Disks;
use measures::Measures;
use params::{DISKS, PAGE_SIZE, PAGES, THINK, VALIDATION};
use program::Program;

use super::own_policy::{chosen, entries};
use super::timed::own_requests::OwnRequests;
use super::validation;
use crate::base::error::{Error, Result};
use crate::base::metric::{Best, HIT_RATIO, LATENCY, Metric};
use crate::base::progress::{Bar, followed};
use crate::base::registry::RegistryEntry;
use crate::job::{Job, Model, Outcome, REQUESTS, Warning};
use crate::trace::{ObjectId, Op, Trace};

const SCHEMES: &[&Scheme] =
    &[&cf::SCHEME, &gray::SCHEME, &lru_cfp::SCHEME, &pix::SCHEME, &lix::SCHEME];

pub(super) const MODEL: Model = Model {
    entry: RegistryEntry {
        name: "broadcast",
        about: "a client that waits for pages on a cyclic broadcast",
        params: params::ALL,
    },
    policies: || entries(SCHEMES),
    offline: &["pix"],
    can_use: |_| true,
    default_policies: &["lru", "cf", "gray", "lru-cfp"],
    default_sizes: &["5%", "15%", "35%"],
    page_size: Some(&PAGE_SIZE),
    has_clock: true,
    memory_bytes: |job| match validation_of(job) {
        Some(_) => job.memory_at(200, 40) + OwnRequests::memory_bytes(job, &job.policy, 1),
        None => job.memory_at(64, 0),
    },
    request: "for a page, and waits until that is sent. The bytes are those that the client takes in, prefetches too, and those of its validations",
    metrics: &[
        Metric::number("mean_response", "mean response, ticks").best(Best::Lowest),
        HIT_RATIO,
        LATENCY,
        Metric::number("mean_miss_delay", "mean miss delay"),
        Metric::number("p99_response", "p99 response"),
        Metric::number("prefetches", "prefetches").unless_zero(),
        Metric::bytes("received_bytes", "received"),
        Metric::number("validations", "validations"),
        Metric::bytes("validation_bytes", "their messages"),
        Metric::bytes("report_bytes", "reports"),
        Metric::number("stale_reads", "stale reads"),
    ],
    check,
    run,
};

fn validation_of(job: &Job) -> Option<validation::scheme::Build> {
    let name = job.params.text(&VALIDATION);
    validation::SCHEMES.iter().find(|scheme| scheme.entry.name == name).map(|scheme| scheme.rule)
}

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
    let requests = if validation_of(job).is_some() { &[Op::Read] } else { REQUESTS };
    job.warmup.end(job.trace, requests).map(drop)
}

fn run(job: &Job, bar: &Bar) -> Result<Outcome> {
    let ((pages, disks), scheme) = (database(job)?, validation_of(job));
    let program = Program::new(job.trace, pages, &disks, scheme.is_some());
    let own_policy = chosen(SCHEMES, job);
    let mut outcome = match scheme {
        Some(scheme) => validated::run(job, &program, own_policy, scheme, bar)?,
        None => run_read_only(job, &program, own_policy, bar)?,
    };
    outcome.warnings.extend(warnings(job, &disks));
    Ok(outcome)
}

/// The paper's model: one client, which makes each request when it has thought about the answer before.
fn run_read_only(
    job: &Job,
    program: &Program,
    own_policy: Option<Build>,
    bar: &Bar,
) -> Result<Outcome> {
    let mut client = match own_policy {
        _ if job.capacity.amount == 0 => Box::new(()),
        Some(build) => build(job, program),
        None => baseline::build(job),
    };
    let (start, think) = (job.warmup.end(job.trace, REQUESTS)?.position, job.params.count(&THINK));
    let (mut measures, mut moved, mut now) = (Measures::default(), Vec::new(), 0);
    for (position, page) in requests(job.trace, bar) {
        // The first request is made at once.
        let asked = if now == 0 { 0 } else { now + think };
        let mut prefetched = client.listen(now..asked);
        now = asked;
        let hit = client.request(Demand { page, position, now });
        if !hit {
            let slot = program.next_slot(page, now);
            prefetched += client.listen(now..slot);
            client.receive(Demand { page, position, now: slot }, &mut moved);
            moved.clear();
            now = slot + 1;
        }
        if position >= start {
            measures.answer(now - asked, now - asked);
            measures.prefetches += prefetched;
        }
    }
    let text = "A broadcast is read-only: writes count as reads, and deletes are skipped. --set validation=ts makes them updates.";
    let read_only = (!job.trace.is_read_only()).then(|| Warning::new("read-only", text));
    Ok(Outcome::new(measures.row(job, 0), Vec::from_iter(read_only)))
}

fn warnings(job: &Job, disks: &Disks) -> Vec<Warning> {
    let mut warnings = Vec::new();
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
