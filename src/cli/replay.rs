//! `missratio replay`

use std::path::PathBuf;

use super::host::Host;
use super::import_flags::ImportFlags;
use super::job_flags::JobFlags;
use super::machine_flags::MachineFlags;
use super::report_flags::ReportFlags;
use super::trace_flags::TraceDestination;
use crate::base::error::{Error, Result};
use crate::job::GroupBy;
use crate::model;
use crate::view::replay;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A .mrt, any importable file, compressed or not, or a folder of them; - for stdin
    #[arg(required = true, value_name = "TRACE")]
    traces: Vec<PathBuf>,
    #[command(flatten)]
    jobs: JobFlags,
    /// Report over time, for every so many requests (10k), share of them (5%) or duration (1h)
    #[arg(long, value_name = "LENGTH", conflicts_with = "sample")]
    window: Option<String>,
    /// Report on each group of requests within the one cache
    #[arg(long, value_name = "GROUP", conflicts_with_all = ["sample", "window"])]
    by: Option<GroupBy>,
    /// Write what gets past the cache as a trace for the next level; needs one policy and one size
    #[arg(long, value_name = "FILE", conflicts_with = "sample")]
    misses: Option<PathBuf>,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    report: ReportFlags,
    #[command(flatten)]
    import: ImportFlags,
}

impl Args {
    pub(super) fn run(self, host: &Host) -> Result<()> {
        let plan = self.jobs.replay(host, &[])?.window(self.window).by(self.by).plan()?;
        let destination = self.report.prepare(host, &self.traces)?;
        if self.misses.is_some() && !(plan.is_one_cache() && self.import.count(&self.traces) == 1) {
            return Err(Error::usage(
                "--misses writes those of one job in the cache model; name one trace, one policy (-p) and one size (-s)",
            ));
        }
        let misses = self
            .misses
            .map(|path| TraceDestination::prepare(&path, None, &self.traces))
            .transpose()?;
        if misses.as_ref().is_some_and(|misses| misses.output.is_same(&destination.output)) {
            return Err(Error::usage(
                "the misses and the report would go to the same place; give -o another file",
            ));
        }
        let traces = self.import.open(&self.traces, &self.machine, host)?;
        let jobs =
            traces.iter().map(|trace| plan.jobs(trace)).collect::<Result<Vec<_>>>()?.concat();
        misses.iter().try_for_each(|_| model::check_misses(&jobs[0]))?;

        let (results, failures) = self.machine.runner(host).run_all(&jobs)?;
        if !results.is_empty() {
            destination.write(replay::report(results, self.by))?;
        }
        host.report_failures(&failures, jobs.len(), "failed")?;
        misses.map_or(Ok(()), |misses| {
            misses.write(host, |scratch| model::misses_as_trace(&jobs[0], scratch, host.progress))
        })
    }
}
