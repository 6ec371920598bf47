//! When LRU needs no replay, because its hits follow from reuse distances alone.

use super::params::{moves, rules};
use crate::analysis::curve::least_exact_size;
use crate::analysis::reuse::Moves;
use crate::job::Job;

#[derive(Debug, Clone, Copy)]
pub(crate) struct StackRules {
    pub moves: Moves,
    /// The position where counting starts, and the requests from there on.
    pub start: usize,
    pub requests: u64,
    /// A smaller cache must be replayed, because some objects do not fit it.
    pub least_size: u64,
}

/// `None` unless the job is LRU, and what it stores and removes is the same at every size. A TTL rules that
/// out, because it starts again at each miss.
pub(crate) fn stack_rules(job: &Job) -> Option<StackRules> {
    let is_lru =
        job.model.is_plain_cache() && job.policy.entry.name == "lru" && job.samples.is_none();
    is_lru
        .then(|| rules(job))
        .filter(|rules| rules.admission.is_none() && !rules.expires(job.trace))
        .filter(|rules| rules.upstream.in_flight.is_none() && rules.prefetch_after.is_none())
        .filter(|rules| !rules.refetches_in(job.trace))?;
    let moves = moves(job);
    let start = job.warmup.end(job.trace, moves.requests).ok()?;
    let all: u64 = moves.requests.iter().map(|&op| job.trace.count(op)).sum();
    let least_size = least_exact_size(job.trace, moves)?;
    Some(StackRules { moves, start: start.position, requests: all - start.requests, least_size })
}
