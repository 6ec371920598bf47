//! What a trace is replayed through. A model is one folder here and one line in [`MODELS`].

mod broadcast;
mod broadcast_txn;
mod cache;
mod client_server;
mod cluster;
mod mobile;
mod own_policy;
#[cfg(test)]
mod tests;
mod timed;

pub(crate) use cache::{
    MissCauses, StackRules, full_size, has_lifetimes, misses_as_trace, stack_rules,
};

use crate::base::error::Result;
use crate::base::registry::{self, RegistryEntry, parse_spec};
use crate::engine::POLICIES;
use crate::job::{Model, PolicyChoice};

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
