//! The `[[claim]]` tables of an experiment file.

use super::names::{find_metric, find_setting};
use super::node::Node;
use crate::base::error::{Error, Result};
use crate::experiment::configuration::Configuration;
use crate::experiment::store::manifest::{Claim, Manifest, Selector};

const KEYS: &[&str] =
    &["text", "expected", "sweep", "field", "of", "over", "at-least", "at-most", "take"];

pub(super) fn read(node: &Node, manifest: &Manifest) -> Result<Claim> {
    node.allow(KEYS)?;
    let names = || manifest.sweeps.iter().map(|layout| layout.name.as_str());
    let sweep = |name: &str| {
        names()
            .position(|known| known == name)
            .ok_or_else(|| Error::unknown("sweep", name, names()))
    };
    let sweeps: Vec<usize> =
        node.all("sweep")?.iter().map(|name| name.read(sweep)).collect::<Result<_>>()?;
    let planned_jobs = manifest
        .planned_jobs
        .iter()
        .filter(|planned| sweeps.is_empty() || sweeps.contains(&planned.sweep));
    let configs: Vec<&Configuration> = planned_jobs.map(|planned| &planned.config).collect();
    let bound = |key| node.get(key).map(|bound| bound.read(number)).transpose();
    let take = node.get("take").map(|take| {
        take.read(|text| crate::base::registry::find("choice", text, &["all", "largest"], |c| c))
    });
    let claim = Claim {
        text: node.required("text")?.text()?.to_owned(),
        expected: node.text_of("expected")?,
        sweeps,
        field: node.required("field")?.read(|field| find_metric(field, &configs))?,
        of: selector(node.get("of"), &configs)?,
        over: selector(node.get("over"), &configs)?,
        at_least: bound("at-least")?,
        at_most: bound("at-most")?,
        largest_only: take.transpose()? == Some("largest"),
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
