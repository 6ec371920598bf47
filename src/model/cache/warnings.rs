//! What the reader of a row should know before trusting it.

use super::params::rules;
use crate::base::text::{counted, quoted};
use crate::engine::{Effect, Tally, first_resized_read};
use crate::job::{Job, Warning};
use crate::trace::Op;

pub(super) fn warnings(job: &Job, tally: &Tally, ever_evicted: bool) -> Vec<Warning> {
    let (mut warnings, size) = (Vec::new(), job.capacity);
    let (rules, name) = (rules(job), job.policy.entry.name);
    let mut warn = |kind, text: String| warnings.push(Warning::new(kind, text));
    let varies = || size.in_bytes && job.trace.sizes().is_some_and(|sizes| !sizes.all_equal());
    if job.policy.offline && (varies() || rules.expires(job.trace)) {
        let cause = if varies() { "the objects differ in size" } else { "objects expire" };
        warn(
            Warning::NO_BOUND,
            format!("{name} is not an upper bound here: {cause}. -p bound is one."),
        );
    } else if job.policy.offline
        && (rules.upstream.in_flight.is_some() || rules.prefetch_after.is_some())
    {
        warn(
            Warning::NO_BOUND,
            format!("{name} is not an upper bound with fetches in flight or prefetches."),
        );
    }
    if job.policy.general.is_some()
        && !rules.refetches_resized
        && let Some(position) = first_resized_read(job.trace)
    {
        let key = quoted(&job.trace.record_at()(position).key.to_bytes());
        let text = format!(
            "Some reads show a new size, as for {key}, and can still hit the old copy; in replay and curve, --set resized=miss makes them misses."
        );
        warn("resized", text);
    }
    if name == "lru" && job.trace.structure().prefixes {
        warn("heads-first", "lru evicts the head of a prompt before its tail; -p prefix-lru does as LLM servers do.".to_owned());
    } else if name == "lru-mad" && job.trace.times_ns().is_none() {
        warn(
            "no-overlap",
            "The trace has no times, so lru-mad sees no request wait for another.".to_owned(),
        );
    }
    if job.policy.general.is_some() && job.trace.ttls_ms().is_some() && !rules.expires(job.trace) {
        warn("no-times", "The trace has TTLs but no times, so nothing expires.".to_owned());
    }
    of_contents(job, ever_evicted, &mut warn);
    let is_writes_idle = job.trace.count(Op::Write) == 0 && rules.write != Effect::Write;
    if tally.oversized > 0 {
        let requests = counted(tally.oversized, "request");
        warn(
            Warning::OVERSIZED,
            format!("At {size} the object is larger than the cache in {requests}."),
        );
    } else if !ever_evicted && size.amount > 0 {
        let text = format!("At {size} nothing was evicted, so the policy made no difference.");
        warn(Warning::NO_EVICTIONS, text);
    }
    warnings.extend(is_writes_idle.then(|| Warning::idle("writes")));
    let is_resized_idle = rules.refetches_resized && first_resized_read(job.trace).is_none();
    warnings.extend(is_resized_idle.then(|| Warning::idle("resized")));
    warnings
}

/// What a start from the server's contents cannot show.
fn of_contents(job: &Job, ever_evicted: bool, warn: &mut impl FnMut(&'static str, String)) {
    let is_unmatched = job.trace.origin().sampling.is_none();
    let Some(inventory) = job.trace.inventory().filter(|_| is_unmatched) else { return };
    if inventory.share < 1.0 {
        let text = format!(
            "The contents are a sample of {:.1}% of the server's keys, so the cache starts with too few. Only advise and keys allow for that.",
            100.0 * inventory.share
        );
        warn("partial-contents", text);
    }
    if !ever_evicted {
        let text = format!(
            "At {} the cache starts with no more than the server held, so over a longer time it would hit more.",
            job.capacity
        );
        warn(Warning::ABOVE_CONTENTS, text);
    }
}
