//! The flags that say what to simulate.

use crate::base::error::Result;
use crate::base::units;
use crate::library::{Machine, Replay};

#[derive(clap::Args)]
pub(super) struct JobFlags {
    /// Policies, as in lru,s3fifo:small=0.05, or all [default: the model's usual ones]
    #[arg(short, long, alias = "policy", value_name = "POLICY,...", value_delimiter = ',')]
    policies: Vec<String>,
    /// Cache sizes: objects (10k), bytes (64MiB) or a share of the trace's footprint (10%)
    #[arg(short, long, alias = "size", value_name = "SIZE,...", value_delimiter = ',')]
    sizes: Vec<String>,
    /// The model to run in [default: the one that each policy belongs to]
    #[arg(long)]
    model: Option<String>,
    /// Set a parameter of the model or a policy; several values sweep it
    #[arg(long, value_name = "KEY=VALUE,...")]
    set: Vec<String>,
    /// Leave the start uncounted: requests (4000), a share (20%) or a duration (15s)
    #[arg(long)]
    warmup: Option<String>,
    /// Estimate from five samples, each with this share of the keys, as in 0.01 or 1%
    #[arg(long, value_name = "SHARE", value_parser = units::fraction)]
    sample: Option<f64>,
    /// Seeds the samples, and the policies and models that make random choices
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

impl JobFlags {
    pub(super) fn replay(&self, machine: Machine) -> Result<Replay> {
        let mut replay = Replay::new().policies(&self.policies).sizes(&self.sizes).seed(self.seed);
        replay = self.model.iter().fold(replay, |replay, model| replay.model(model));
        replay = self.warmup.iter().fold(replay, Replay::warmup);
        replay = self.sample.into_iter().fold(replay, Replay::sample);
        self.set.iter().try_fold(replay.on(machine), |replay, text| replay.setting(text))
    }
}
