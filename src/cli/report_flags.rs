//! The flags that say where to write a report, and in which format.

use std::path::PathBuf;

use super::named::one_of;
use super::shell::{Shell, complain, remark};
use crate::base::error::{Error, Result};
use crate::base::groups::grouped_by;
use crate::library::{Report, ReportDestination};
use crate::report::Format;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct ReportFlags {
    /// [default: what the output file's extension says, else table]
    #[arg(long, value_parser = one_of::<Format>(), ignore_case = true)]
    format: Option<Format>,
    /// Write to a file, not to stdout
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl ReportFlags {
    pub(super) fn prepare(&self, inputs: &[PathBuf]) -> Result<ReportDestination> {
        ReportDestination::prepare(self.output.as_deref(), self.format, inputs)
    }
}

/// Writes the results that there are, and fails if there should be more. If the format has no place for the report's
/// warnings, they go to stderr. Its notes have gone there as they came.
pub(super) fn deliver(
    mut report: Report,
    destination: ReportDestination,
    shell: &Shell,
) -> Result<()> {
    if !report.is_void() {
        if destination.format.is_data() {
            report.warnings().iter().for_each(|warning| remark(warning));
        }
        report.document.command = shell.command_line();
        destination.write(&report.document)?;
    }
    let alike = grouped_by(report.failures(), |failure| failure.to_string());
    alike.iter().for_each(|failures| complain(failures[0]));
    report.shortfall().map_or(Ok(()), |count| Err(Error::input(count)))
}
