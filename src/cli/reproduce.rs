//! `missratio reproduce`

use super::machine_flags::MachineFlags;
use super::named::one_of;
use super::report_flags::{ReportFlags, deliver};
use super::shell::Shell;
use crate::base::error::Result;
use crate::experiment::papers;
use crate::library::Experiment;
use crate::view::results::ResultsTable;

#[derive(clap::Args)]
pub(super) struct Args {
    /// broadcast, cluster, mobile, broadcast-txn or client-server [default: all five]
    paper: Option<String>,
    /// Print the paper's experiment file, to change and give to `missratio run`
    #[arg(long, requires = "paper", conflicts_with_all = ["rows", "format"])]
    print: bool,
    /// Only this table [default: claims in CSV and JSON]
    #[arg(long, value_parser = one_of::<ResultsTable>(), value_name = "TABLE", ignore_case = true)]
    rows: Option<ResultsTable>,
    /// The first seed [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    report: ReportFlags,
}

impl Args {
    pub(super) fn run(self, shell: &Shell) -> Result<()> {
        let destination = self.report.prepare(&[])?;
        if let Some(name) = self.paper.as_deref().filter(|_| self.print) {
            let file = papers::find(name)?.file;
            return destination.output.write(|out| out.write_all(file.as_bytes()));
        }
        let mut experiment =
            self.paper.as_deref().map_or_else(Experiment::all_papers, Experiment::paper);
        let only = self.rows.or(destination.format.is_data().then_some(ResultsTable::Claims));
        experiment = only.into_iter().fold(experiment, Experiment::rows);
        experiment = self.seed.into_iter().fold(experiment, Experiment::seed);
        deliver(experiment.on(self.machine.machine(shell)).report()?, destination, shell)
    }
}
