//! The flags that say what to simulate.

use super::host::Host;
use crate::base::error::{Error, Result};
use crate::base::units;
use crate::experiment::Replay;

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
    /// `usual` are the policies to run if neither they nor a model are named.
    pub(super) fn replay(&self, host: &Host, usual: &[&str]) -> Result<Replay> {
        let mut replay = Replay::new().sizes(&self.sizes).seed(self.seed);
        for name in &self.policies {
            replay = match host.policies.iter().find(|own| own.name == *name) {
                Some(own) => replay.custom(own.clone()),
                None => replay.policies([name]),
            };
        }
        if self.policies.is_empty() && self.model.is_none() {
            replay = replay.policies(usual);
        }
        replay = self.model.iter().fold(replay, |replay, model| replay.model(model));
        replay = self.warmup.iter().fold(replay, Replay::warmup);
        replay = self.sample.into_iter().fold(replay, Replay::sample);
        self.set.iter().try_fold(replay, |replay, setting| match setting.split_once('=') {
            Some((name, values)) => Ok(replay.set(name, values.split(','))),
            None => Err(Error::usage(format!("--set {setting} has no value; write KEY=VALUE"))),
        })
    }
}
