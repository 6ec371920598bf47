//! `missratio replay`

use std::path::PathBuf;

use super::import_flags::ImportFlags;
use super::job_flags::JobFlags;
use super::machine_flags::MachineFlags;
use super::named::one_of;
use super::report_flags::{ReportFlags, deliver};
use super::shell::{Shell, remark};
use super::trace_flags::write_trace;
use crate::base::error::{Error, Result};
use crate::job::GroupBy;
use crate::library::{Replay, TraceDestination};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A .mrt, any importable file, compressed or not, or a folder of them; - for stdin
    #[arg(required = true, value_name = "TRACE")]
    traces: Vec<PathBuf>,
    #[command(flatten)]
    jobs: JobFlags,
    /// Report over time, for every so many requests (10k), share of them (5%) or duration (1h)
    #[arg(long, value_name = "LENGTH")]
    window: Option<String>,
    /// Report on each group of requests within the one cache
    #[arg(long, value_name = "GROUP", value_parser = one_of::<GroupBy>())]
    by: Option<GroupBy>,
    /// Write what gets past the cache as a trace for the next level; needs one policy and one size
    #[arg(long, value_name = "FILE")]
    misses: Option<PathBuf>,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    report: ReportFlags,
    #[command(flatten)]
    import: ImportFlags,
}

impl Args {
    pub(super) fn run(self, shell: &Shell) -> Result<()> {
        let machine = self.machine.machine(shell);
        let mut replay = self.window.iter().fold(self.jobs.replay(machine)?, Replay::window);
        replay = self.by.into_iter().fold(replay, Replay::by);
        replay.check()?;
        let inputs = self.import.inputs(&self.traces);
        let destination = self.report.prepare(&inputs)?;
        let sources = self.import.sources(self.traces, machine)?;
        let Some(path) = self.misses else {
            return deliver(replay.report_all(&sources.open(remark)?)?, destination, shell);
        };
        replay.plan_misses(sources.count())?;
        let misses = TraceDestination::prepare(&path, None, &inputs)?;
        if misses.output.is_same(&destination.output) {
            return Err(Error::usage(
                "the misses and the report would go to the same place; give -o another file",
            ));
        }
        let trace = sources.open(remark)?.remove(0);
        replay.job_of_misses(&trace)?;
        deliver(replay.report(&trace)?, destination, shell)?;
        write_trace(misses, shell, |scratch| replay.misses_in(&trace, scratch))
    }
}
