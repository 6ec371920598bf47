//! `missratio convert`

use std::path::PathBuf;

use super::host::Host;
use super::import_flags::ImportFlags;
use super::machine_flags::MachineFlags;
use super::trace_flags::TraceFlags;
use crate::base::error::Result;
use crate::import::{self, Order};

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
    pub(super) fn run(self, host: &Host) -> Result<()> {
        let options = self.import.options(&self.machine, host)?;
        let order = if self.import.join { Order::ByTime } else { Order::AsGiven };
        self.output.prepare(&self.inputs)?.write(host, |scratch| {
            let trace =
                import::convert(&self.inputs, order, &options.scratch_folder(scratch.folder))?;
            trace.notes().iter().for_each(|note| host.remark(note));
            Ok(trace)
        })
    }
}
