//! Jobs whose policy is a real server.

use super::params::rules;
use super::prefix_lru;
use crate::analysis::history::History;
use crate::base::error::{Error, Result};
use crate::base::text::grouped;
use crate::engine::{Admission, Replayer, Rules};
use crate::job::Job;
use crate::server::{SERVERS, ServerPolicy};
use crate::trace::{LoggedBy, MAX_SIZE};

pub(super) fn server_of(job: &Job) -> Option<&'static ServerPolicy> {
    SERVERS
        .iter()
        .copied()
        .find(|server| job.policy.general.is_none() && server.entry.name == job.policy.entry.name)
}

/// A replay under any policy of the model but the bound.
pub(super) fn replayer<'t>(job: &Job<'t>, rules: Rules) -> Replayer<'t> {
    if prefix_lru::is_asked(job) {
        return Replayer::of_own_cache(job.trace, prefix_lru::new(job), rules);
    }
    let Some(server) = server_of(job) else { return job.replayer(rules) };
    let cache =
        (server.start)(job.trace, job.capacity.amount, &job.policy.params, job.seed, &rules);
    Replayer::of_own_cache(job.trace, cache, rules)
}

/// A size at which the job's cache holds every object.
pub(crate) fn full_size(job: &Job) -> u64 {
    match server_of(job) {
        Some(server) => server.full_size(job.trace, &job.policy.params),
        None => job.trace.footprint_in(job.capacity.in_bytes).min(MAX_SIZE),
    }
}

/// Whether anything can expire in the job.
pub(crate) fn has_lifetimes(job: &Job) -> bool {
    let has_any = || {
        rules(job).default_ttl_ns > Some(0)
            || History::of(job.trace).objects.iter().any(|object| object.ttl_ms > 0)
    };
    server_of(job).map_or_else(|| rules(job).expires(job.trace), |_| has_any())
}

pub(super) fn check(job: &Job) -> Result<()> {
    if server_of(job).is_none() {
        return Ok(());
    }
    let (trace, name) = (job.trace, job.policy.entry.name);
    let is_given = |param: &str| job.policy.params.given().any(|given| given.0 == param);
    let is_of_redis = trace.structure().server == Some(LoggedBy::Redis);
    let idle = [
        ("object-size", trace.sizes().is_some(), "the trace has sizes"),
        ("request-rate", trace.times_ns().is_some(), "the trace has times"),
        ("unwritten", !is_of_redis, "the trace is no log of Redis"),
    ];
    let idle = idle.into_iter().find(|&(param, is_idle, _)| is_idle && is_given(param));
    let fault = if let Some((param, _, reason)) = idle {
        format!("{param} would change nothing, as {reason}; leave it out")
    } else if !job.capacity.in_bytes {
        format!("{name} has a limit on memory, and not on objects; give -s in bytes, such as 64MiB")
    } else if !matches!(rules(job).admission, None | Some(Admission::UpToSize(_))) {
        format!("{name} has no such filter; it takes admit=size alone, and nginx has min-uses")
    } else if trace.id_bound() > ServerPolicy::MOST_OBJECTS {
        let most = grouped(ServerPolicy::MOST_OBJECTS as u64);
        format!("{name} is limited to {most} objects; replay a part of the trace with --until")
    } else {
        return Ok(());
    };
    Err(Error::usage(fault))
}
