//! `missratio capture`

use std::path::PathBuf;
use std::time::Duration;

use super::import_flags::ImportFlags;
use super::machine_flags::MachineFlags;
use super::shell::{Shell, remark};
use super::trace_flags::{TraceFlags, write_trace};
use crate::base::error::Result;
use crate::base::units;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A server, as in redis://HOST or memcached://HOST. With - beside it or alone, the traffic is the packets on stdin
    #[arg(required = true, value_name = "SOURCE")]
    paths: Vec<PathBuf>,
    /// How long to take the traffic for. Ctrl-C ends it sooner, and keeps what there is
    #[arg(long, value_name = "DURATION", default_value = "60s", value_parser = units::duration)]
    duration: Duration,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    output: TraceFlags,
    #[command(flatten)]
    import: ImportFlags,
}

impl Args {
    pub(super) fn run(self, shell: &Shell) -> Result<()> {
        let destination = self.output.prepare(&self.import.inputs(&self.paths))?;
        let sources =
            self.import.sources(self.paths, self.machine.machine(shell))?.sorted("capture")?;
        let plan = shell.plan(Some(self.duration), &sources);
        write_trace(destination, shell, |_| sources.open("capture", &plan, remark))
    }
}
