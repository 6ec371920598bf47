//! Checks the names of settings, metrics and policies against an experiment's jobs.

use crate::base::error::{Error, Result};
use crate::base::groups::distinct;
use crate::base::registry::same_name;
use crate::experiment::configuration::Configuration;
use crate::model;

/// The usual spelling of `name`, which must be one of `fixed` or a setting of `configs`.
pub(super) fn find_setting(
    name: &str,
    fixed: &[&str],
    configs: &[&Configuration],
) -> Result<String> {
    let settings = configs.iter().flat_map(|config| config.all_settings().map(|setting| setting.0));
    let names = distinct(fixed.iter().copied().chain(settings));
    let found = names
        .iter()
        .find(|known| same_name(known, name) || same_name(known, &format!("workload-{name}")));
    found
        .map(|&known| known.to_owned())
        .ok_or_else(|| Error::unknown("setting", name, names.iter().copied()))
}

pub(super) fn find_metric(field: &str, configs: &[&Configuration]) -> Result<String> {
    let models = distinct(configs.iter().map(|config| &config.model))
        .into_iter()
        .filter_map(|name| model::find(name).ok());
    let fields = distinct(models.flat_map(|model| model.metrics).map(|metric| metric.field));
    crate::base::registry::find("metric", field, &fields, |field| field).map(str::to_owned)
}

/// The label of the policy `name`, which one of `configs` must have. An error calls it by its `role`.
pub(super) fn find_policy(role: &str, name: &str, configs: &[&Configuration]) -> Result<String> {
    let label = model::parse_policy(name)?.label;
    let policies = distinct(configs.iter().map(|config| config.policy.as_str()));
    match policies.contains(&label.as_str()) {
        true => Ok(label),
        false => Err(Error::input(format!(
            "the {role} {label} is not among the policies; add it, or choose from {}",
            policies.join(", ")
        ))),
    }
}
