//! What an output may not replace, beside the command's own inputs.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use crate::base::error::{Error, Result};
use crate::base::output::Output;
use crate::experiment::store::is_own_file;
use crate::export::Target;

/// Refuses an output that is one of a results folder's own files. The command is about to make `folder` such a
/// folder.
pub(super) fn protect_results(output: &Output, folder: Option<&Path>) -> Result<()> {
    let folder = folder.and_then(|folder| fs::canonicalize(folder).ok());
    match output.file().is_some_and(|file| is_own_file(file, folder.as_deref())) {
        true => Err(Error::usage(format!(
            "{}: belongs to a results folder; write to another file",
            output.name()
        ))),
        false => Ok(()),
    }
}

/// Refuses to write a report over a trace, or under a trace's name. It may replace an earlier report.
pub(super) fn protect_traces(output: &Output) -> Result<()> {
    const REPORT_STARTS: [&str; 8] =
        ["trace,", "option,", "kind,", "paper,", "sweep,", "model,", "[\n  {\"", "###"];
    let Some(file) = output.file() else { return Ok(()) };
    let mut start = Vec::new();
    _ = File::open(file).and_then(|file| file.take(512).read_to_end(&mut start));
    let is_named_so = file.extension().is_some()
        && matches!(Target::of(file), Ok(Target::Mrt | Target::OracleGeneral));
    // A report in plain text has a blank line under its heading.
    let is_text = !start.contains(&0) && start.windows(2).any(|pair| pair == b"\n\n");
    let is_report = is_text
        || start.is_empty()
        || REPORT_STARTS.iter().any(|text| start.starts_with(text.as_bytes()));
    let fault = match is_report {
        false if start.contains(&0) || crate::import::is_trace(file) => {
            "holds a trace, which the report would replace; write to another file, or delete it first"
        }
        _ if is_named_so => {
            "is the name of a trace, and this is a report; name the trace without -o, and end the report in .txt, .csv, .json, .md or .html"
        }
        _ => return Ok(()),
    };
    Err(Error::usage(format!("{}: {fault}", output.name())))
}
