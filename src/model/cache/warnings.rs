//! What the reader of a row should know before trusting it.

use super::params::rules;
use crate::base::text::counted;
use crate::engine::{Effect, Tally};
use crate::job::{Job, Warning};
use crate::trace::Op;

pub(super) fn warnings(job: &Job, tally: &Tally, ever_evicted: bool) -> Vec<Warning> {
    let (mut warnings, size) = (Vec::new(), job.capacity);
    let mut warn = |kind, text: String| warnings.push(Warning::new(kind, text));
    let varies = || size.in_bytes && job.trace.sizes().is_some_and(|sizes| !sizes.all_equal());
    if job.policy.offline && (varies() || rules(job).expires(job.trace)) {
        let cause = if varies() { "the objects differ in size" } else { "objects expire" };
        warn("no-bound", format!("{} is not an upper bound here: {cause}.", job.policy.entry.name));
    }
    if job.policy.general.is_some()
        && job.trace.ttls_ms().is_some()
        && !rules(job).expires(job.trace)
    {
        warn("no-times", "The trace has TTLs but no times, so nothing expires.".to_owned());
    }
    let is_writes_idle = job.trace.count(Op::Write) == 0 && rules(job).write != Effect::Write;
    if tally.oversized > 0 {
        let requests = counted(tally.oversized, "request");
        warn("oversized", format!("At {size} the object is larger than the cache in {requests}."));
    } else if !ever_evicted && size.amount > 0 {
        let text = format!("At {size} nothing was evicted, so the policy made no difference.");
        warn(Warning::NO_EVICTIONS, text);
    }
    warnings.extend(is_writes_idle.then(|| Warning::idle("writes")));
    warnings
}
