//! Writing a trace for other programs to read.

mod csv;
mod oracle_general;

use std::path::Path;

use crate::base::error::{Error, Result};
use crate::base::output::Output;
use crate::base::progress::Progress;
use crate::trace::Trace;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Target {
    Mrt,
    Csv,
    OracleGeneral,
}

impl Target {
    /// The format that a file's name asks for. A name with no extension gets `.mrt`'s.
    pub(crate) fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().map(|text| text.to_string_lossy().to_lowercase());
        match extension.as_deref() {
            None | Some("mrt") => Ok(Self::Mrt),
            Some("csv") => Ok(Self::Csv),
            Some("oraclegeneral" | "oracle-general" | "bin") => Ok(Self::OracleGeneral),
            Some(other) => Err(Error::usage(format!(
                "{}: .{other} names no format; end it in .mrt, .csv or .oracleGeneral, or pass --to",
                path.display()
            ))),
        }
    }

    /// Writes the trace, and returns a remark on each thing that the format could not hold.
    pub(crate) fn write(
        self,
        trace: &Trace,
        output: Output,
        progress: Progress,
    ) -> Result<Vec<String>> {
        match self {
            Self::Mrt => output.write(|out| trace.write(out, progress)).map(|()| Vec::new()),
            Self::Csv => output.write(|out| csv::write(trace, progress, out)).map(|()| Vec::new()),
            Self::OracleGeneral => oracle_general::write(trace, progress, output),
        }
    }
}
