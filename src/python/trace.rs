//! The ways to get a trace, and what one tells.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, Parser};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::arrays::{self, Arrays};
use super::arrow;
use super::words::{format_called, parse};
use super::work::Call;
use crate::base::error::Result;
use crate::cli::host::Host;
use crate::cli::import_flags::ImportFlags;
use crate::cli::machine_flags::MachineFlags;
use crate::cli::trace_flags::TraceDestination;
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
        self.0.notes().to_vec()
    }

    fn columns<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        arrays::columns(py, &self.0)
    }

    /// Writes the trace to `path`, unless that is one of `inputs`.
    fn save(
        &self,
        listener: &Bound<PyAny>,
        path: PathBuf,
        format: Option<String>,
        inputs: Vec<PathBuf>,
    ) -> PyResult<()> {
        let trace = self.0.clone();
        Call::new().run(listener, Host::default(), move |host| {
            let target = format.as_deref().map(format_called).transpose()?;
            TraceDestination::prepare(&path, target, &inputs)?.save(host, &trace)
        })
    }
}

#[derive(Parser)]
struct OpenArgs {
    paths: Vec<PathBuf>,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    import: ImportFlags,
}

/// The names of the flags that say how to read a trace.
#[pyfunction]
pub(super) fn import_flags() -> Vec<String> {
    let command = ImportFlags::augment_args(clap::Command::new("open"));
    command.get_arguments().filter_map(|flag| flag.get_long()).map(str::to_owned).collect()
}

fn make(
    listener: &Bound<PyAny>,
    work: impl FnOnce(&Host) -> Result<Arc<trace::Trace>> + Send + 'static,
) -> PyResult<Trace> {
    Call::new().run(listener, Host::default(), work).map(Trace)
}

#[pyfunction]
pub(super) fn open(listener: &Bound<PyAny>, words: Vec<OsString>) -> PyResult<Trace> {
    make(listener, move |host| {
        let OpenArgs { paths, machine, import } = parse(words)?;
        import.open_one("open", &paths, &machine, host)
    })
}

#[pyfunction]
pub(super) fn from_arrow(
    listener: &Bound<PyAny>,
    table: &Bound<PyAny>,
    name: String,
    words: Vec<OsString>,
) -> PyResult<Trace> {
    from_bytes(listener, arrow::bytes_of(table)?, name, words)
}

#[pyfunction]
pub(super) fn from_bytes(
    listener: &Bound<PyAny>,
    bytes: Vec<u8>,
    name: String,
    words: Vec<OsString>,
) -> PyResult<Trace> {
    make(listener, move |host| {
        let OpenArgs { machine, import, .. } = parse(words)?;
        let trace = trace::Trace::of_bytes(&name, &bytes, &import.options(&machine, host)?)?;
        trace.notes().iter().for_each(|note| host.remark(note));
        Ok(Arc::new(trace))
    })
}

#[pyfunction]
pub(super) fn from_arrays(
    listener: &Bound<PyAny>,
    arrays: Arrays,
    name: String,
) -> PyResult<Trace> {
    make(listener, move |host| arrays.trace(&name, host.progress).map(Arc::new))
}

#[pyfunction]
pub(super) fn generate(
    listener: &Bound<PyAny>,
    name: String,
    settings: Vec<(String, String)>,
    seed: u64,
) -> PyResult<Trace> {
    make(listener, move |host| {
        let workload = workload::find(&name)?;
        let settings: Vec<(&str, &str)> =
            settings.iter().map(|(name, value)| (&name[..], &value[..])).collect();
        let params = workload.entry.configure(&settings)?;
        workload.generate(&params, seed, Scratch::default(), host.progress).map(Arc::new)
    })
}
