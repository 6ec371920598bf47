//! `missratio convert`

use std::path::PathBuf;

use super::import_flags::ImportFlags;
use super::machine_flags::MachineFlags;
use super::shell::{Shell, remark};
use super::trace_flags::{TraceFlags, write_trace};
use crate::base::error::Result;
use crate::import::{self, Order};
use crate::library::Sources;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The parts of one trace, in order; - for stdin
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    output: TraceFlags,
    #[command(flatten)]
    import: ImportFlags,
}

impl Args {
    pub(super) fn run(self, shell: &Shell) -> Result<()> {
        let Sources { paths, join, options } =
            self.import.sources(self.inputs, self.machine.machine(shell))?;
        let order = if join { Order::ByTime } else { Order::AsGiven };
        write_trace(self.output.prepare(&self.import.inputs(&paths))?, shell, |scratch| {
            let trace = import::convert(&paths, order, &options.scratch_folder(scratch.folder))?;
            trace.notes().iter().for_each(|note| remark(note));
            Ok(trace)
        })
    }
}
