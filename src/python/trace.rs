//! The ways to get a trace, and what one tells.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::arrays::{self, Arrays};
use super::arrow;
use super::keywords::{Keywords, keyword_of};
use super::messages::reworded;
use super::work::Call;
use crate::base::error::Result;
use crate::base::registry::Named;
use crate::base::units;
use crate::export::Target;
use crate::import::ImportOptions;
use crate::library::{Sources, TraceDestination};
use crate::trace::{self, Scratch};
use crate::workload;

#[pyclass(frozen, module = "missratio._native")]
pub(super) struct Trace(pub Arc<trace::Trace>);

#[pymethods]
impl Trace {
    fn name(&self) -> &str {
        self.0.name()
    }

    /// Its records, its requests and its objects.
    fn counts(&self) -> (usize, u64, u64) {
        (self.0.len(), self.0.requests(), self.0.objects())
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes().iter().map(|note| reworded(note, &[self.0.name().to_owned()])).collect()
    }

    fn columns<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        arrays::columns(py, &self.0)
    }

    fn save(&self, listener: &Bound<PyAny>, path: PathBuf, format: Option<String>) -> PyResult<()> {
        let trace = self.0.clone();
        Call::new().naming([&path]).run(listener, move |call| {
            let target = format.as_deref().map(Target::called).transpose()?;
            let notes = TraceDestination::prepare(&path, target, &trace.paths)?
                .write(&trace, call.progress())?;
            notes.iter().for_each(|note| call.remark(note));
            Ok(())
        })
    }
}

/// The keywords that say how to read a trace.
#[pyfunction]
pub(super) fn import_keywords() -> Vec<String> {
    ImportOptions::flags().chain(["join"]).map(keyword_of).collect()
}

fn make(
    listener: &Bound<PyAny>,
    call: Call,
    work: impl FnOnce(&Call) -> Result<trace::Trace> + Send + 'static,
) -> PyResult<Trace> {
    call.run(listener, work).map(|trace| Trace(Arc::new(trace)))
}

fn sources(paths: Vec<PathBuf>, mut keywords: Keywords, call: &Call) -> Result<Sources> {
    let machine = keywords.machine(call.progress())?;
    keywords.sources(paths, machine)
}

#[pyfunction]
pub(super) fn open(
    listener: &Bound<PyAny>,
    paths: Vec<PathBuf>,
    keywords: Keywords,
) -> PyResult<Trace> {
    make(listener, Call::new().naming(&paths), move |call| {
        let parts = Sources { join: true, ..sources(paths, keywords, call)? };
        Ok(parts.open(|note| call.remark(note))?.remove(0))
    })
}

#[pyfunction]
pub(super) fn capture(
    listener: &Bound<PyAny>,
    paths: Vec<PathBuf>,
    mut keywords: Keywords,
) -> PyResult<Trace> {
    make(listener, Call::new().naming(&paths), move |call| {
        let plan = call.plan(keywords.read("duration", units::duration)?);
        sources(paths, keywords, call)?
            .sorted("capture")?
            .open("capture", &plan, |note| call.remark(note))
    })
}

/// An argument as it may be shown.
#[pyfunction]
pub(super) fn without_password(text: &str) -> String {
    crate::live::without_password(text)
}

#[pyfunction]
pub(super) fn from_arrow(
    listener: &Bound<PyAny>,
    table: &Bound<PyAny>,
    name: String,
    keywords: Keywords,
) -> PyResult<Trace> {
    from_bytes(listener, arrow::bytes_of(table)?, name, keywords)
}

#[pyfunction]
pub(super) fn from_bytes(
    listener: &Bound<PyAny>,
    bytes: Vec<u8>,
    name: String,
    keywords: Keywords,
) -> PyResult<Trace> {
    make(listener, Call::new(), move |call| {
        let trace =
            trace::Trace::of_bytes(&name, &bytes, &sources(Vec::new(), keywords, call)?.options)?;
        trace.notes().iter().for_each(|note| call.remark(note));
        Ok(trace)
    })
}

#[pyfunction]
pub(super) fn from_arrays(
    listener: &Bound<PyAny>,
    arrays: Arrays,
    name: String,
) -> PyResult<Trace> {
    make(listener, Call::new().naming([&name]), move |call| arrays.trace(&name, call.progress()))
}

#[pyfunction]
pub(super) fn generate(
    listener: &Bound<PyAny>,
    name: String,
    settings: Vec<(String, String)>,
    seed: u64,
) -> PyResult<Trace> {
    make(listener, Call::new(), move |call| {
        let workload = workload::find(&name)?;
        let settings: Vec<(&str, &str)> =
            settings.iter().map(|(name, value)| (&name[..], &value[..])).collect();
        let params = workload.entry.configure(&settings)?;
        workload.generate(&params, seed, Scratch::default(), call.progress())
    })
}
