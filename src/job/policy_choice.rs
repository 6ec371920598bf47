//! A policy as the user named it: `s3fifo:small=0.05`.

use crate::base::param::Params;
use crate::base::registry::RegistryEntry;
use crate::engine::{CUSTOM, Custom, GeneralPolicy};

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
