//! The commands that make a report, run on the words that a shell would give them.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use super::policy;
use super::trace::Trace;
use super::words::{format_called, parse};
use super::work::Call;
use crate::base::error::Error;
use crate::cli::Cli;
use crate::cli::host::Host;
use crate::cli::report_flags::Destination;
use crate::report;

#[pyclass(frozen, module = "missratio._native")]
pub(super) struct Report(Arc<report::Report>);

#[pymethods]
impl Report {
    fn render(&self, listener: &Bound<PyAny>, format: String) -> PyResult<String> {
        let report = self.0.clone();
        Call::new().run(listener, Host::default(), move |_| {
            let mut text = Vec::new();
            report
                .write(format_called(&format)?, &mut text)
                .map_err(|error| Error::io("the report", "write", &error))?;
            Ok(String::from_utf8_lossy(&text).into_owned())
        })
    }

    /// Writes the report to `path`, unless that is one of `inputs`.
    fn save(
        &self,
        listener: &Bound<PyAny>,
        path: PathBuf,
        format: Option<String>,
        inputs: Vec<PathBuf>,
    ) -> PyResult<()> {
        let report = self.0.clone();
        Call::new().run(listener, Host::default(), move |host| {
            let format = format.as_deref().map(format_called).transpose()?;
            let Destination { format, output, .. } =
                Destination::prepare(host, Some(&path), format, &inputs)?;
            output.write(|out| report.write(format, out))
        })
    }
}

/// `traces` stand in for the paths among `words`, if there are any. `policies` are names with their constructors.
#[pyfunction]
pub(super) fn command(
    listener: &Bound<PyAny>,
    words: Vec<OsString>,
    traces: Vec<Py<Trace>>,
    policies: Vec<(String, Py<PyAny>)>,
) -> PyResult<Report> {
    let call = Call::new();
    let host = Host {
        words: words.iter().map(|word| word.to_string_lossy().into_owned()).collect(),
        traces: traces.iter().map(|trace| trace.get().0.clone()).collect(),
        policies: policies
            .into_iter()
            .map(|(name, make)| policy::custom(name, make, call.clone()))
            .collect(),
        ..Host::default()
    };
    call.run(listener, host, move |host| {
        parse::<Cli>(words)?.run(host)?;
        let report =
            host.captured.as_ref().and_then(|captured| captured.lock().ok()?.report.take());
        Ok(Report(Arc::new(report.unwrap_or_default())))
    })
}
