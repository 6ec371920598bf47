//! What a trace is replayed through. A model is one folder here and one line in [`MODELS`].

mod air;
mod audit;
mod broadcast;
mod broadcast_txn;
mod cache;
mod client_server;
mod closed_loop;
mod cluster;
mod costs;
mod counter;
mod delays;
mod listing;
mod lru_map;
mod mobile;
mod scripts;
mod stations;
#[cfg(test)]
mod tests;

pub(crate) use cache::{StackRules, misses_as_trace, stack_rules};
use indicatif::ProgressBar;

use crate::base::error::{Error, Result};
use crate::base::progress::followed;
use crate::base::registry::{self, RegistryEntry, parse_spec};
use crate::job::{Model, PolicyChoice};
use crate::policy::POLICIES;
use crate::sim::Kernel;
use crate::trace::{ObjectId, Trace};

/// The first is where general policies run unless another is asked for.
pub(crate) const MODELS: &[&Model] = &[
    &cache::MODEL,
    &broadcast::MODEL,
    &cluster::MODEL,
    &mobile::MODEL,
    &broadcast_txn::MODEL,
    &client_server::MODEL,
];

pub(crate) fn find(name: &str) -> Result<&'static Model> {
    registry::find("model", name, MODELS, |model| model.entry.name)
}

/// The position and the object of every read and write.
fn requests(trace: &Trace, bar: &ProgressBar) -> impl Iterator<Item = (usize, ObjectId)> {
    let (ids, ops) = (trace.ids(), trace.ops());
    followed(bar.clone(), ids.len(), 0..ids.len())
        .filter(move |&at| ops.get(at).is_request())
        .map(|at| (at, ids[at]))
}

/// Simulated time sticks at its largest value, and then nothing that was measured is right.
fn check_clock(kernel: &Kernel) -> Result<()> {
    match kernel.now() {
        u64::MAX => {
            Err(Error::input("the simulation passed 584 years; raise its speeds and bandwidths"))
        }
        _ => Ok(()),
    }
}

/// The general policies, then each model's own.
pub(crate) fn policy_entries() -> Vec<&'static RegistryEntry> {
    let own = MODELS.iter().flat_map(|model| (model.policies)());
    POLICIES.iter().map(|policy| &policy.entry).chain(own).collect()
}

/// A policy as the user named it: `s3fifo:small=0.05`.
pub(crate) fn parse_policy(text: &str) -> Result<PolicyChoice> {
    let (name, settings) = parse_spec(text)?;
    let entry = registry::find("policy", name, &policy_entries(), |entry| entry.name)?;
    let params = entry.configure(&settings)?;

    let general = POLICIES.iter().copied().find(|policy| policy.entry.name == entry.name);
    let is_offline = |model: &&Model| model.offline.contains(&entry.name);
    Ok(PolicyChoice {
        entry,
        general,
        custom: None,
        offline: general.map_or(MODELS.iter().any(is_offline), |policy| policy.offline),
        label: entry.name.to_owned() + &params.spelled(":"),
        params,
    })
}
