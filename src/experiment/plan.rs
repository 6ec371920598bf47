//! A replay whose names and values have been checked, ready to make jobs for any trace.

use super::Replay;
use crate::entry::{Entry, same_name};
use crate::error::{Error, Result};
use crate::model::{self, Job, MODELS, Model, PolicyChoice, Size, Warmup, policy_entries};
use crate::param::{Param, Params};
use crate::trace::Trace;

/// More settings than this for one policy are a mistake.
const LARGEST_GRID: usize = 100_000;

pub(crate) struct Plan {
    contenders: Vec<Contender>,
    sizes: Vec<Size>,
    warmup: Warmup,
    seed: u64,
}

/// A policy in a model, under every setting that applies to the two.
struct Contender {
    model: &'static Model,
    grid: Vec<(PolicyChoice, Params)>,
}

impl Plan {
    pub(super) fn new(replay: &Replay) -> Result<Self> {
        let model = replay.model.as_deref().map(model::find).transpose()?;
        let policies = match replay.policies.is_empty() {
            true => parse_all(model.unwrap_or(MODELS[0]).default_policies, PolicyChoice::parse)?,
            false => parse_all(&replay.policies, PolicyChoice::parse)?,
        };
        let pairs = place(policies, model)?;
        check_settings(&replay.settings, &pairs)?;
        let contenders = pairs.into_iter().map(|(model, policy)| {
            Ok(Contender { model, grid: grid(model, policy, &replay.settings)? })
        });
        Ok(Self {
            contenders: contenders.collect::<Result<_>>()?,
            sizes: parse_all(&replay.sizes, Size::parse)?,
            warmup: replay.warmup.as_deref().map(Warmup::parse).transpose()?.unwrap_or_default(),
            seed: replay.seed,
        })
    }

    /// The jobs on `trace`, each checked.
    pub(crate) fn jobs<'t>(&self, trace: &'t Trace) -> Result<Vec<Job<'t>>> {
        let Self { warmup, seed, .. } = *self;
        let mut jobs = Vec::new();
        for &Contender { model, ref grid } in &self.contenders {
            let defaults = parse_all(model.default_sizes, Size::parse)?;
            let sizes = if self.sizes.is_empty() { &defaults } else { &self.sizes };
            let capacities = sizes.iter().map(|size| size.on(trace, model));
            let mut capacities = capacities.collect::<Result<Vec<_>>>()?;
            if self.sizes.is_empty() {
                capacities.dedup();
            }
            for capacity in capacities {
                for (policy, params) in grid.iter().cloned() {
                    jobs.push(Job { trace, model, policy, capacity, params, warmup, seed });
                }
            }
        }
        jobs.iter().try_for_each(Job::check)?;
        Ok(jobs)
    }
}

fn parse_all<T>(texts: &[impl AsRef<str>], parse: fn(&str) -> Result<T>) -> Result<Vec<T>> {
    texts.iter().map(|text| parse(text.as_ref())).collect()
}

/// Puts each policy in its model. A general one is a baseline in every model that was named and
/// can use it, and runs in the plain cache if there is none.
fn place(
    policies: Vec<PolicyChoice>,
    only: Option<&'static Model>,
) -> Result<Vec<(&'static Model, PolicyChoice)>> {
    let home = |policy: &PolicyChoice| {
        MODELS.iter().copied().find(|model| model.owns(policy.entry)).unwrap_or(MODELS[0])
    };
    let named: Vec<&Model> = match only {
        Some(model) => vec![model],
        None => policies.iter().filter(|policy| policy.general.is_none()).map(home).collect(),
    };
    let mut tables: Vec<(&Model, Vec<PolicyChoice>)> = Vec::new();
    for policy in policies {
        let mut models: Vec<&Model> = named.iter().copied().filter(|m| m.runs(&policy)).collect();
        if let (Some(model), []) = (only, &models[..]) {
            let (policy, model, home) =
                (policy.entry.name, model.entry.name, home(&policy).entry.name);
            return Err(Error::usage(format!(
                "{policy} does not run in the {model} model; leave out --model, or pass --model {home}"
            )));
        } else if models.is_empty() {
            models.push(MODELS[0]);
        }
        for (at, &model) in models.iter().enumerate() {
            let is_same = |other: &Model| other.entry.name == model.entry.name;
            if models[..at].iter().any(|earlier| is_same(earlier)) {
                continue;
            }
            match tables.iter_mut().find(|table| is_same(table.0)) {
                Some(table) => table.1.push(policy.clone()),
                None => tables.push((model, vec![policy.clone()])),
            }
        }
    }
    Ok(tables
        .into_iter()
        .flat_map(|(model, all)| all.into_iter().map(move |p| (model, p)))
        .collect())
}

fn param_of(entry: &Entry, name: &str) -> Option<&'static Param> {
    entry.params.iter().copied().find(|param| same_name(param.name, name))
}

/// Refuses a setting that would change nothing.
fn check_settings(
    settings: &[(String, Vec<String>)],
    pairs: &[(&Model, PolicyChoice)],
) -> Result<()> {
    let entries = || pairs.iter().flat_map(|(model, policy)| [&model.entry, policy.entry]);
    for (at, (name, values)) in settings.iter().enumerate() {
        let is_free = |(model, policy): &(&Model, PolicyChoice)| {
            let param = param_of(&model.entry, name).or(param_of(policy.entry, name));
            param.is_some_and(|param| !policy.params.is_set(param))
        };
        let everything = MODELS.iter().map(|model| &model.entry).chain(policy_entries());
        let owners: Vec<_> =
            everything.filter(|e| param_of(e, name).is_some()).map(|e| e.name).collect();
        let fault = if values.is_empty() {
            format!("{name} has no value; write --set {name}=VALUE")
        } else if settings[..at].iter().any(|earlier| same_name(&earlier.0, name)) {
            format!("{name} is set twice; to sweep it, write --set {name}=A,B")
        } else if pairs.iter().any(is_free) {
            continue;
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

/// Every combination of the settings that apply. What the policy itself spells out stands.
fn grid(
    model: &Model,
    policy: PolicyChoice,
    settings: &[(String, Vec<String>)],
) -> Result<Vec<(PolicyChoice, Params)>> {
    let mut grid = vec![(policy.clone(), Params::default())];
    for (name, values) in settings {
        let shared = param_of(&model.entry, name);
        let param = shared.or(param_of(policy.entry, name));
        let Some(param) = param.filter(|param| !policy.params.is_set(param)) else { continue };
        if grid.len() * values.len() > LARGEST_GRID {
            return Err(Error::usage(format!("over {LARGEST_GRID} settings; sweep fewer values")));
        }
        let points = grid.iter().flat_map(|point| values.iter().map(move |v| (point.clone(), v)));
        let points = points.map(|((mut policy, mut params), value)| {
            if shared.is_none() { &mut policy.params } else { &mut params }.set(param, value)?;
            Ok((policy, params))
        });
        grid = points.collect::<Result<_>>()?;
    }
    Ok(grid)
}
