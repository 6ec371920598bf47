//! Where a report or a trace will go. It is found writable before the work begins, and replaces nothing of value.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};
use crate::base::output::Output;
use crate::base::progress::Progress;
use crate::base::text::counted;
use crate::experiment::store::is_own_file;
use crate::export::Target;
use crate::report::{Document, Format};
use crate::trace::{Scratch, Trace};

pub(crate) struct ReportDestination {
    pub format: Format,
    pub output: Output,
}

impl ReportDestination {
    /// With no `path` it is standard output. With no `format` the path's extension decides.
    pub(crate) fn prepare(
        path: Option<&Path>,
        format: Option<Format>,
        inputs: &[PathBuf],
    ) -> Result<Self> {
        let format = format.or(path.and_then(Format::of)).unwrap_or(Format::Table);
        let output = Output::prepare(path, inputs)?;
        protect_results(&output, None).and_then(|()| protect_traces(&output))?;
        Ok(Self { format, output })
    }

    /// Also refuses it if it would be a file of the results `folder` that is about to be made.
    pub(crate) fn keep_out_of(&self, folder: Option<&Path>) -> Result<()> {
        protect_results(&self.output, folder)
    }

    pub(crate) fn write(self, document: &Document) -> Result<()> {
        self.output.write(|out| document.write(self.format, out))
    }
}

pub(crate) struct TraceDestination {
    target: Target,
    pub output: Output,
}

impl TraceDestination {
    pub(crate) fn prepare(path: &Path, target: Option<Target>, inputs: &[PathBuf]) -> Result<Self> {
        let target = target.map_or_else(|| Target::of(path), Ok)?;
        let output = Output::prepare(Some(path), inputs)?;
        protect_results(&output, None)?;
        if target != Target::Csv {
            output.refuse_terminal()?;
        }
        Ok(Self { target, output })
    }

    /// Where to build the trace that it will get.
    pub(crate) fn scratch(&self) -> Scratch {
        Scratch { folder: self.output.scratch_folder(), ..Scratch::default() }
    }

    /// Returns remarks on what was written, and on what the format could not hold.
    pub(crate) fn write(self, trace: &Trace, progress: Progress) -> Result<Vec<String>> {
        let name = self.output.name().to_owned();
        let (records, objects) =
            (counted(trace.len() as u64, "record"), counted(trace.id_bound() as u64, "object"));
        let losses = self.target.write(trace, self.output, progress)?;
        let remarks = [format!("wrote {records} of {objects}")].into_iter().chain(losses);
        Ok(remarks.map(|remark| format!("{name}: {remark}")).collect())
    }
}

/// Refuses an output that is one of a results folder's own files. The command is about to make `folder` such a
/// folder.
fn protect_results(output: &Output, folder: Option<&Path>) -> Result<()> {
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
fn protect_traces(output: &Output) -> Result<()> {
    const REPORT_STARTS: [&str; 10] = [
        "trace,",
        "family,",
        "key,memory_bytes,",
        "option,",
        "kind,",
        "paper,",
        "sweep,",
        "model,",
        "[\n  {\"",
        "###",
    ];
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
