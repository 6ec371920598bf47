//! The flags that say where to write a report, and in which format.

use std::path::PathBuf;

use super::output_guard::{spare_results, spare_traces};
use super::stderr::remark;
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
pub(super) struct Destination {
    pub format: Format,
    pub output: Output,
}

impl ReportFlags {
    pub(super) fn prepare(&self, inputs: &[PathBuf]) -> Result<Destination> {
        let path = self.output.as_deref();
        let format = self.format.or(path.and_then(Format::of)).unwrap_or(Format::Table);
        let output = Output::prepare(path, inputs)?;
        spare_results(&output, None).and_then(|()| spare_traces(&output))?;
        Ok(Destination { format, output })
    }
}

impl Destination {
    /// Puts warnings on stderr, if the format has no place for them.
    pub(super) fn warn(&self, warnings: &[String]) {
        warnings.iter().filter(|_| self.format.is_data()).for_each(|warning| remark(warning));
    }

    pub(super) fn write(self, report: Report) -> Result<()> {
        crate::base::watched::check_all()?;
        self.output
            .write(|out| Report { command: command_line(), ..report }.write(self.format, out))
    }
}

/// As a shell would take it.
fn command_line() -> String {
    let is_plain = |word: &str| {
        !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "%+,-./:=@_".contains(c))
    };
    let words = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    let words = words.map(|word| {
        if is_plain(&word) { word } else { format!("'{}'", word.replace('\'', r"'\''")) }
    });
    words.fold("missratio".to_owned(), |line, word| line + " " + &word)
}
