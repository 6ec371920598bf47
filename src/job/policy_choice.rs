//! A policy as the user named it: `s3fifo:small=0.05`.

use crate::base::error::Result;
use crate::base::param::{Kind, Params};
use crate::base::registry::{RegistryEntry, find, parse_spec};
use crate::engine::{CUSTOM, Custom, GeneralPolicy, POLICIES};

/// The values of a parameter that names a policy.
pub(crate) const GENERAL_POLICY: Kind =
    Kind::Text("any general policy", |text| PolicyChoice::parse_general(text).map(drop));

#[derive(Debug, Clone)]
pub(crate) struct PolicyChoice {
    pub entry: &'static RegistryEntry,
    /// `None` for a policy that belongs to one model.
    pub general: Option<&'static GeneralPolicy>,
    pub custom: Option<Custom>,
    /// Whether it knows the future.
    pub offline: bool,
    pub params: Params,
    /// The `policy` field of its rows: what was asked for, in its usual spelling.
    pub label: String,
}

impl PolicyChoice {
    /// Its name, without its parameters.
    pub(crate) fn name(&self) -> &str {
        self.custom.as_ref().map_or(self.entry.name, |custom| &custom.name)
    }

    /// What it takes an object to have in a trace with no sizes, if it has a parameter for that.
    pub(crate) fn object_bytes(&self) -> Option<u64> {
        self.entry
            .params
            .iter()
            .find(|param| param.name == "object-size")
            .map(|param| self.params.count(param))
    }

    /// `entries` are those to choose from.
    pub(crate) fn parse(text: &str, entries: &[&'static RegistryEntry]) -> Result<Self> {
        let (name, settings) = parse_spec(text)?;
        let entry = find("policy", name, entries, |entry| entry.name)?;
        let params = entry.configure(&settings)?;
        let general = POLICIES.iter().copied().find(|policy| policy.entry.name == entry.name);
        let (label, offline) = (
            entry.name.to_owned() + &params.spelled(":"),
            general.is_some_and(|policy| policy.offline),
        );
        Ok(Self { entry, general, custom: None, offline, params, label })
    }

    /// One of the general policies, as the value of a parameter names it.
    pub(crate) fn parse_general(text: &str) -> Result<Self> {
        Self::parse(text, &POLICIES.iter().map(|policy| &policy.entry).collect::<Vec<_>>())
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
