//! The paths that a caller names, and the traces that they make.

use std::path::PathBuf;

use crate::base::error::{Error, Result};
use crate::import::{self, ImportOptions};
use crate::trace::Trace;

pub(crate) struct Sources {
    pub paths: Vec<PathBuf>,
    /// Whether they are the parts of one trace.
    pub join: bool,
    pub options: ImportOptions,
}

impl Sources {
    /// How many traces they make.
    pub(crate) fn count(&self) -> usize {
        if self.join { 1 } else { self.paths.len() }
    }

    /// Refuses `count` traces for a `job` that takes only one.
    pub(crate) fn check_one(job: &str, count: usize) -> Result<()> {
        match count {
            1 => Ok(()),
            _ => Err(Error::usage(format!(
                "{job} takes one trace; name one file, or pass --join if they are its parts"
            ))),
        }
    }

    /// Opens the traces, and passes on what each importer says as soon as it has ended.
    pub(crate) fn open(&self, remark: impl Fn(&str)) -> Result<Vec<Trace>> {
        import::check_paths(&self.paths)?;
        let open = |paths| {
            let trace = Trace::open_joined(paths, &self.options)?;
            trace.notes().iter().for_each(|note| remark(note));
            Ok(trace)
        };
        match self.count() {
            0 | 1 => Ok(vec![open(&self.paths[..])?]),
            _ => self.paths.chunks(1).map(open).collect(),
        }
    }
}
