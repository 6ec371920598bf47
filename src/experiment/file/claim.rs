//! The `[[claim]]` tables of an experiment file.

use super::names::{find_metric, find_setting};
use super::node::Node;
use crate::base::error::{Error, Result};
use crate::experiment::configuration::Configuration;
use crate::experiment::store::manifest::{Claim, Manifest, PlannedJob, Selector};

const KEYS: &[&str] = &[
    "text",
    "expected",
    "sweep",
    "field",
    "of",
    "over",
    "at-least",
    "at-most",
    "take",
    "source",
    "kind",
    "over-sweep",
    "against",
    "unstated",
];

pub(super) fn read(node: &Node, manifest: &Manifest) -> Result<Claim> {
    node.allow(KEYS)?;
    let names = || manifest.sweeps.iter().map(|layout| layout.name.as_str());
    let sweep = |name: &str| {
        names()
            .position(|known| known == name)
            .ok_or_else(|| Error::unknown("sweep", name, names()))
    };
    let sweeps_of =
        |key| node.all(key)?.iter().map(|name| name.read(sweep)).collect::<Result<Vec<_>>>();
    let (sweeps, over_sweeps) = (sweeps_of("sweep")?, sweeps_of("over-sweep")?);
    let configs_of = |sweeps: &[usize]| -> Vec<&Configuration> {
        let is_in = |planned: &&PlannedJob| sweeps.is_empty() || sweeps.contains(&planned.sweep);
        manifest.planned_jobs.iter().filter(is_in).map(|planned| &planned.config).collect()
    };
    let configs = configs_of(&sweeps);
    let other_configs = configs_of(if over_sweeps.is_empty() { &sweeps } else { &over_sweeps });
    let coordinate =
        |name: &str| find_setting(name, &["sweep", "trace", "policy", "size"], &configs);
    let bound = |key| node.get(key).map(|bound| bound.read(number)).transpose();
    let choice = |key: &str, choices: &'static [&'static str]| {
        let find = |text: &str| crate::base::registry::find("choice", text, choices, |c| c);
        node.get(key).map(|choice| choice.read(find)).transpose()
    };
    let claim = Claim {
        text: node.required("text")?.text()?.to_owned(),
        expected: node.text_of("expected")?,
        sweeps,
        field: node.required("field")?.read(|field| find_metric(field, &configs))?,
        of: selector(node.get("of"), &configs)?,
        over: selector(node.get("over"), &other_configs)?,
        at_least: bound("at-least")?,
        at_most: bound("at-most")?,
        largest_only: choice("take", &["all", "largest"])? == Some("largest"),
        source: node.text_of("source")?,
        is_finding: choice("kind", &["claim", "finding"])? == Some("finding"),
        over_sweep: over_sweeps.first().copied(),
        more_over_sweeps: over_sweeps.iter().skip(1).copied().collect(),
        against: node.get("against").map(|node| selector(Some(node), &configs)).transpose()?,
        unstated: node
            .all("unstated")?
            .iter()
            .map(|name| name.read(coordinate))
            .collect::<Result<_>>()?,
    };
    if claim.at_least.is_none() && claim.at_most.is_none() {
        return Err(node.fault("this claim could not fail; give it at-least or at-most"));
    } else if claim.cases(&manifest.groups()).is_empty() {
        return Err(node.fault("this claim is about no job of the experiment; check of and over"));
    }
    Ok(claim)
}

fn number(text: &str) -> Result<f64> {
    text.parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
        .ok_or_else(|| Error::input(format!("\"{text}\" is not a number; write one")))
}

fn selector(node: Option<&Node>, configs: &[&Configuration]) -> Result<Selector> {
    let entries = node.map(Node::entries).transpose()?.into_iter().flatten();
    let condition = |entry: &Node| {
        let name = find_setting(&entry.key, &["trace", "model", "policy", "size"], configs)
            .map_err(|error| entry.blame(error))?;
        let occurs = |text: &str| match Selector::can_match(&name, text, configs) {
            true => Ok(()),
            false => Err(Error::input(format!(
                "no job has {name} {text}; write it as the experiment does"
            ))),
        };
        Ok((name.clone(), entry.texts(occurs)?))
    };
    entries.map(condition).collect::<Result<_>>().map(Selector)
}
