//! The keys of a sweep that say how its results are shown.

use super::names::{find_metric, find_policy, find_setting};
use super::node::Node;
use crate::base::error::Result;
use crate::base::groups::distinct;
use crate::experiment::configuration::Configuration;
use crate::experiment::store::manifest::SweepLayout;

pub(super) fn read(name: &str, node: &Node, configs: &[&Configuration]) -> Result<SweepLayout> {
    let across = |across: &Node| across.read(|name| find_setting(name, &["size"], configs));
    let reference = |policy: &Node| policy.read(|name| find_policy("reference", name, configs));
    let mut figures = Vec::new();
    for figure in node.get("figures").map(Node::entries).transpose()?.into_iter().flatten() {
        let field = find_metric(&figure.key, configs).map_err(|error| figure.blame(error))?;
        figures.push((field, figure.text()?.to_owned()));
    }
    let mut metrics: Vec<String> = figures.iter().map(|figure| figure.0.clone()).collect();
    for field in node.all("metrics")? {
        metrics.push(field.read(|field| find_metric(field, configs))?);
    }
    Ok(SweepLayout {
        name: name.to_owned(),
        across: node.get("across").map(across).transpose()?,
        metrics: distinct(metrics),
        figures,
        relative_to: node.get("relative-to").map(reference).transpose()?,
    })
}
