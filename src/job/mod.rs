//! What every model takes and gives. In one job, a trace, a model, a policy, a size, parameters and
//! a seed give one flat row.

mod groups;
mod outcome;
mod policy_choice;
mod size;
mod warmup;
mod windows;

use std::sync::Arc;

pub use groups::GroupBy;
pub(crate) use groups::Groups;
pub(crate) use outcome::{Outcome, Warning};
pub(crate) use policy_choice::{GENERAL_POLICY, PolicyChoice};
pub(crate) use size::{Capacity, Size};
pub(crate) use warmup::{REQUESTS, Warmup};
pub(crate) use windows::{Window, Windows};

use crate::base::error::Result;
use crate::base::field;
use crate::base::metric::Metric;
use crate::base::param::{Param, Params};
use crate::base::progress::Bar;
use crate::base::registry::RegistryEntry;
use crate::base::row::Row;
use crate::base::text::{byte_size, counted, rounded_bytes};
use crate::engine::{GeneralPolicy, Replayer, Rules};
use crate::policy::Setup;
use crate::trace::Trace;
use crate::trace::sample::Samples;

#[derive(Debug, Clone)]
pub(crate) struct Job<'t> {
    pub trace: &'t Trace,
    pub model: &'static Model,
    pub policy: PolicyChoice,
    pub capacity: Capacity,
    /// The size, if it was asked for in bytes.
    pub asked_bytes: Option<u64>,
    /// The model's parameters. The policy carries its own.
    pub params: Params,
    pub warmup: Warmup,
    pub seed: u64,
    /// If there are samples, the result is estimated from them.
    pub samples: Option<Arc<Samples>>,
    /// The stretches of the trace that each get a row.
    pub windows: Option<Arc<Windows>>,
    /// The groups of requests that each get a row. A job has windows or groups, and never both.
    pub groups: Option<Arc<Groups>>,
}

impl<'t> Job<'t> {
    pub(crate) fn check(&self) -> Result<()> {
        (self.model.check)(self).map_err(|error| error.at(self.trace.name()))
    }

    /// An error does not name the job, which each caller does in its own terms.
    pub(crate) fn run(&self, bar: &Bar) -> Result<Outcome> {
        let mut watched = Self { params: self.params.watched(), ..self.clone() };
        watched.policy.params = self.policy.params.watched();
        let mut outcome = self.trace.while_unchanged(|| (self.model.run)(&watched, bar))?;
        outcome.warnings.extend(
            [watched.params.idle(), watched.policy.params.idle()]
                .concat()
                .into_iter()
                .map(Warning::idle),
        );
        outcome.warnings.extend(self.page_warnings());
        let complete = |row| self.identity().followed_by(row).with(field::SEED, self.seed);
        let (row, parts) =
            (complete(outcome.row), outcome.parts.into_iter().map(complete).collect());
        let cycle = row.get(field::CYCLE).as_str().map(|cycle| {
            Warning::new(
                "not-serializable",
                format!("{} at {} is not serializable: {cycle}.", self.policy.label, self.capacity),
            )
        });
        Ok(Outcome { row, warnings: outcome.warnings.into_iter().chain(cycle).collect(), parts })
    }

    /// What a model of fixed pages has made of a size in bytes, and of the trace's own sizes.
    fn page_warnings(&self) -> Vec<Warning> {
        let Some(param) = self.model.page_size else { return Vec::new() };
        let (model, name, page_bytes) =
            (self.model.entry.name, param.name, self.params.count(param));
        let (page, pages) = (byte_size(page_bytes), counted(self.capacity.amount, "object"));
        let of_size = self.asked_bytes.map(|bytes| {
            let text = format!(
                "In the {model} model {} holds {pages}, at {page} each ({name}).",
                byte_size(bytes)
            );
            Warning::new("bytes-as-pages", text)
        });
        let mean = self.trace.footprint().map(|bytes| bytes / self.trace.objects().max(1));
        let are_equal = self.trace.sizes().is_some_and(|sizes| sizes.all_equal());
        let of_trace = mean.filter(|&mean| mean != page_bytes || !are_equal).map(|mean| {
            let mean = rounded_bytes(mean as f64);
            let text = format!(
                "The {model} model takes every object to have {page} ({name}), and leaves aside the trace's own sizes, whose mean is {mean}."
            );
            Warning::new("sizes-as-pages", text)
        });
        of_size.into_iter().chain(of_trace).collect()
    }

    /// The rows that it gives beside its own. It is known once the job has been checked.
    pub(crate) fn parts(&self) -> u64 {
        let groups = self.groups.as_ref().map_or(0, |groups| groups.names.len() as u64);
        groups + self.windows.as_ref().map_or(0, |windows| windows.count())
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

    /// The memory that the trace takes at so many bytes for each object and for each record.
    pub(crate) fn memory_at(&self, bytes_an_object: u64, bytes_a_record: u64) -> u64 {
        bytes_an_object * self.trace.id_bound() as u64 + bytes_a_record * self.trace.len() as u64
    }

    /// Where to read a parameter that both the model and the policy have. The policy's comes first, if it is set.
    pub(crate) fn params_with(&self, param: &Param) -> &Params {
        if self.policy.params.is_set(param) { &self.policy.params } else { &self.params }
    }

    /// The fields that say which job a row is of.
    pub(crate) fn identity(&self) -> Row {
        Row::default()
            .with("trace", self.trace.name())
            .with("model", self.model.entry.name)
            .with("policy", self.policy.label.as_str())
            .with(field::CACHE_SIZE, self.capacity.amount)
            .with(field::SIZE_UNIT, self.capacity.unit())
            .followed_by(self.policy.params.fields())
            .followed_by(self.params.fields())
    }

    pub(crate) fn describe(&self) -> String {
        let settings = self.policy.params.spelled(" ") + &self.params.spelled(" ");
        let (trace, policy) = (self.trace.name(), self.policy.name());
        let model = match self.model.is_plain_cache() {
            true => String::new(),
            false => format!("the {} model: ", self.model.entry.name),
        };
        format!("{model}{trace}: {policy}{settings} at size {}", self.capacity)
    }

    /// About how many objects fit: at least 1, and no more than there are.
    pub(crate) fn slots(&self) -> u64 {
        let (Capacity { amount, in_bytes }, objects) = (self.capacity, self.trace.objects());
        let whole = self.trace.footprint_in(in_bytes);
        (u128::from(amount.min(whole)) * u128::from(objects) / u128::from(whole.max(1))).max(1)
            as u64
    }

    /// The same job with another size, in the same unit.
    pub(crate) fn at_size(&self, amount: u64) -> Self {
        Self { capacity: Capacity { amount, ..self.capacity }, ..self.clone() }
    }

    /// What a general policy is built from.
    pub(crate) fn setup(&self) -> Setup<'_> {
        Setup {
            objects: self.trace.id_bound(),
            capacity: self.capacity.amount,
            counts_bytes: self.capacity.in_bytes,
            records: self.trace.len(),
            slots: self.slots(),
            seed: self.seed,
            params: &self.policy.params,
        }
    }

    /// A replay under the policy, which the model has found not to be one of its own.
    pub(crate) fn replayer(&self, rules: Rules) -> Replayer<'t> {
        let policy = (self.policy.general.expect("it is general"), self.policy.custom.as_ref());
        Replayer::new(self.trace, policy, &self.setup(), rules)
    }
}

/// A model's row in the registry.
#[derive(Debug)]
pub(crate) struct Model {
    pub entry: RegistryEntry,
    /// The policies that belong to this model alone.
    pub policies: fn() -> Vec<&'static RegistryEntry>,
    /// Those of them that know the future.
    pub offline: &'static [&'static str],
    /// Whether a general policy can run here.
    pub can_use: fn(&GeneralPolicy) -> bool,
    pub default_policies: &'static [&'static str],
    pub default_sizes: &'static [&'static str],
    /// The size of a page, where each object is one. With `None` objects keep their own sizes.
    pub page_size: Option<&'static Param>,
    /// Whether it simulates the passing of time, which makes a record take about a hundred times as long.
    pub has_clock: bool,
    /// About the most that a job allocates.
    pub memory_bytes: fn(&Job) -> u64,
    /// What a request is here, and what its latency and its bytes take in.
    pub request: &'static str,
    /// What the table shows, most important first.
    pub metrics: &'static [Metric],
    /// Finds what would stop a job, before any job has run.
    pub check: fn(&Job) -> Result<()>,
    /// Moves the bar on by one for each record.
    pub run: fn(&Job, &Bar) -> Result<Outcome>,
}

impl Model {
    /// Whether it is the cache model, which alone has samples, windows and a next level.
    pub(crate) fn is_plain_cache(&self) -> bool {
        self.entry.name == "cache"
    }

    pub(crate) fn owns(&self, policy: &RegistryEntry) -> bool {
        (self.policies)().iter().any(|own| own.name == policy.name)
    }

    pub(crate) fn runs(&self, policy: &PolicyChoice) -> bool {
        policy.general.map_or_else(|| self.owns(policy.entry), self.can_use)
    }
}
