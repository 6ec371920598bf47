//! The settings that the cache model refuses, before any job has run.

use super::any_policy::has_lifetimes;
use super::params::*;
use super::servers::{self, server_of};
use super::{bound, prefix_lru};
use crate::base::error::{Error, Result};
use crate::base::param::Param;
use crate::base::text::grouped;
use crate::engine::{Admission, Latency};
use crate::job::Job;
use crate::trace::{MAX_OBJECTS, RecordedTimes};

pub(super) fn check(job: &Job) -> Result<()> {
    check_filters(job, &[&ADMIT])?;
    servers::check(job)?;
    prefix_lru::check(job)?;
    check_lifetimes(job)?;
    check_origin(job)?;
    check_combinations(job)?;
    let start = job.warmup.end(job.trace, requests_of(job))?.position;
    job.windows
        .as_ref()
        .map_or(Ok(()), |windows| windows.of(job.trace, requests_of(job), start).map(drop))
}

/// `filters` are the parameters that choose one. The first is for a cache of the job's own size.
pub(in crate::model) fn check_filters(job: &Job, filters: &[&Param]) -> Result<()> {
    let idle = [(&ADMIT_LIMIT, "size"), (&ADMIT_PROB, "probability")]
        .into_iter()
        .find(|(param, _)| job.params.is_set(param))
        .filter(|_| !filters.iter().any(|filter| job.params.is_set(filter)));
    if let Some((param, filter)) = idle {
        return Err(Error::usage(format!(
            "{} would change nothing; pass --set admit={filter}",
            param.name
        )));
    }
    check_unit(job, filters[0], job.capacity.in_bytes, "-s")
}

/// Refuses a filter that goes by size in a cache that counts objects. `flag` is what gives that cache's size.
pub(in crate::model) fn check_unit(
    job: &Job,
    filter: &Param,
    in_bytes: bool,
    flag: &str,
) -> Result<()> {
    if matches!(admission(job, filter), Some(Admission::UpToSize(_) | Admission::AdaptSize))
        && !in_bytes
    {
        return Err(Error::usage(format!(
            "{}={} needs a cache that counts bytes; give {flag} in bytes, such as 64MiB",
            filter.name,
            job.params.text(filter)
        )));
    }
    Ok(())
}

pub(in crate::model) fn check_lifetimes(job: &Job) -> Result<()> {
    let has_clock = job.trace.times_ns().is_some() || server_of(job).is_some();
    if job.params.real(&TTL_FACTOR) != 1.0 && !has_lifetimes(job) {
        return Err(Error::usage(
            "ttl-factor would change nothing, as nothing expires; leave it out, or pass --set ttl",
        ));
    } else if job.params.nanoseconds(&TTL) > 0 && !has_clock {
        let cure = "leave out --set ttl, or name a time column with --columns";
        return Err(Error::input(format!("the trace has no times, so nothing can expire; {cure}")));
    }
    Ok(())
}

fn check_origin(job: &Job) -> Result<()> {
    let (trace, upstream) = (job.trace, rules(job).upstream);
    let lacks = |param, of_hits| {
        latency(job, param) == Latency::Recorded && !RecordedTimes::exist(trace, of_hits)
    };
    let (fault, setting, role) = if upstream.bytes_a_second.is_some() && trace.sizes().is_none() {
        ("has no sizes to transfer", "origin-bandwidth", "a size column")
    } else if upstream.in_flight.is_some() && trace.times_ns().is_none() {
        ("has no times, so no fetch can be in flight", "in-flight", "a time column")
    } else if lacks(&MISS_LATENCY, false) {
        ("records the latency of no miss", "miss-latency=recorded", "a latency column")
    } else if lacks(&HIT_LATENCY, true) {
        ("records the latency of no hit", "hit-latency=recorded", "the latency and outcome columns")
    } else {
        return Ok(());
    };
    Err(Error::input(format!(
        "the trace {fault}; leave out --set {setting}, or name {role} with --columns"
    )))
}

/// The settings that change which requests hit, and that only the engine's own loop follows.
fn engine_setting(job: &Job) -> Option<&'static str> {
    let rules = rules(job);
    let settings = [
        ("in-flight", rules.upstream.in_flight.is_some()),
        ("prefetch", rules.prefetch_after.is_some()),
        ("resized", rules.refetches_in(job.trace) && !bound::is_asked(job)),
    ];
    settings.into_iter().find(|setting| setting.1).map(|setting| setting.0)
}

fn check_combinations(job: &Job) -> Result<()> {
    let (rules, name) = (rules(job), job.policy.entry.name);
    let prefetches = rules.prefetch_after.is_some();
    let fault = match engine_setting(job) {
        Some(setting) if job.policy.general.is_none() => {
            format!("{name} does not model {setting}; leave out one of the two")
        }
        _ if bound::is_asked(job) && (job.windows.is_some() || job.groups.is_some()) => {
            "bound holds only for the whole trace; leave it out, or leave out --window and --by"
                .to_owned()
        }
        _ if prefetches && (rules.upstream.in_flight.is_some() || rules.expires(job.trace)) => {
            "prefetch is not modelled with fetches in flight or with TTLs; leave it out".to_owned()
        }
        _ if prefetches && job.trace.id_bound() as u64 > MAX_OBJECTS / 2 => format!(
            "prefetch is limited to {} objects; replay a part of the trace with --until",
            grouped(MAX_OBJECTS / 2)
        ),
        _ => return Ok(()),
    };
    Err(Error::usage(fault))
}

/// Refuses what a sample of the keys cannot stand for.
pub(crate) fn check_sampling(job: &Job) -> Result<()> {
    let (name, of_engine) = (job.policy.entry.name, engine_setting(job));
    let refuse = |subject: &str, reason: &str| {
        Err(Error::usage(format!(
            "{subject} cannot be estimated from a sample{reason}; leave out --sample"
        )))
    };
    if server_of(job).is_some() {
        refuse(name, ", as its memory does not scale")
    } else if job.policy.general.is_none() {
        refuse(name, "")
    } else if let Some(setting) = of_engine.filter(|&setting| setting != "resized") {
        refuse(setting, "")
    } else if has_recorded_latency(job) {
        refuse("a recorded latency", "")
    } else {
        Ok(())
    }
}

/// Refuses a job whose misses are not all that the next level would see.
pub(crate) fn check_misses(job: &Job) -> Result<()> {
    let prefetch = rules(job).prefetch_after.map(|_| "prefetch");
    match bound::is_asked(job).then_some("bound").or(prefetch) {
        Some(name) => Err(Error::usage(format!(
            "--misses does not work with {name}; leave out one of the two"
        ))),
        None => Ok(()),
    }
}
