//! What every job gives.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::destination::ReportDestination;
use crate::base::error::{Error, Result};
use crate::base::row::Row;
use crate::base::text::{counted, printable};
use crate::report::{Document, Format};
use crate::trace::Trace;

/// The result of a job: rows for programs, and tables, text and charts for people.
///
/// Read its [warnings](Self::warnings) and its [failures](Self::failures) before you trust its rows. It displays as the
/// command's table does.
///
/// ```
/// # use missratio::*;
/// let trace = Trace::open("traces/web.csv")?;
/// let report = Replay::new().policies(["lru", "arc"]).sizes(["1MiB"]).report(&trace)?;
/// assert_eq!(report.rows().len(), 2);
/// assert!(report.to_string().contains("hit ratio"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Report {
    pub(crate) document: Document,
    notes: Vec<String>,
    failures: Vec<Error>,
    /// How many jobs there were, if some have no result, and what ends the sentence "2 jobs of 9 ...".
    shortfall: Option<(usize, &'static str)>,
    /// The files that it was made from, which it may not replace.
    inputs: Vec<PathBuf>,
}

impl Report {
    pub(crate) fn new(mut document: Document, notes: Vec<String>, inputs: Vec<PathBuf>) -> Self {
        document.warnings.iter_mut().for_each(|warning| *warning = printable(warning));
        let notes = notes.iter().map(|note| printable(note)).collect();
        Self { document, notes, failures: Vec::new(), shortfall: None, inputs }
    }

    /// Fails if the file of one of the traces has changed in the meantime.
    pub(super) fn on(traces: &[&Trace], document: Document) -> Result<Self> {
        traces.iter().try_for_each(|trace| trace.while_unchanged(|| Ok(())))?;
        let notes = traces.iter().flat_map(|trace| trace.notes().to_vec()).collect();
        Ok(Self::new(
            document,
            notes,
            traces.iter().flat_map(|trace| trace.paths.clone()).collect(),
        ))
    }

    pub(super) fn with_failures(
        self,
        failures: Vec<Error>,
        jobs: usize,
        fate: &'static str,
    ) -> Self {
        Self { shortfall: (!failures.is_empty()).then_some((jobs, fate)), failures, ..self }
    }

    /// How many of its jobs have no result, if any.
    pub(crate) fn shortfall(&self) -> Option<String> {
        let failed = counted(self.failures.len() as u64, "job");
        self.shortfall.map(|(jobs, fate)| format!("{failed} of {jobs} {fate}"))
    }

    /// Whether every job failed.
    pub(crate) fn is_void(&self) -> bool {
        self.shortfall.is_some_and(|(jobs, _)| self.failures.len() >= jobs)
    }

    /// The rows, with the fields that `--format json` prints.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// # let report = Replay::new().policies(["lru"]).sizes(["1MiB"]).report(&trace)?;
    /// assert!(report.rows()[0].get("hit_ratio").as_f64() > Some(0.1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn rows(&self) -> &[Row] {
        &self.document.rows
    }

    /// What makes a row doubtful, or is assumed in it. Each is a sentence or two for people.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let report = Replay::new().policies(["redis"]).sizes(["1500kB"]).report(&trace)?;
    /// assert!(report.warnings().iter().any(|text| text.contains("may be off")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn warnings(&self) -> &[String] {
        &self.document.warnings
    }

    /// What the import chose or left out, and other remarks on the run.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// # let report = Replay::new().policies(["lru"]).sizes(["1MiB"]).report(&trace)?;
    /// assert_eq!(report.notes(), trace.notes());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// An error for each job that has no row, which names that job. The rows of the others are kept.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// # let report = Replay::new().policies(["lru"]).sizes(["1MiB"]).report(&trace)?;
    /// if let Some(failure) = report.failures().first() {
    ///     return Err(failure.clone().into());
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn failures(&self) -> &[Error] {
        &self.failures
    }

    /// The report as text. CSV and JSON have only the rows, and no format has the notes or the failures.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// # let report = Replay::new().policies(["lru"]).sizes(["1MiB"]).report(&trace)?;
    /// assert!(report.render(Format::Html).contains("<table"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn render(&self, format: Format) -> String {
        let mut text = Vec::new();
        self.write(format, &mut text).expect("memory takes every write");
        String::from_utf8_lossy(&text).into_owned()
    }

    /// Writes what [`render`](Self::render) gives.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// # let report = Replay::new().policies(["lru"]).sizes(["1MiB"]).report(&trace)?;
    /// let mut json = Vec::new();
    /// report.write(Format::Json, &mut json)?;
    /// assert!(json.starts_with(b"["));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        self.document.write(format, &mut out)
    }

    /// Writes a file in the format that its extension names, or else as a table. The file appears whole or not at all,
    /// and never replaces a trace.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// # let report = Replay::new().policies(["lru"]).sizes(["1MiB"]).report(&trace)?;
    /// # let folder = tempfile::tempdir()?;
    /// report.save(folder.path().join("report.html"))?;
    /// assert!(report.save("traces/web.csv").is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_as(path.as_ref(), None)
    }

    pub(crate) fn save_as(&self, path: &Path, format: Option<Format>) -> Result<()> {
        ReportDestination::prepare(Some(path), format, &self.inputs)?.write(&self.document)
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(Format::Table))
    }
}
