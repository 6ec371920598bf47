//! The flags that say where to write a trace.

use std::path::{Path, PathBuf};

use super::host::Host;
use crate::base::error::Result;
use crate::base::output::Output;
use crate::base::text::counted;
use crate::export::Target;
use crate::trace::{Scratch, Trace};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct TraceFlags {
    /// The trace to write; - for stdout
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Its format [default: what its extension says]
    #[arg(long, value_enum, value_name = "FORMAT", ignore_case = true)]
    to: Option<Target>,
}

impl TraceFlags {
    pub(super) fn prepare(&self, inputs: &[PathBuf]) -> Result<TraceDestination> {
        TraceDestination::prepare(&self.output, self.to, inputs)
    }
}

/// Where a trace will go. It is known to be writable.
pub(crate) struct TraceDestination {
    target: Target,
    pub output: Output,
}

impl TraceDestination {
    pub(crate) fn prepare(path: &Path, target: Option<Target>, inputs: &[PathBuf]) -> Result<Self> {
        let target = target.map_or_else(|| Target::of(path), Ok)?;
        let output = Output::prepare(Some(path), inputs)?;
        super::output_guard::protect_results(&output, None)?;
        if target != Target::Csv {
            output.refuse_terminal()?;
        }
        Ok(Self { target, output })
    }

    /// Writes what `make` builds in the scratch folder that it is given.
    pub(super) fn write(
        self,
        host: &Host,
        make: impl FnOnce(Scratch) -> Result<Trace>,
    ) -> Result<()> {
        let trace = make(Scratch { folder: self.output.scratch_folder(), ..Scratch::default() })?;
        self.save(host, &trace)
    }

    pub(crate) fn save(self, host: &Host, trace: &Trace) -> Result<()> {
        let Self { target, output } = self;
        let name = output.name().to_owned();
        let (records, objects) =
            (counted(trace.len() as u64, "record"), counted(trace.id_bound() as u64, "object"));
        let notes = target.write(trace, output, host.progress)?;
        host.remark(&format!("{name}: wrote {records} of {objects}"));
        notes.iter().for_each(|note| host.remark(&format!("{name}: {note}")));
        Ok(())
    }
}
