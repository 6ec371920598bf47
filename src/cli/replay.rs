//! `missratio replay`

use std::path::PathBuf;

use super::flags::{ImportFlags, ReportFlags, progress};
use super::{complain, remark};
use crate::error::{Error, Result};
use crate::experiment::{Replay, runner, tables};
use crate::text::counted;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A .mrt or any importable file, compressed or not; - for stdin
    #[arg(required = true, value_name = "TRACE")]
    traces: Vec<PathBuf>,
    /// Policies, as in lru,s3fifo:small=0.05 [default: the model's usual ones]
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
    /// Seeds the policies and models that make random choices
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Jobs to run at once [default: one on each core]
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    threads: usize,
    #[command(flatten)]
    report: ReportFlags,
    #[command(flatten)]
    import: ImportFlags,
}

impl Args {
    fn replay(&self) -> Result<Replay> {
        let mut replay = Replay::new().policies(&self.policies).sizes(&self.sizes).seed(self.seed);
        replay = self.model.iter().fold(replay, |replay, model| replay.model(model));
        replay = self.warmup.iter().fold(replay, Replay::warmup);
        self.set.iter().try_fold(replay, |replay, setting| match setting.split_once('=') {
            Some((name, values)) => Ok(replay.set(name, values.split(','))),
            None => Err(Error::usage(format!("--set {setting} has no value; write KEY=VALUE"))),
        })
    }

    pub(super) fn run(self) -> Result<()> {
        let plan = self.replay()?.plan()?;
        let destination = self.report.prepare(&self.traces)?;
        let traces = self.import.open(&self.traces)?;
        let jobs =
            traces.iter().map(|trace| plan.jobs(trace)).collect::<Result<Vec<_>>>()?.concat();
        let (mut finished, mut failures) = (Vec::new(), Vec::new());
        for (job, result) in jobs.iter().zip(runner::run(&jobs, self.threads, progress())?) {
            match result {
                Ok(outcome) => finished.push((job, outcome)),
                Err(error) => failures.push(error),
            }
        }
        if destination.format.is_data() {
            tables::warnings(&finished).iter().for_each(|warning| remark(warning));
        }
        if !finished.is_empty() {
            destination.write(&tables::report(&finished))?;
        }
        failures.iter().for_each(complain);
        match failures.len() as u64 {
            0 => Ok(()),
            failed => {
                Err(Error::input(format!("{} of {} failed", counted(failed, "job"), jobs.len())))
            }
        }
    }
}
