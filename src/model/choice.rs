//! A policy as the user named it: `s3fifo:small=0.05`.

use super::MODELS;
use crate::entry::{self, Entry, parse_spec};
use crate::error::Result;
use crate::param::Params;
use crate::policy::{General, POLICIES};

#[derive(Debug, Clone)]
pub(crate) struct PolicyChoice {
    pub entry: &'static Entry,
    /// `None` for a policy that belongs to one model.
    pub general: Option<&'static General>,
    pub params: Params,
    /// The `policy` field of its rows: what was asked for, in its usual spelling.
    pub label: String,
}

/// The general policies, then each model's own.
pub(crate) fn policy_entries() -> Vec<&'static Entry> {
    let own = MODELS.iter().flat_map(|model| (model.policies)());
    POLICIES.iter().map(|policy| &policy.entry).chain(own).collect()
}

impl PolicyChoice {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let (name, settings) = parse_spec(text)?;
        let entry = entry::find("policy", name, &policy_entries(), |entry| entry.name)?;
        let params = entry.configure(&settings)?;
        let settings = params.given().map(|(name, value)| format!(":{name}={}", value.or_none()));
        Ok(Self {
            entry,
            general: POLICIES.iter().copied().find(|policy| policy.entry.name == entry.name),
            label: entry.name.to_owned() + &settings.collect::<String>(),
            params,
        })
    }

    pub(crate) fn is_offline(&self) -> bool {
        self.general.is_some_and(|policy| policy.offline)
    }
}
