//! The registry row of a policy that belongs to one model.

use crate::base::registry::RegistryEntry;
use crate::job::Job;

pub(super) struct Listing<R> {
    pub entry: RegistryEntry,
    /// What its model needs to run it.
    pub rule: R,
}

pub(super) fn entries<R>(listings: &[&'static Listing<R>]) -> Vec<&'static RegistryEntry> {
    listings.iter().map(|listing| &listing.entry).collect()
}

/// The rule of the job's policy; `None` if that is a general one.
pub(super) fn chosen<R: Copy>(listings: &[&Listing<R>], job: &Job) -> Option<R> {
    listings
        .iter()
        .find(|listing| listing.entry.name == job.policy.entry.name)
        .map(|listing| listing.rule)
}
