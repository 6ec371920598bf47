//! The flags that say where to write a trace.

use std::path::PathBuf;

use super::named::one_of;
use super::shell::{Shell, remark};
use crate::base::error::Result;
use crate::export::Target;
use crate::library::TraceDestination;
use crate::trace::{Scratch, Trace};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct TraceFlags {
    /// The trace to write; - for stdout
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Its format [default: what its extension says]
    #[arg(long, value_parser = one_of::<Target>(), value_name = "FORMAT", ignore_case = true)]
    to: Option<Target>,
}

impl TraceFlags {
    pub(super) fn prepare(&self, inputs: &[PathBuf]) -> Result<TraceDestination> {
        TraceDestination::prepare(&self.output, self.to, inputs)
    }
}

/// Writes what `make` builds in the scratch folder that it is given.
pub(super) fn write_trace(
    destination: TraceDestination,
    shell: &Shell,
    make: impl FnOnce(Scratch) -> Result<Trace>,
) -> Result<()> {
    let trace = make(destination.scratch())?;
    destination.write(&trace, shell.progress)?.iter().for_each(|note| remark(note));
    Ok(())
}
