//! `missratio merge`

use std::path::PathBuf;

use super::named::one_of;
use super::report_flags::{ReportFlags, deliver};
use super::shell::Shell;
use crate::base::error::Result;
use crate::library::Experiment;
use crate::view::results::ResultsTable;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The folders that `missratio run --results` wrote for one experiment
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Only this table [default: means in CSV and JSON]
    #[arg(long, value_parser = one_of::<ResultsTable>(), value_name = "TABLE", ignore_case = true)]
    rows: Option<ResultsTable>,
    #[command(flatten)]
    report: ReportFlags,
}

impl Args {
    pub(super) fn run(self, shell: &Shell) -> Result<()> {
        let destination = self.report.prepare(&[])?;
        let experiment =
            self.rows.into_iter().fold(Experiment::merge(&self.folders), Experiment::rows);
        deliver(experiment.report()?, destination, shell)
    }
}
