//! What is asked of a job in the same way under a general policy, under `prefix-lru` and under a server.

use super::params::rules;
use super::prefix_lru;
use super::servers::server_of;
use crate::analysis::history::History;
use crate::base::units::MILLISECOND;
use crate::engine::{Replayer, Rules};
use crate::job::Job;
use crate::trace::MAX_SIZE;

/// A replay under any policy of the model but the bound.
pub(super) fn replayer<'t>(job: &Job<'t>, rules: Rules) -> Replayer<'t> {
    if prefix_lru::is_asked(job) {
        return Replayer::of_own_cache(job.trace, prefix_lru::new(job), rules);
    }
    let Some(server) = server_of(job) else { return job.replayer(rules) };
    let cache = server.start(job.trace, job.capacity.amount, &job.policy.params, job.seed, &rules);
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
            || job.policy.params.given().any(|(name, _)| name == "default-ttl")
            || History::of(job.trace).objects.iter().any(|object| object.ttl_ms > 0)
    };
    server_of(job).map_or_else(|| rules(job).expires(job.trace), |_| has_any())
}

/// By id: how long after its fill an unread copy can still hit in the job. It is `u64::MAX` for ever, and 0 if none is stored.
pub(crate) fn lifetimes_ms(job: &Job) -> Vec<u64> {
    let rules = rules(job);
    let default_ms = rules
        .default_ttl_ns
        .filter(|&ttl_ns| ttl_ns > 0)
        .map(|ttl_ns| ttl_ns.div_ceil(MILLISECOND));
    let own = match server_of(job) {
        Some(server) => server.lifetimes_ms(job.trace, &job.policy.params),
        None => History::of(job.trace).lifetimes_ms(),
    };
    let in_job = |own_ms: u64| {
        let limit_ms = Some(own_ms).filter(|&ms| ms != u64::MAX).or(default_ms);
        limit_ms.map_or(u64::MAX, |ms| if ms == 0 { 0 } else { rules.stretched(ms) })
    };
    own.into_iter().map(in_job).collect()
}
