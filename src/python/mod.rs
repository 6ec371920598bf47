//! The extension module `missratio._native`. The package in `python/` gives it keywords, types and help.

mod arrays;
mod arrow;
mod jobs;
mod keywords;
mod messages;
mod policy;
mod report;
mod trace;
mod work;

use std::ffi::OsString;

use pyo3::prelude::*;

use crate::base::error::PANIC_IS_CONTAINED;

/// Runs the `missratio` command, and returns its status.
#[pyfunction]
fn main(arguments: Vec<OsString>) -> u8 {
    crate::main_with(&arguments)
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !PANIC_IS_CONTAINED.get() {
            report_panic(panic);
        }
    }));
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    let error = module.py().get_type::<work::Error>();
    // An exception that knows better has attributes of its own.
    error.setattr("kind", "usage")?;
    error.setattr("rows", module.py().None())?;
    module.add("Error", error)?;
    module.add_class::<report::Report>()?;
    module.add_class::<policy::Request>()?;
    module.add_class::<policy::Setup>()?;
    module.add_class::<trace::Trace>()?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(jobs::replay, module)?)?;
    module.add_function(wrap_pyfunction!(jobs::curve, module)?)?;
    module.add_function(wrap_pyfunction!(jobs::stats, module)?)?;
    module.add_function(wrap_pyfunction!(jobs::advise, module)?)?;
    module.add_function(wrap_pyfunction!(jobs::keys, module)?)?;
    module.add_function(wrap_pyfunction!(trace::capture, module)?)?;
    module.add_function(wrap_pyfunction!(trace::without_password, module)?)?;
    module.add_function(wrap_pyfunction!(jobs::run, module)?)?;
    module.add_function(wrap_pyfunction!(trace::import_keywords, module)?)?;
    module.add_function(wrap_pyfunction!(trace::open, module)?)?;
    module.add_function(wrap_pyfunction!(trace::from_arrow, module)?)?;
    module.add_function(wrap_pyfunction!(trace::from_bytes, module)?)?;
    module.add_function(wrap_pyfunction!(trace::from_arrays, module)?)?;
    module.add_function(wrap_pyfunction!(trace::generate, module)?)
}
