//! A job's report, as the package's `Rows` holds it.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use super::work::Call;
use crate::base::registry::Named;
use crate::library;
use crate::report::{Block, Format};

#[pyclass(frozen, module = "missratio._native")]
pub(super) struct Report {
    report: Arc<library::Report>,
    /// The call that made it.
    call: Call,
}

impl Report {
    /// Puts its text in Python's words, and remarks on each of its warnings. `command` is the call as it was written.
    pub(super) fn new(mut report: library::Report, command: String, call: &Call) -> Self {
        report.warnings().iter().for_each(|warning| call.remark(warning));
        report.document.command = command;
        for block in &mut report.document.blocks {
            if let Block::Heading(text)
            | Block::Note(text)
            | Block::Verdict(text)
            | Block::Warning(text) = block
            {
                *text = call.worded(text);
            }
        }
        Self { report: Arc::new(report), call: call.clone() }
    }
}

#[pymethods]
impl Report {
    fn warnings(&self) -> Vec<String> {
        self.report.warnings().iter().map(|warning| self.call.worded(warning)).collect()
    }

    fn failures(&self) -> Vec<String> {
        self.report
            .failures()
            .iter()
            .map(|failure| self.call.worded(&failure.to_string()))
            .collect()
    }

    /// The exception for its failures, if it has any.
    fn exception(&self, py: Python) -> Option<PyErr> {
        let first = self.report.failures().first()?.clone();
        Some(self.call.exception_of(py, &first.at(self.report.shortfall()?)))
    }

    fn render(&self, listener: &Bound<PyAny>, format: String) -> PyResult<String> {
        let report = self.report.clone();
        Call::new().run(listener, move |_| Ok(report.render(Format::called(&format)?)))
    }

    fn save(&self, listener: &Bound<PyAny>, path: PathBuf, format: Option<String>) -> PyResult<()> {
        let report = self.report.clone();
        Call::new().naming([&path]).run(listener, move |_| {
            report.save_as(&path, format.as_deref().map(Format::called).transpose()?)
        })
    }
}
