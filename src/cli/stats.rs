//! `missratio stats`

use std::path::PathBuf;

use super::import_flags::ImportFlags;
use super::machine_flags::MachineFlags;
use super::named::one_of;
use super::report_flags::{ReportFlags, deliver};
use super::shell::{Shell, remark};
use crate::base::error::Result;
use crate::library::Stats;
use crate::view::stats::StatsTable;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A .mrt, any importable file, compressed or not, or a folder of them; - for stdin
    #[arg(required = true, value_name = "TRACE")]
    traces: Vec<PathBuf>,
    /// Only this table [default: summary in CSV and JSON, and all of them otherwise]
    #[arg(long, value_parser = one_of::<StatsTable>(), value_name = "TABLE", ignore_case = true)]
    rows: Option<StatsTable>,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    report: ReportFlags,
    #[command(flatten)]
    import: ImportFlags,
}

impl Args {
    pub(super) fn run(self, shell: &Shell) -> Result<()> {
        let destination = self.report.prepare(&self.import.inputs(&self.traces))?;
        let only = self.rows.or(destination.format.is_data().then_some(StatsTable::Summary));
        let stats = only.into_iter().fold(Stats::new().progress(shell.progress), Stats::rows);
        let traces = self.import.sources(self.traces, self.machine.machine(shell))?.open(remark)?;
        deliver(stats.report_all(&traces)?, destination, shell)
    }
}
