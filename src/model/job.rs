//! One job: a trace, a model, a policy, a size, parameters and a seed give one flat row.

use indicatif::ProgressBar;

use super::{Capacity, Model, PolicyChoice, Warmup};
use crate::error::Result;
use crate::param::{Param, Params};
use crate::policy::{General, Setup};
use crate::row::{Row, Value};
use crate::trace::Trace;

#[derive(Debug, Clone)]
pub(crate) struct Job<'t> {
    pub trace: &'t Trace,
    pub model: &'static Model,
    pub policy: PolicyChoice,
    pub capacity: Capacity,
    /// The model's parameters. The policy carries its own.
    pub params: Params,
    pub warmup: Warmup,
    pub seed: u64,
}

/// A row, with whatever its reader should be warned of.
#[derive(Debug, Clone)]
pub(crate) struct Outcome {
    pub row: Row,
    pub warnings: Vec<String>,
}

impl Outcome {
    /// Starts a model's result with the fields that all models have.
    pub(super) fn counts(requests: u64, hits: u64) -> Row {
        Row::default()
            .with("requests", requests)
            .with("hits", hits)
            .with("misses", requests - hits)
            .with("hit_ratio", Value::ratio(hits, requests))
    }
}

impl Job<'_> {
    pub(crate) fn check(&self) -> Result<()> {
        (self.model.check)(self).map_err(|error| error.at(self.trace.name()))
    }

    pub(crate) fn run(&self, bar: &ProgressBar) -> Result<Outcome> {
        let outcome = (self.model.run)(self, bar).map_err(|error| error.at(self.describe()))?;
        let row = self.identity().followed_by(outcome.row).with("seed", self.seed);
        let cycle = row.get("cycle").as_str().map(|cycle| {
            format!("{} at {} is not serializable: {cycle}.", self.policy.label, self.capacity)
        });
        Ok(Outcome { row, warnings: outcome.warnings.into_iter().chain(cycle).collect() })
    }

    /// For a parameter that both the model and the policy have: the policy's, if it sets it.
    pub(super) fn params_with(&self, param: &Param) -> &Params {
        if self.policy.params.is_set(param) { &self.policy.params } else { &self.params }
    }

    fn settings(&self) -> impl Iterator<Item = (&'static str, &Value)> {
        self.policy.params.given().chain(self.params.given())
    }

    /// The fields that say which job a row is of.
    fn identity(&self) -> Row {
        let row = Row::default()
            .with("trace", self.trace.name())
            .with("model", self.model.entry.name)
            .with("policy", self.policy.label.as_str())
            .with("cache_size", self.capacity.amount)
            .with("size_unit", self.capacity.unit());
        self.settings().fold(row, |row, (name, value)| row.with(name, value.clone()))
    }

    fn describe(&self) -> String {
        let settings = self.settings().map(|(name, value)| format!(" {name}={}", value.or_none()));
        let (trace, policy) = (self.trace.name(), self.policy.entry.name);
        format!("{trace}: {policy}{} at size {}", settings.collect::<String>(), self.capacity)
    }

    /// The policy, which the model has found not to be one of its own.
    pub(super) fn general(&self) -> &'static General {
        self.policy.general.expect("a model runs its own policies and general ones")
    }

    /// What a general policy is built from.
    pub(super) fn setup(&self) -> Setup<'_> {
        Setup {
            objects: self.trace.objects() as usize,
            capacity: self.capacity.amount,
            counts_bytes: self.capacity.in_bytes,
            params: &self.policy.params,
        }
    }
}
