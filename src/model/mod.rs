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
mod tiers;
mod timed;
mod validation;

pub(crate) use cache::{
    ADMIT, ADMIT_LIMIT, MissCauses, StackRules, TTL, TTL_FACTOR, check_misses, check_sampling,
    full_size, has_lifetimes, lifetimes_ms, minds_latency, misses_as_trace, server_for,
    stack_rules,
};

use crate::base::error::Result;
use crate::base::registry::{self, RegistryEntry, same_name};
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
    &tiers::MODEL,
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
    let policy = PolicyChoice::parse(text, &policy_entries())?;
    let is_offline = |model: &&Model| model.offline.contains(&policy.entry.name);
    Ok(PolicyChoice { offline: policy.offline || MODELS.iter().any(is_offline), ..policy })
}

/// The same, where `all` stands for every general policy that runs in `model`.
pub(crate) fn parse_policies(text: &str, model: Option<&Model>) -> Result<Vec<PolicyChoice>> {
    if !same_name(text, "all") {
        return Ok(vec![parse_policy(text)?]);
    }
    let usable = POLICIES.iter().filter(|policy| model.is_none_or(|model| (model.can_use)(policy)));
    let own = model
        .filter(|model| !model.is_plain_cache())
        .into_iter()
        .flat_map(|model| (model.policies)());
    usable.map(|policy| &policy.entry).chain(own).map(|entry| parse_policy(entry.name)).collect()
}
