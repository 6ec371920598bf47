//! One job: a trace, a model, a policy, a size, parameters and a seed give one flat row.

use std::sync::Arc;

use indicatif::ProgressBar;

use super::Model;
use super::cache::Windows;
use super::choice::PolicyChoice;
use super::outcome::{Outcome, Warning};
use super::size::Capacity;
use super::warmup::Warmup;
use crate::base::error::Result;
use crate::base::param::{Param, Params};
use crate::base::row::Row;
use crate::policy::{Admission, Cache, ReadCache, Setup};
use crate::trace::Trace;
use crate::trace::sample::Samples;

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
    /// If the result is to be estimated from these.
    pub samples: Option<Arc<Samples>>,
    /// The stretches to report on.
    pub windows: Option<Arc<Windows>>,
}

impl<'t> Job<'t> {
    pub(crate) fn check(&self) -> Result<()> {
        (self.model.check)(self).map_err(|error| error.at(self.trace.name()))
    }

    /// An error does not name the job, which each caller does in its own terms.
    pub(crate) fn run(&self, bar: &ProgressBar) -> Result<Outcome> {
        let outcome = (self.model.run)(self, bar)?;
        let complete = |row| self.identity().followed_by(row).with("seed", self.seed);
        let (row, windows) =
            (complete(outcome.row), outcome.windows.into_iter().map(complete).collect());
        let cycle = row.get("cycle").as_str().map(|cycle| {
            Warning::new(
                "not-serializable",
                format!("{} at {} is not serializable: {cycle}.", self.policy.label, self.capacity),
            )
        });
        Ok(Outcome { row, warnings: outcome.warnings.into_iter().chain(cycle).collect(), windows })
    }

    /// How far [`Job::run`] moves the bar.
    pub(crate) fn records(&self) -> u64 {
        let of_samples = |samples: &Arc<Samples>| samples.traces.iter().map(Trace::len).sum();
        self.samples.as_ref().map_or(self.trace.len(), of_samples) as u64
    }

    /// About the most that it allocates. The trace is mapped, and the system can page it out.
    pub(crate) fn memory_bytes(&self) -> u64 {
        (self.model.memory_bytes)(self)
    }

    pub(super) fn memory_at(&self, bytes_an_object: u64, bytes_a_record: u64) -> u64 {
        bytes_an_object * self.trace.id_bound() as u64 + bytes_a_record * self.trace.len() as u64
    }

    /// For a parameter that both the model and the policy have: the policy's, if it sets it.
    pub(super) fn params_with(&self, param: &Param) -> &Params {
        if self.policy.params.is_set(param) { &self.policy.params } else { &self.params }
    }

    /// The fields that say which job a row is of.
    pub(crate) fn identity(&self) -> Row {
        let row = Row::default()
            .with("trace", self.trace.name())
            .with("model", self.model.entry.name)
            .with("policy", self.policy.label.as_str())
            .with("cache_size", self.capacity.amount)
            .with("size_unit", self.capacity.unit());
        row.followed_by(self.policy.params.row()).followed_by(self.params.row())
    }

    pub(crate) fn describe(&self) -> String {
        let settings = self.policy.params.spelled(" ") + &self.params.spelled(" ");
        let (trace, policy) = (self.trace.name(), self.policy.entry.name);
        format!("{trace}: {policy}{settings} at size {}", self.capacity)
    }

    /// About how many objects fit: at least 1, and no more than there are.
    pub(super) fn slots(&self) -> u64 {
        let (Capacity { amount, in_bytes }, objects) = (self.capacity, self.trace.objects());
        let whole = self.trace.footprint_in(in_bytes);
        (u128::from(amount.min(whole)) * u128::from(objects) / u128::from(whole.max(1))).max(1)
            as u64
    }

    /// What a general policy is built from.
    pub(super) fn setup(&self, admission: Option<Admission>) -> Setup<'_> {
        Setup {
            objects: self.trace.id_bound(),
            capacity: self.capacity.amount,
            counts_bytes: self.capacity.in_bytes,
            has_huge_objects: self.capacity.in_bytes
                && self.trace.sizes().is_some_and(|sizes| sizes.may_be_huge()),
            slots: self.slots(),
            seed: self.seed,
            params: &self.policy.params,
            admission,
        }
    }

    /// A cache under the policy, which the model has found not to be one of its own.
    pub(super) fn cache(&self, admission: Option<Admission>) -> Box<dyn Cache> {
        let (setup, general) = (self.setup(admission), self.policy.general.expect("it is general"));
        self.policy
            .custom
            .as_ref()
            .map_or_else(|| general.build(&setup), |custom| custom.build(&setup))
    }

    /// The policy's fast form for a trace of reads, if it has one.
    pub(super) fn shortcut(&self, admission: Option<Admission>) -> Option<Box<dyn ReadCache + 't>> {
        self.policy.general?.shortcut(self.trace, &self.setup(admission))
    }
}
