//! The flags that say where to write a trace.

use std::path::{Path, PathBuf};

use super::stderr::{progress, remark};
use crate::base::error::Result;
use crate::base::output::Output;
use crate::base::text::counted;
use crate::export::Target;
use crate::trace::Draft;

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
pub(super) struct TraceDestination {
    target: Target,
    output: Output,
}

impl TraceDestination {
    pub(super) fn prepare(path: &Path, target: Option<Target>, inputs: &[PathBuf]) -> Result<Self> {
        let target = target.map_or_else(|| Target::of(path), Ok)?;
        let output = Output::prepare(Some(path), inputs)?;
        if target != Target::Csv {
            output.refuse_terminal()?;
        }
        Ok(Self { target, output })
    }

    /// Writes what `make` builds in the scratch folder that it is given.
    pub(super) fn write(self, make: impl FnOnce(PathBuf) -> Result<Draft>) -> Result<()> {
        let Self { target, output } = self;
        let (mut draft, name) = (make(output.scratch_folder())?, output.name().to_owned());
        draft.progress = progress();
        let (records, objects) =
            (counted(draft.records(), "record"), counted(draft.objects(), "object"));
        let notes = target.write(draft, output)?;
        remark(&format!("{name}: wrote {records} of {objects}"));
        notes.iter().for_each(|note| remark(&format!("{name}: {note}")));
        Ok(())
    }
}
