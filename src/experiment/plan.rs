//! A replay whose names and values have been checked, ready to make jobs for any trace.

use std::sync::{Arc, Mutex};

use super::place::{row_of, spelled};
use super::replay::{Named, Replay};
use crate::entry::{Entry, same_name};
use crate::error::{Error, Result};
use crate::model::{self, Job, MODELS, Model, PolicyChoice, Size, Warmup, policy_entries};
use crate::param::{Param, Params};
use crate::trace::{Samples, Trace};

/// More settings than this for one policy are a mistake.
const LARGEST_GRID: usize = 100_000;

pub(crate) struct Plan {
    /// In the order of their rows.
    tasks: Vec<Task>,
    has_sizes: bool,
    seed: u64,
}

/// All of a job but its trace and its seed.
#[derive(Clone)]
pub(crate) struct Task {
    pub model: &'static Model,
    pub policy: PolicyChoice,
    pub params: Params,
    /// These two as they were written, and as they were read.
    pub size: (String, Size),
    warmup: (String, Warmup),
    sample: Option<f64>,
    window: Option<Warmup>,
}

/// The samples of one trace by rate and seed, for its jobs to share.
#[derive(Default)]
pub(super) struct SampleCache(Mutex<Vec<(f64, u64, Arc<Samples>)>>);

impl SampleCache {
    fn get(&self, trace: &Trace, rate: f64, seed: u64) -> Result<Arc<Samples>> {
        let mut known = self.0.lock().expect("no holder panics");
        if let Some((.., samples)) = known.iter().find(|entry| (entry.0, entry.1) == (rate, seed)) {
            return Ok(samples.clone());
        }
        let samples = Arc::new(Samples::new(trace, rate, seed)?);
        known.push((rate, seed, samples.clone()));
        Ok(samples)
    }
}

impl Task {
    /// The job, checked.
    pub(super) fn job<'t>(
        &self,
        trace: &'t Trace,
        seed: u64,
        samples: &SampleCache,
    ) -> Result<Job<'t>> {
        let Self { model, policy, params, size, warmup, sample, window } = self.clone();
        let capacity = size.1.on(trace, model)?;
        let job = Job {
            trace,
            model,
            policy,
            capacity,
            params,
            warmup: warmup.1,
            seed,
            samples: None,
            window,
        };
        job.check()?;
        Ok(Job { samples: sample.map(|rate| samples.get(trace, rate, seed)).transpose()?, ..job })
    }

    /// Text that differs between any two tasks whose rows could.
    pub(super) fn identity(&self) -> String {
        let settings =
            [&self.policy.params, &self.params].map(|params| spelled(row_of(params).fields(), " "));
        format!(
            "{} {} {settings:?} {} {} {:?}",
            self.model.entry.name, self.policy.label, self.size.0, self.warmup.0, self.sample
        )
    }
}

impl Plan {
    pub(super) fn new(replay: &Replay) -> Result<Self> {
        let model = replay.model.as_deref().map(model::find).transpose()?;
        let policies = match replay.policies.is_empty() {
            true => parse_all(model.unwrap_or(MODELS[0]).default_policies, PolicyChoice::parse)?,
            false => replay
                .policies
                .iter()
                .map(|policy| match policy {
                    Named::Spec(spec) => PolicyChoice::parse(spec),
                    Named::Custom(custom) => Ok(PolicyChoice::custom(custom.clone())),
                })
                .collect::<Result<_>>()?,
        };
        let pairs = place(policies, model)?;
        check_settings(&replay.settings, &pairs)?;
        let warmup = replay.warmup.as_deref().unwrap_or("0");
        let warmup = (warmup.trim().to_owned(), Warmup::parse(warmup)?);
        let window = replay.window.as_deref().map(Warmup::parse_window).transpose()?;
        if let Some(rate) = replay.sample.filter(|&rate| !(rate > 0.0 && rate <= 1.0)) {
            return Err(Error::usage(format!(
                "a sample cannot be {rate}; give a share above 0 and up to 1"
            )));
        }
        let (sample, mut tasks) = (replay.sample.filter(|&rate| rate < 1.0), Vec::new());
        for (model, policy) in pairs {
            if let Some(flag) = sample
                .map(|_| "--sample")
                .or(window.map(|_| "--window"))
                .filter(|_| !model.is_plain_cache())
            {
                return Err(Error::usage(format!(
                    "{flag} works in the cache model, and not in the {} model; leave it out",
                    model.entry.name
                )));
            }
            let sizes = match replay.sizes.is_empty() {
                true => model.default_sizes.to_vec(),
                false => replay.sizes.iter().map(|size| size.trim()).collect(),
            };
            let grid = grid(model, policy, &replay.settings)?;
            for size in parse_all(&sizes, |text| Ok((text.to_owned(), Size::parse(text)?)))? {
                tasks.extend(grid.iter().cloned().map(|(policy, params)| Task {
                    model,
                    policy,
                    params,
                    size: size.clone(),
                    warmup: warmup.clone(),
                    sample,
                    window,
                }));
            }
        }
        Ok(Self { tasks, has_sizes: !replay.sizes.is_empty(), seed: replay.seed })
    }

    pub(crate) fn tasks(&self) -> Vec<Task> {
        self.tasks.clone()
    }

    /// Whether its sizes were asked for, and are not the models' usual ones.
    pub(super) fn has_sizes(&self) -> bool {
        self.has_sizes
    }

    /// The jobs on `trace`, each checked. Usual sizes that come to the same on a small trace count once.
    pub(crate) fn jobs<'t>(&self, trace: &'t Trace) -> Result<Vec<Job<'t>>> {
        let samples = SampleCache::default();
        let mut jobs = self
            .tasks
            .iter()
            .map(|task| task.job(trace, self.seed, &samples))
            .collect::<Result<Vec<_>>>()?;
        let mut seen = std::collections::HashSet::new();
        jobs.retain(|job| {
            self.has_sizes
                || seen.insert((job.model.entry.name, job.policy.label.clone(), job.describe()))
        });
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
