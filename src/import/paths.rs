//! The ways in which a caller asks for an import: by one path, by several, or with a file that is in memory.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::assemble::Evidence;
use super::detect;
use super::format::snapshot::{Kind, Survey, Visit};
use super::importer::{InputGroup, import, open_snapshots};
use super::open::fit::Fit;
use super::open::input::{Input, files_of, is_stdin};
use super::open::source::Source;
use super::options::ImportOptions;
use crate::base::error::{Error, Result};
use crate::base::output::pinned;
use crate::trace::{Origin, Trace};

impl Trace {
    /// Opens a `.mrt` file, or imports any other trace. `-` is standard input, and the files of a folder
    /// or an archive make one trace.
    ///
    /// ```
    /// let trace = missratio::Trace::open("traces/nginx.log.gz")?;
    /// assert_eq!(trace.requests(), 12_000);
    /// # Ok::<(), missratio::Error>(())
    /// ```
    ///
    /// # A file that changes
    ///
    /// A file that is not compressed may be mapped into memory: a `.mrt` for as long as the trace lives, and
    /// others while they are imported. It must not change in that time. If it is written to, jobs on the trace
    /// end with an error, and [`Trace::records`] may give wrong records or panic. If it is cut short, the
    /// process is killed by SIGBUS. To replace a trace that is open, rename another file over it, as
    /// [`Trace::save`] does.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &ImportOptions::new())
    }

    /// Does as [`Trace::open`], with choices made by the caller. The file must not change either.
    ///
    /// ```
    /// # use missratio::*;
    /// let trace = Trace::open_with("traces/web.csv", &ImportOptions::new().ignore_size(true))?;
    /// assert!(trace.records().all(|record| record.size.is_none()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn open_with(path: impl AsRef<Path>, options: &ImportOptions) -> Result<Self> {
        import_paths(&[path.as_ref().to_owned()], Order::AsGiven, options)
    }

    /// Does as [`Trace::open_with`] on the bytes of a fuzzer.
    #[cfg(fuzzing)]
    pub fn open_bytes(bytes: &[u8], options: &ImportOptions) -> Result<Self> {
        Self::of_bytes("", bytes, options)
    }

    /// Does as [`Trace::open_with`] on a file that is in memory.
    #[cfg(any(fuzzing, feature = "python"))]
    pub(crate) fn of_bytes(name: &str, bytes: &[u8], options: &ImportOptions) -> Result<Self> {
        let bytes = crate::trace::Storage::copy_of(bytes);
        let member = super::open::input::Member { name: name.to_owned(), bytes, zipped: None };
        let group = InputGroup { name: name.to_owned(), inputs: vec![Input::Member(member)] };
        import(name, vec![group], options, Evidence::default())
    }

    /// Imports several files as one trace. Those with times are merged by time, and the others follow.
    ///
    /// ```
    /// # use missratio::*;
    /// let trace = Trace::open_joined(["traces/nginx.log.gz", "traces/web.csv"], &ImportOptions::new())?;
    /// assert!(trace.requests() > 12_000);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn open_joined(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &ImportOptions,
    ) -> Result<Self> {
        let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        import_paths(&paths, Order::ByTime, options)
    }
}

/// How several paths make one trace. Within a folder or an archive it is always by time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    AsGiven,
    ByTime,
}

/// Finds a missing file before the ones ahead of it have taken minutes to import.
pub(crate) fn check_paths(paths: &[PathBuf]) -> Result<()> {
    if paths.iter().filter(|path| is_stdin(path)).count() > 1 {
        return Err(Error::usage("standard input can be read only once; name - once"));
    }
    paths.iter().try_for_each(|path| files_of(path).map(drop))
}

/// Whether a file is in a format with a layout of its own, or is a table that names its key.
pub(crate) fn is_trace(path: &Path) -> bool {
    let options = ImportOptions::new().threads(1);
    Source::open(&Input::Path(path.to_owned()), &options.parse, 0).is_ok_and(|mut source| {
        Kind::of(&source).is_some()
            || detect::choose(&mut source, &options)
                .is_ok_and(|format| format.detect(&source, &options.parse) >= Fit::Likely)
    })
}

/// The trace that `convert` writes. A `.mrt` that is only copied gets its own name as its origin.
pub(crate) fn convert(paths: &[PathBuf], order: Order, options: &ImportOptions) -> Result<Trace> {
    let trace = import_paths(paths, order, options)?;
    if trace.format == trace.origin().format {
        return Ok(trace);
    }
    let source =
        Path::new(trace.name()).file_name().unwrap_or_default().to_string_lossy().into_owned();
    let origin = Origin {
        source,
        format: trace.format.clone(),
        skipped_lines: 0,
        structure: trace.structure(),
        sampling: trace.origin().sampling,
    };
    Ok(trace.with_origin(origin))
}

pub(crate) fn name_of(paths: &[PathBuf]) -> Result<String> {
    let first = paths.first().ok_or_else(|| Error::usage("there is no file to read; name one"))?;
    let first = Input::Path(first.clone()).name();
    Ok(if paths.len() == 1 { first } else { format!("{first} and {} more", paths.len() - 1) })
}

fn import_paths(paths: &[PathBuf], order: Order, options: &ImportOptions) -> Result<Trace> {
    let name = name_of(paths)?;
    check_paths(paths)?;
    let mut groups = Vec::new();
    for paths in paths.chunks(if order == Order::ByTime { paths.len() } else { 1 }) {
        let files = paths.iter().map(|path| files_of(path)).collect::<Result<Vec<_>>>()?;
        let inputs = files.into_iter().flatten().map(Input::Path).collect();
        groups.push(InputGroup { name: name_of(paths)?, inputs });
    }
    let mut trace = import(&name, groups, options, Evidence::default())?;
    trace.paths = paths.iter().chain(&options.snapshots).map(|path| pinned(path)).collect();
    Ok(trace)
}

/// The trace of a running server: the `evidence` that it has given, and then its `traffic`.
pub(crate) fn import_stream(
    name: &str,
    evidence: Evidence,
    traffic: Option<Box<dyn Read + Send>>,
    options: &ImportOptions,
) -> Result<Trace> {
    let group = |stream| InputGroup {
        name: name.to_owned(),
        inputs: vec![Input::Stream(name.to_owned(), Arc::new(Mutex::new(Some(stream))))],
    };
    import(name, traffic.into_iter().map(group).collect(), options, evidence)
}

/// Whether a file, which must not be a pipe, is a server's contents or state.
pub(crate) fn is_snapshot(path: &Path) -> bool {
    let options = ImportOptions::new().threads(1);
    path.is_file()
        && Source::open(&Input::Path(path.to_owned()), &options.parse, 0)
            .is_ok_and(|source| Kind::of(&source).is_some())
}

/// Reads the snapshots of `options` into `survey`. Each key goes to `visit`, and none is kept.
pub(crate) fn stream_snapshots(
    options: &ImportOptions,
    survey: &mut Survey,
    visit: Visit,
) -> Result<()> {
    open_snapshots(options)?
        .into_iter()
        .try_for_each(|(source, kind)| survey.read(source, kind, &options.parse, visit))
}
