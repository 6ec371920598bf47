//! A replay whose names and values have been checked, ready to make jobs for any trace.

pub(super) mod description;
mod settings;
pub(super) mod template;

use std::sync::Arc;

use description::{AskedPolicy, Description};
use settings::{check_settings, grid, grid_size};
use template::{JobTemplate, SampleCache, Written};

use super::runner::check_rows;
use crate::base::error::{Error, Result};
use crate::base::groups::grouped_by;
use crate::base::memory::Budget;
use crate::base::text::grouped;
use crate::base::units::check_share;
use crate::job::{GroupBy, Groups, Job, Model, PolicyChoice, Size, Warmup, Windows};
use crate::model::{self, MODELS, parse_policies};
use crate::trace::Trace;

/// The most jobs that one replay or one experiment may have.
pub(super) const MOST_JOBS: u64 = 1_000_000;

pub(crate) struct Plan {
    /// They stand in the order of their rows.
    templates: Vec<JobTemplate>,
    has_sizes: bool,
    window: Option<Warmup>,
    by: Option<GroupBy>,
    seed: u64,
}

impl Plan {
    pub(crate) fn new(replay: &Description) -> Result<Self> {
        let model = replay.model.as_deref().map(model::find).transpose()?;
        let usual = model.unwrap_or(MODELS[0]).default_policies.iter();
        let usual: Vec<AskedPolicy> =
            usual.map(|&name| AskedPolicy::Spec(name.to_owned())).collect();
        let mut policies = Vec::new();
        for policy in if replay.policies.is_empty() { &usual } else { &replay.policies } {
            match policy {
                AskedPolicy::Spec(spec) => policies.extend(parse_policies(spec, model)?),
                AskedPolicy::Custom(custom) => policies.push(PolicyChoice::custom(custom.clone())),
            }
        }
        let pairs = assign_models(policies, model)?;
        check_settings(&replay.settings, &pairs)?;
        check_count(replay, &pairs)?;
        let warmup = Written::parse(replay.warmup.as_deref().unwrap_or("0"), Warmup::parse)?;
        let window = replay.window.as_deref().map(Warmup::parse_window).transpose()?;
        replay.sample.map(|rate| check_share("a sample", rate)).transpose()?;
        let views = [
            replay.sample.filter(|&rate| rate < 1.0).map(|_| "--sample"),
            window.map(|_| "--window"),
            replay.by.map(|_| "--by"),
        ];
        let views: Vec<&str> = views.into_iter().flatten().collect();
        if let [one, other, ..] = views[..] {
            return Err(Error::usage(format!(
                "{one} cannot be used with {other}; leave out one of the two"
            )));
        }
        let (sample, mut templates) = (replay.sample.filter(|&rate| rate < 1.0), Vec::new());
        for (model, policy) in pairs {
            if let Some(flag) = views.first().filter(|_| !model.is_plain_cache()) {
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
            for text in sizes {
                let size = Written::parse(text, Size::parse)?;
                templates.extend(grid.iter().cloned().map(|(policy, params)| JobTemplate {
                    model,
                    policy,
                    params,
                    size: size.clone(),
                    warmup: warmup.clone(),
                    sample,
                }));
            }
        }
        Ok(Self {
            templates,
            has_sizes: !replay.sizes.is_empty(),
            window,
            by: replay.by,
            seed: replay.seed.unwrap_or(1),
        })
    }

    /// Whether it makes just one job for a whole trace, and that in the cache model.
    pub(crate) fn is_one_cache(&self) -> bool {
        matches!(&self.templates[..], [only] if only.model.is_plain_cache() && only.sample.is_none())
    }

    pub(super) fn templates(&self) -> &[JobTemplate] {
        &self.templates
    }

    /// Whether its sizes were asked for, and are not the models' usual ones.
    pub(super) fn has_sizes(&self) -> bool {
        self.has_sizes
    }

    /// The jobs on `trace`, each checked.
    pub(crate) fn jobs<'t>(&self, trace: &'t Trace) -> Result<Vec<Job<'t>>> {
        let (jobs, refusals) = self.jobs_and_refusals(trace)?;
        refusals.into_iter().next().map_or(Ok(jobs), Err)
    }

    /// The jobs of the models that can run on `trace`, and an error for each job of the others. It fails if none can.
    /// Usual sizes that come to the same on a small trace count once.
    pub(crate) fn jobs_and_refusals<'t>(
        &self,
        trace: &'t Trace,
    ) -> Result<(Vec<Job<'t>>, Vec<Error>)> {
        let samples = SampleCache::default();
        let windows = self.window.map(|length| Arc::new(Windows::new(length)));
        let groups = self.by.map(|by| Groups::new(trace, by).map(Arc::new)).transpose()?;
        let job = |template: &&JobTemplate| {
            template.job(trace, self.seed, &samples, (windows.clone(), groups.clone()))
        };
        let by_model = grouped_by(&self.templates, |template| template.model.entry.name);
        let (mut jobs, mut refusals) = (Vec::new(), Vec::new());
        for templates in &by_model {
            match templates.iter().map(job).collect::<Result<Vec<_>>>() {
                Ok(own) => jobs.extend(own),
                Err(error) if by_model.len() == 1 => return Err(error),
                Err(error) => {
                    let error = error.at(format!("the {} model", templates[0].model.entry.name));
                    refusals.extend(std::iter::repeat_n(error, templates.len()));
                }
            }
        }
        let mut seen = std::collections::HashSet::new();
        jobs.retain(|job| {
            self.has_sizes || seen.insert((job.policy.label.clone(), job.describe()))
        });
        match refusals.first() {
            Some(first) if jobs.is_empty() => Err(first.clone()),
            _ => Ok((jobs, refusals)),
        }
    }
}

/// Refuses too many jobs before any is made.
fn check_count(replay: &Description, pairs: &[(&Model, PolicyChoice)]) -> Result<()> {
    let jobs = pairs.iter().map(|(model, policy)| {
        let sizes =
            if replay.sizes.is_empty() { model.default_sizes.len() } else { replay.sizes.len() };
        grid_size(model, policy, &replay.settings).saturating_mul(sizes as u64)
    });
    let jobs = jobs.fold(0, u64::saturating_add);
    if jobs > MOST_JOBS {
        let (jobs, most) = (grouped(jobs), grouped(MOST_JOBS));
        return Err(Error::usage(format!(
            "{jobs} jobs are over the limit of {most}; sweep fewer values"
        )));
    }
    check_rows(Budget::default(), jobs, "sweep fewer values")
}

/// Puts each policy in its model. A general one is a baseline in every model that was named and
/// can use it, and runs in the plain cache if there is none.
fn assign_models(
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
