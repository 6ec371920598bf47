//! The flags that say where to write a report, and in which format.

use std::path::{Path, PathBuf};

use super::host::Host;
use super::output_guard::{protect_results, protect_traces};
use crate::base::error::Result;
use crate::base::output::Output;
use crate::report::{Format, Report};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct ReportFlags {
    /// [default: what the output file's extension says, else table]
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<Format>,
    /// Write to a file, not to stdout
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// Where a report will go. It is known to be writable.
pub(crate) struct Destination<'h> {
    pub format: Format,
    pub output: Output,
    pub host: &'h Host,
}

impl ReportFlags {
    pub(super) fn prepare<'h>(
        &self,
        host: &'h Host,
        inputs: &[PathBuf],
    ) -> Result<Destination<'h>> {
        Destination::prepare(host, self.output.as_deref(), self.format, inputs)
    }
}

impl<'h> Destination<'h> {
    pub(crate) fn prepare(
        host: &'h Host,
        path: Option<&Path>,
        format: Option<Format>,
        inputs: &[PathBuf],
    ) -> Result<Self> {
        let format = format.or(path.and_then(Format::of)).unwrap_or(Format::Table);
        let output = Output::prepare(path, inputs)?;
        protect_results(&output, None).and_then(|()| protect_traces(&output))?;
        Ok(Self { format, output, host })
    }

    /// If the format has no place for the report's warnings, they become remarks.
    pub(super) fn write(self, report: Report) -> Result<()> {
        if self.format.is_data() {
            report.warnings.iter().for_each(|warning| self.host.remark(warning));
        }
        crate::base::watched::check_all()?;
        let report = Report { command: self.host.command_line(), ..report };
        let Some(captured) = &self.host.captured else {
            return self.output.write(|out| report.write(self.format, out));
        };
        captured.lock().expect("no holder panics").report = Some(report);
        Ok(())
    }
}
