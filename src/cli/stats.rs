//! `missratio stats`

use std::path::PathBuf;

use super::host::Host;
use super::import_flags::ImportFlags;
use super::machine_flags::MachineFlags;
use super::report_flags::ReportFlags;
use crate::base::error::Result;
use crate::view::stats::{self, StatsTable};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A .mrt, any importable file, compressed or not, or a folder of them; - for stdin
    #[arg(required = true, value_name = "TRACE")]
    traces: Vec<PathBuf>,
    /// Only this table [default: summary in CSV and JSON, and all of them otherwise]
    #[arg(long, value_enum, value_name = "TABLE", ignore_case = true)]
    rows: Option<StatsTable>,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    report: ReportFlags,
    #[command(flatten)]
    import: ImportFlags,
}

impl Args {
    pub(super) fn run(self, host: &Host) -> Result<()> {
        let destination = self.report.prepare(host, &self.traces)?;
        let only = self.rows.or(destination.format.is_data().then_some(StatsTable::Summary));
        let traces = self.import.open(&self.traces, &self.machine, host)?;
        destination.write(stats::report(&traces, only, host.progress)?)
    }
}
