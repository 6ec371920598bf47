//! What a trace is replayed through. A model is one folder here and one line in [`MODELS`].

mod air;
mod audit;
mod broadcast;
mod broadcast_txn;
mod cache;
mod choice;
mod client_server;
mod closed_loop;
mod cluster;
mod costs;
mod counter;
mod delays;
mod job;
mod listing;
mod lru_map;
mod mobile;
mod outcome;
mod scripts;
mod size;
mod stations;
#[cfg(test)]
mod tests;
mod warmup;

pub(crate) use cache::{StackRules, Windows, misses_as_trace, stack_rules};
pub(crate) use choice::{PolicyChoice, policy_entries};
use indicatif::ProgressBar;
pub(crate) use job::Job;
pub(crate) use outcome::{Outcome, Warning};
pub(crate) use size::{Capacity, Size};
pub(crate) use warmup::Warmup;

use crate::base::error::{Error, Result};
use crate::base::metric::Metric;
use crate::base::progress::followed;
use crate::base::registry::{self, RegistryEntry};
use crate::policy::General;
use crate::sim::Kernel;
use crate::trace::{ObjectId, Op, Trace};

/// What most models count as requests.
const REQUESTS: &[Op] = &[Op::Read, Op::Write];

/// The first is where general policies run unless another is asked for.
pub(crate) const MODELS: &[&Model] = &[
    &cache::MODEL,
    &broadcast::MODEL,
    &cluster::MODEL,
    &mobile::MODEL,
    &broadcast_txn::MODEL,
    &client_server::MODEL,
];

#[derive(Debug)]
pub(crate) struct Model {
    pub entry: RegistryEntry,
    /// The policies that belong to this model alone.
    pub policies: fn() -> Vec<&'static RegistryEntry>,
    /// Those of them that know the future.
    pub offline: &'static [&'static str],
    /// Whether a general policy can run here.
    pub can_use: fn(&General) -> bool,
    pub default_policies: &'static [&'static str],
    pub default_sizes: &'static [&'static str],
    /// Whether objects keep their own sizes. If not, each is one page.
    pub counts_bytes: bool,
    /// About the most that a job allocates.
    memory_bytes: fn(&Job) -> u64,
    /// What the table shows, most important first.
    pub metrics: &'static [Metric],
    /// Finds what would stop a job, before any job has run.
    check: fn(&Job) -> Result<()>,
    /// Moves the bar on by one for each record.
    run: fn(&Job, &ProgressBar) -> Result<Outcome>,
}

pub(crate) fn find(name: &str) -> Result<&'static Model> {
    registry::find("model", name, MODELS, |model| model.entry.name)
}

impl Model {
    /// Whether it is the cache model, which alone has samples, windows and a next level.
    pub(crate) fn is_plain_cache(&self) -> bool {
        self.entry.name == cache::MODEL.entry.name
    }

    pub(crate) fn owns(&self, policy: &RegistryEntry) -> bool {
        (self.policies)().iter().any(|own| own.name == policy.name)
    }

    pub(crate) fn runs(&self, policy: &PolicyChoice) -> bool {
        policy.general.map_or_else(|| self.owns(policy.entry), self.can_use)
    }
}

/// The position and the object of every read and write.
fn requests(trace: &Trace, bar: &ProgressBar) -> impl Iterator<Item = (usize, ObjectId)> {
    let (ids, ops) = (trace.ids(), trace.ops());
    followed(bar.clone(), ids.len(), 0..ids.len())
        .filter(move |&at| ops.get(at).is_request())
        .map(|at| (at, ids[at]))
}

/// Simulated time sticks at its largest value, and then nothing that was measured is right.
fn check_clock(kernel: &Kernel) -> Result<()> {
    match kernel.now() {
        u64::MAX => {
            Err(Error::input("the simulation passed 584 years; raise its speeds and bandwidths"))
        }
        _ => Ok(()),
    }
}
