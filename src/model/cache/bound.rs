//! The row of what no policy can pass.

use super::params::{moves, rules};
use super::row::mean_of_counts_ms;
use crate::analysis::bounds::Reuses;
use crate::base::field;
use crate::base::progress::Bar;
use crate::base::registry::RegistryEntry;
use crate::job::{Job, Outcome, Warning};

pub(super) const ENTRY: RegistryEntry = RegistryEntry {
    name: "bound",
    about: "what no policy can pass, whatever the objects' sizes",
    params: &[],
};

pub(super) fn is_asked(job: &Job) -> bool {
    job.policy.entry.name == ENTRY.name
}

pub(super) fn memory_bytes(job: &Job) -> u64 {
    Reuses::memory_bytes(job.trace)
}

/// Its two ratios are separate bounds, and no one policy need come near both.
pub(super) fn run(job: &Job, start: usize, bar: &Bar) -> Outcome {
    let reuses = Reuses::of(job.trace, moves(job), start, job.capacity.amount);
    let (requests, hits, bytes) = (reuses.requests, reuses.most_hits(), reuses.bytes);
    let hit_bytes = job.capacity.in_bytes.then(|| reuses.most_hit_bytes());
    let missed = hit_bytes
        .filter(|_| job.trace.is_read_only())
        .and_then(|hit| u64::try_from(bytes - hit).ok());
    bar.inc(job.trace.len() as u64);
    let loose =
        Warning::new("loose-bound", "bound leaves TTLs aside, so it is looser than it need be.");
    Outcome::new(
        Outcome::counts(requests, hits)
            .with("byte_hit_ratio", hit_bytes.map(|hit| hit as f64 / bytes as f64))
            .with("origin_bytes", missed)
            .with(
                field::MEAN_LATENCY_MS,
                mean_of_counts_ms(job, hits, requests - hits, missed.unwrap_or(0)),
            )
            .followed_by(Outcome::traffic(missed, requests)),
        rules(job).expires(job.trace).then_some(loose).into_iter().collect(),
    )
}
