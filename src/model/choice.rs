//! A policy as the user named it: `s3fifo:small=0.05`.

use super::{MODELS, Model};
use crate::base::error::Result;
use crate::base::param::Params;
use crate::base::registry::{self, RegistryEntry, parse_spec};
use crate::policy::{CUSTOM, Custom, General, POLICIES};

#[derive(Debug, Clone)]
pub(crate) struct PolicyChoice {
    pub entry: &'static RegistryEntry,
    /// `None` for a policy that belongs to one model.
    pub general: Option<&'static General>,
    pub custom: Option<Custom>,
    /// Whether it knows the future.
    pub offline: bool,
    pub params: Params,
    /// The `policy` field of its rows: what was asked for, in its usual spelling.
    pub label: String,
}

/// The general policies, then each model's own.
pub(crate) fn policy_entries() -> Vec<&'static RegistryEntry> {
    let own = MODELS.iter().flat_map(|model| (model.policies)());
    POLICIES.iter().map(|policy| &policy.entry).chain(own).collect()
}

impl PolicyChoice {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let (name, settings) = parse_spec(text)?;
        let entry = registry::find("policy", name, &policy_entries(), |entry| entry.name)?;
        let params = entry.configure(&settings)?;

        let general = POLICIES.iter().copied().find(|policy| policy.entry.name == entry.name);
        let is_offline = |model: &&Model| model.offline.contains(&entry.name);
        Ok(Self {
            entry,
            general,
            custom: None,
            offline: general.map_or(MODELS.iter().any(is_offline), |policy| policy.offline),
            label: entry.name.to_owned() + &params.spelled(":"),
            params,
        })
    }

    pub(crate) fn custom(custom: Custom) -> Self {
        let (label, params) = (custom.name.clone(), Params::default());
        Self {
            entry: &CUSTOM.entry,
            general: Some(&CUSTOM),
            custom: Some(custom),
            offline: false,
            params,
            label,
        }
    }
}
