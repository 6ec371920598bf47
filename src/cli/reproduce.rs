//! `missratio reproduce`

use super::host::Host;
use super::machine_flags::MachineFlags;
use super::report_flags::ReportFlags;
use crate::base::error::Result;
use crate::experiment::Shard;
use crate::experiment::papers::{self, PAPERS, Paper};
use crate::view;
use crate::view::results::ResultsTable;

#[derive(clap::Args)]
pub(super) struct Args {
    /// broadcast, cluster, mobile, broadcast-txn or client-server [default: all five]
    paper: Option<String>,
    /// Print the paper's experiment file, to change and give to `missratio run`
    #[arg(long, requires = "paper", conflicts_with_all = ["rows", "format"])]
    print: bool,
    /// Only this table [default: claims in CSV and JSON]
    #[arg(long, value_enum, value_name = "TABLE", ignore_case = true)]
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
    pub(super) fn run(self, host: &Host) -> Result<()> {
        let papers = self
            .paper
            .as_deref()
            .map(papers::find)
            .transpose()?
            .map_or(PAPERS.to_vec(), |paper| vec![paper]);
        let (destination, runner) = (self.report.prepare(host, &[])?, self.machine.runner(host));
        if self.print {
            return destination.output.write(|out| out.write_all(papers[0].file.as_bytes()));
        }
        let run = |paper: Paper| {
            Ok((
                paper,
                paper
                    .experiment(self.seed)?
                    .run(Shard::WHOLE, None, &runner, &|text| host.remark(text))?,
            ))
        };
        let runs = papers.into_iter().map(run).collect::<Result<Vec<_>>>()?;
        let only = self.rows.or(destination.format.is_data().then_some(ResultsTable::Claims));
        destination.write(view::papers::report(&runs, only))?;
        let failures: Vec<_> = runs.iter().flat_map(|run| run.1.failures()).collect();
        host.report_failures(&failures, runs.iter().map(|run| run.1.job_count()).sum(), "failed")
    }
}
