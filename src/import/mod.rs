//! Reading traces of any format, compressed or not, from files or standard input.

mod decompress;
mod detect;
mod format;
mod sink;
mod source;
mod table;
mod text;

use std::path::{Path, PathBuf};

pub(crate) use format::FORMATS;
use format::Format;
use sink::Sink;
use source::Source;
use table::columns;

use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::trace::{Draft, Trace};
use crate::{entry, units};

/// How to read a file where detection should not, or cannot, decide.
///
/// Each method matches the command-line flag of the same name.
#[derive(Debug, Clone, Default)]
pub struct ImportOptions {
    format: Option<&'static Format>,
    columns: columns::Choices,
    time_unit_ns: Option<u64>,
    day_first: Option<bool>,
    ignore_size: bool,
    skip_bad_lines: bool,
    pub(crate) progress: Progress,
}

impl ImportOptions {
    /// Detect everything, and stop at the first bad line.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads the file as the format called `name`.
    pub fn input_format(mut self, name: &str) -> Result<Self> {
        self.format = Some(entry::find("input format", name, FORMATS, |f| f.entry.name)?);
        Ok(self)
    }

    /// Names a table's columns by number or header, as in `key=5,size=bytes,time=none`.
    pub fn columns(mut self, choices: &str) -> Result<Self> {
        self.columns = columns::Choices::parse(choices).map_err(|error| error.at("--columns"))?;
        Ok(self)
    }

    /// Reads a table's numeric times in `s`, `ms`, `us` or `ns`.
    pub fn time_unit(mut self, unit: &str) -> Result<Self> {
        let unknown = || Error::unknown("time unit", unit, ["s", "ms", "us", "ns"]);
        self.time_unit_ns = Some(units::time_unit(unit).ok_or_else(unknown)?);
        Ok(self)
    }

    /// Reads dates such as 01/02/2024 as `dmy` (day first) or `mdy`.
    pub fn date_order(mut self, order: &str) -> Result<Self> {
        self.day_first = Some(entry::find("date order", order, &["dmy", "mdy"], |o| o)? == "dmy");
        Ok(self)
    }

    /// Drops the objects' sizes.
    pub fn ignore_size(mut self, ignore: bool) -> Self {
        self.ignore_size = ignore;
        self
    }

    /// Counts and skips malformed lines.
    pub fn skip_bad_lines(mut self, skip: bool) -> Self {
        self.skip_bad_lines = skip;
        self
    }
}

impl Trace {
    /// Opens a `.mrt` file, or imports any other trace. `-` is standard input.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &ImportOptions::new())
    }

    /// As [`Trace::open`], with choices made by the caller.
    pub fn open_with(path: impl AsRef<Path>, options: &ImportOptions) -> Result<Self> {
        let source = Source::open(path.as_ref(), options.progress)?;
        let (name, format) = (source.name.clone(), detect::choose(&source, options)?);
        let is_mrt = format.entry.name == format::mrt::FORMAT.entry.name;
        let mut trace = if is_mrt && !options.ignore_size {
            source.into_trace()?
        } else {
            let mut sink = Sink::new(options, std::env::temp_dir());
            sink.read(format, source)?;
            let (draft, notes) = sink.finish()?;
            let mut trace = draft.into_trace(&name)?;
            trace.notes = notes;
            trace
        };
        trace.format = format.entry.name.to_owned();
        Ok(trace)
    }
}

/// Reads `paths` one after another as a single trace. Returns it with the importers' notes.
pub(crate) fn join(
    paths: &[PathBuf],
    options: &ImportOptions,
    scratch: PathBuf,
) -> Result<(Draft, Vec<String>)> {
    check_paths(paths)?;
    let mut sink = Sink::new(options, scratch);
    for path in paths {
        let source = Source::open(path, options.progress)?;
        sink.read(detect::choose(&source, options)?, source)?;
    }
    sink.finish()
}

/// Finds a missing file before the ones ahead of it have taken minutes to import.
pub(crate) fn check_paths(paths: &[PathBuf]) -> Result<()> {
    let (stdin, files): (Vec<_>, Vec<_>) = paths.iter().partition(|path| source::is_stdin(path));
    if stdin.len() > 1 {
        return Err(Error::usage("standard input can be read only once; name - once"));
    }
    files.into_iter().try_for_each(|path| {
        path.metadata().map(drop).map_err(|error| Error::io(path.display(), "read", &error))
    })
}
