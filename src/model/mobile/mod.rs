//! Validating a cache after a disconnection (Kwak, Jeun, Kim and Youn). See docs/mobile.md.

mod client;
#[cfg(test)]
mod tests;
mod world;

use std::rc::Rc;

use client::Client;
use world::{BANDWIDTH, World};

use super::own_policy::{entries, required};
use super::timed::client_cache::{self, ClientCache, REPLACEMENT, replacement};
use super::timed::report_params::{self, ID_SIZE, OBJECT_SIZE, PERIOD, TIMESTAMP_SIZE, WINDOW};
use super::validation::SCHEMES;
use super::validation::params::{GROUP_SIZE, HISTORY, REQUEST_RATE, SLEEP_AFTER};
use super::validation::scheme::Build;
use super::validation::timeline::{Timeline, queries};
use super::validation::validator::Validator;
use crate::base::error::Result;
use crate::base::metric::{Best, HIT_RATIO, Metric};
use crate::base::progress::Bar;
use crate::base::registry::RegistryEntry;
use crate::job::{Job, Model, Outcome};
use crate::trace::Op;

pub(super) const MODEL: Model = Model {
    entry: RegistryEntry {
        name: "mobile",
        about: "clients that sleep through invalidation reports",
        params: &[
            &PERIOD,
            &WINDOW,
            &HISTORY,
            &GROUP_SIZE,
            &BANDWIDTH,
            &OBJECT_SIZE,
            &ID_SIZE,
            &TIMESTAMP_SIZE,
            &SLEEP_AFTER,
            &REQUEST_RATE,
            &REPLACEMENT,
        ],
    },
    policies: || entries(SCHEMES),
    offline: &[],
    can_use: |_| false,
    default_policies: &["ts", "scc", "sgc", "gcore", "rqt"],
    default_sizes: &["5000"],
    page_size: Some(&OBJECT_SIZE),
    has_clock: true,
    memory_bytes: |job| {
        job.memory_at(64, 64)
            + client_cache::memory_bytes(job, job.trace.client_keys().map_or(1, |keys| keys.len()))
    },
    request: "a query, which waits for the next report. The bytes are those of validation and fetches, without the reports",
    metrics: &[
        Metric::number("bytes_per_query", "bytes a query").best(Best::Lowest),
        HIT_RATIO,
        Metric::number("mean_response_ms", "mean response, ms"),
        Metric::traffic("validation_bytes", "validation"),
        Metric::traffic("data_bytes", "data"),
        Metric::traffic("report_bytes", "reports"),
        Metric::bytes("uplink_bytes", "uplink"),
        Metric::number("false_invalidations", "dropped though valid"),
        Metric::number("stale_reads", "stale reads"),
    ],
    check,
    run: |job, bar| simulate(job, bar, required(SCHEMES, job)),
};

fn check(job: &Job) -> Result<()> {
    report_params::check(&job.params, job.params.count(&BANDWIDTH))?;
    job.warmup.end(job.trace, &[Op::Read]).map(drop)
}

fn simulate(job: &Job, bar: &Bar, build: Build) -> Result<Outcome> {
    let (timeline, replacement) = (Timeline::new(job)?, replacement(job));
    let world = Rc::new(World::new(job, &timeline, bar));
    world.clone().start_measuring_in_time();
    for script in &timeline.scripts {
        let validator = Validator::new(&timeline.updates, build(job), script);
        let cache = ClientCache::new(job, replacement.as_ref(), queries(script));
        world.kernel.spawn(Client { world: world.clone(), validator, cache }.run(script));
    }
    world.run(job)
}
