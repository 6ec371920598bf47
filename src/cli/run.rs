//! `missratio run`

use std::path::PathBuf;

use super::host::Host;
use super::machine_flags::MachineFlags;
use super::report_flags::{Destination, ReportFlags};
use crate::base::error::Result;
use crate::experiment::results::Results;
use crate::experiment::store::Store;
use crate::experiment::{Experiment, Shard};
use crate::report::Report;
use crate::view::results::{self, ResultsTable};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A TOML file; `missratio reproduce broadcast --print` shows one
    experiment: PathBuf,
    /// Save each job here as it finishes, and skip those that are here already
    #[arg(long, value_name = "DIR")]
    results: Option<PathBuf>,
    /// Run only part I of N, for `missratio merge` to join; I may count from 0 or from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Check the file and list its jobs, and run nothing
    #[arg(long, conflicts_with = "rows")]
    dry_run: bool,
    /// Only this table [default: means in CSV and JSON, and seeds for a shard]
    #[arg(long, value_enum, value_name = "TABLE", ignore_case = true)]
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
    pub(super) fn run(self, host: &Host) -> Result<()> {
        let experiment = Experiment::open(&self.experiment, self.seed)?;
        let destination =
            self.report.prepare(host, &[vec![self.experiment], experiment.inputs()].concat())?;
        super::output_guard::protect_results(&destination.output, self.results.as_deref())?;
        let (shard, store) =
            (self.shard.unwrap_or(Shard::WHOLE), self.results.as_deref().map(Store::at));
        if self.dry_run {
            return destination.write(Report::listing(experiment.list(shard, store.as_ref())?));
        }
        let results =
            experiment.run(shard, store.as_ref(), &self.machine.runner(host), &|text| {
                host.remark(text)
            })?;
        write_results(
            &results,
            self.rows.or(self.shard.map(|_| ResultsTable::Seeds)),
            destination,
            "failed",
        )
    }
}

/// Writes the results that there are, and fails if there should be more.
pub(super) fn write_results(
    results: &Results,
    only: Option<ResultsTable>,
    destination: Destination,
    fate: &str,
) -> Result<()> {
    let (host, failures) = (destination.host, results.failures());
    if failures.is_empty() || failures.len() < results.job_count() {
        destination.write(results::report(results, only))?;
    }
    host.report_failures(&failures, results.job_count(), fate)
}
