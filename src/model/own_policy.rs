//! The registry row of a policy that belongs to one model.

use crate::base::registry::RegistryEntry;
use crate::job::Job;

pub(super) struct OwnPolicy<R> {
    pub entry: RegistryEntry,
    /// What its model needs to run it.
    pub rule: R,
}

pub(super) fn entries<R>(policies: &[&'static OwnPolicy<R>]) -> Vec<&'static RegistryEntry> {
    policies.iter().map(|policy| &policy.entry).collect()
}

/// The rule of the job's policy, in a model where no general policy can run.
pub(super) fn required<R: Copy>(policies: &[&OwnPolicy<R>], job: &Job) -> R {
    chosen(policies, job).expect("no general policy runs here")
}

/// The rule of the job's policy; `None` if that is a general one.
pub(super) fn chosen<R: Copy>(policies: &[&OwnPolicy<R>], job: &Job) -> Option<R> {
    policies
        .iter()
        .find(|policy| policy.entry.name == job.policy.entry.name)
        .map(|policy| policy.rule)
}
