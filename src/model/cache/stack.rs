//! When LRU needs no replay, because its hits follow from reuse distances alone.

use super::params::{requests_of, rules};
use crate::job::{Job, REQUESTS};
use crate::trace::Op;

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
        && rules(job).admission.is_none()
        && !rules(job).expires(job.trace)
        && trace.count(Op::Delete) == 0
        && (trace.count(Op::Write) == 0 || requests_of(job) == REQUESTS)
        && !sizes.is_some_and(|sizes| sizes.vary());
    let start = is_plain.then(|| job.warmup.end(trace, REQUESTS))?.ok()?;
    let least_size = sizes
        .and_then(|sizes| (0..trace.id_bound()).map(|id| sizes.largest(id)).max())
        .unwrap_or(0);
    Some(StackRules {
        start: start.position,
        requests: trace.requests() - start.requests,
        least_size,
    })
}
