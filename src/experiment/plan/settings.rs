//! What `--set` comes to for each policy.

use crate::base::error::{Error, Result};
use crate::base::param::{Param, Params};
use crate::base::registry::{RegistryEntry, same_name};
use crate::job::{Model, PolicyChoice};
use crate::model::{MODELS, policy_entries};

fn param_of(entry: &RegistryEntry, name: &str) -> Option<&'static Param> {
    entry.params.iter().copied().find(|param| same_name(param.name, name))
}

/// The parameter that `--set` would change in this model or policy. What the policy itself spells out stands.
fn settable(
    model: &Model,
    policy: &PolicyChoice,
    name: &str,
    settings: &[(String, Vec<String>)],
) -> Option<&'static Param> {
    let param = param_of(&model.entry, name).or(param_of(policy.entry, name));
    let is_set = |other| settings.iter().any(|setting| same_name(&setting.0, other));
    param.filter(|param| !policy.params.is_set(param) && param.needs.is_none_or(is_set))
}

/// Refuses a setting that would change nothing.
pub(super) fn check_settings(
    settings: &[(String, Vec<String>)],
    pairs: &[(&Model, PolicyChoice)],
) -> Result<()> {
    let entries = || pairs.iter().flat_map(|(model, policy)| [&model.entry, policy.entry]);
    for (at, (name, values)) in settings.iter().enumerate() {
        let everything = MODELS.iter().map(|model| &model.entry).chain(policy_entries());
        let owners: Vec<_> =
            everything.filter(|e| param_of(e, name).is_some()).map(|e| e.name).collect();
        let fault = if values.is_empty() {
            format!("{name} has no value; write --set {name}=VALUE")
        } else if settings[..at].iter().any(|earlier| same_name(&earlier.0, name)) {
            format!("{name} is set twice; to sweep it, write --set {name}=A,B")
        } else if pairs
            .iter()
            .any(|(model, policy)| settable(model, policy, name, settings).is_some())
        {
            continue;
        } else if let Some(other) = entries().find_map(|entry| param_of(entry, name)?.needs) {
            format!("{name} acts here only with {other}; set that too, or leave {name} out")
        } else if entries().any(|entry| param_of(entry, name).is_some()) {
            format!("{name} is set both in the policy and with --set; keep one")
        } else if !owners.is_empty() {
            format!(
                "{name} belongs to {}, which this run does not use; leave it out",
                owners.join(", ")
            )
        } else {
            let mut valid: Vec<_> =
                entries().flat_map(|entry| entry.params).map(|p| p.name).collect();
            valid.sort_unstable();
            valid.dedup();
            return Err(Error::unknown("parameter", name, valid));
        };
        return Err(Error::usage(fault));
    }
    Ok(())
}

/// How many combinations [`grid`] would give.
pub(super) fn grid_size(
    model: &Model,
    policy: &PolicyChoice,
    settings: &[(String, Vec<String>)],
) -> u64 {
    settings
        .iter()
        .filter(|setting| settable(model, policy, &setting.0, settings).is_some())
        .fold(1, |size, setting| size.saturating_mul(setting.1.len() as u64))
}

/// Every combination of the settings that apply.
pub(super) fn grid(
    model: &Model,
    policy: PolicyChoice,
    settings: &[(String, Vec<String>)],
) -> Result<Vec<(PolicyChoice, Params)>> {
    let mut grid = vec![(policy.clone(), Params::default())];
    for (name, values) in settings {
        let Some(param) = settable(model, &policy, name, settings) else { continue };
        let is_of_model = param_of(&model.entry, name).is_some();
        let points = grid.iter().flat_map(|point| values.iter().map(move |v| (point.clone(), v)));
        let points = points.map(|((mut policy, mut params), value)| {
            if is_of_model { &mut params } else { &mut policy.params }.set(param, value)?;
            Ok((policy, params))
        });
        grid = points.collect::<Result<_>>()?;
    }
    Ok(grid)
}
