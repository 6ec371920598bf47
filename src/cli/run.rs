//! `missratio run`

use std::path::PathBuf;

use super::machine_flags::MachineFlags;
use super::named::one_of;
use super::report_flags::{ReportFlags, deliver};
use super::shell::Shell;
use crate::base::error::Result;
use crate::experiment::Shard;
use crate::library::Experiment;
use crate::view::results::ResultsTable;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A TOML file; `missratio reproduce broadcast --print` shows one
    experiment: PathBuf,
    /// Save each job here as it finishes, and skip those that are here already
    #[arg(long, value_name = "DIR")]
    results: Option<PathBuf>,
    /// Run only part I of N, for `missratio merge` to join; I may count from 0 or from 1
    #[arg(long, value_name = "I/N", value_parser = Shard::numbers)]
    shard: Option<(u32, u32)>,
    /// Check the file and list its jobs, and run nothing
    #[arg(long)]
    dry_run: bool,
    /// Only this table [default: means in CSV and JSON, and seeds for a shard]
    #[arg(long, value_parser = one_of::<ResultsTable>(), value_name = "TABLE", ignore_case = true)]
    rows: Option<ResultsTable>,
    /// The first seed, where the file says only how many [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    report: ReportFlags,
}

impl Args {
    pub(super) fn run(self, shell: &Shell) -> Result<()> {
        let mut experiment = Experiment::file(&self.experiment)
            .dry_run(self.dry_run)
            .on(self.machine.machine(shell));
        experiment = self.results.iter().fold(experiment, Experiment::results);
        experiment =
            self.shard.into_iter().fold(experiment, |own, (part, parts)| own.shard(part, parts));
        experiment = self.rows.into_iter().fold(experiment, Experiment::rows);
        experiment = self.seed.into_iter().fold(experiment, Experiment::seed);
        let loaded = experiment.load()?;
        let destination = self.report.prepare(&loaded.inputs)?;
        destination.keep_out_of(self.results.as_deref())?;
        deliver(experiment.report_on(loaded)?, destination, shell)
    }
}
