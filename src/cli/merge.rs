//! `missratio merge`

use std::path::PathBuf;

use super::host::Host;
use super::report_flags::ReportFlags;
use crate::base::error::Result;
use crate::experiment::merge_folders;
use crate::view::results::ResultsTable;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The folders that `missratio run --results` wrote for one experiment
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Only this table [default: means in CSV and JSON]
    #[arg(long, value_enum, value_name = "TABLE", ignore_case = true)]
    rows: Option<ResultsTable>,
    #[command(flatten)]
    report: ReportFlags,
}

impl Args {
    pub(super) fn run(self, host: &Host) -> Result<()> {
        let destination = self.report.prepare(host, &[])?;
        super::run::write_results(
            &merge_folders(&self.folders)?,
            self.rows,
            destination,
            "missing; run their shards again",
        )
    }
}
