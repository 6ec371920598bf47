//! Reading traces of any format, compressed or not, from files or standard input.

mod assemble;
mod detect;
mod extent;
mod fault;
mod feed;
mod fit;
mod format;
mod open;
mod options;
mod parse_options;
mod sink;
mod table;
mod text;

use std::path::{Path, PathBuf};

use assemble::Assembler;
pub(crate) use format::FORMATS;
use open::source::{Source, is_stdin};
pub use options::ImportOptions;

use crate::base::error::{Error, Result};
use crate::trace::{Scratch, Trace};

impl Trace {
    /// Opens a `.mrt` file, or imports any other trace. `-` is standard input.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &ImportOptions::new())
    }

    /// As [`Trace::open`], with choices made by the caller.
    pub fn open_with(path: impl AsRef<Path>, options: &ImportOptions) -> Result<Self> {
        let source = Source::open(path.as_ref(), options.parse.progress)?;
        let format = detect::choose(&source, options)?;
        let is_mrt = format.entry.name == format::general::mrt::FORMAT.entry.name;
        let mut trace = if is_mrt && !options.parse.ignore_size && options.filter.is_empty() {
            source.into_trace(options.parse.progress)?
        } else {
            let mut assembler = Assembler::new(options, Scratch::default());
            assembler.read(format, source)?;
            assembler.finish()?
        };
        trace.format = format.entry.name.to_owned();
        Ok(trace)
    }
}

/// Reads `paths` one after another as a single trace. Returns it with the importers' notes.
pub(crate) fn join(paths: &[PathBuf], options: &ImportOptions, scratch: Scratch) -> Result<Trace> {
    check_paths(paths)?;
    let mut assembler = Assembler::new(options, scratch);
    for path in paths {
        let source = Source::open(path, options.parse.progress)?;
        assembler.read(detect::choose(&source, options)?, source)?;
    }
    assembler.finish()
}

/// Finds a missing file before the ones ahead of it have taken minutes to import.
pub(crate) fn check_paths(paths: &[PathBuf]) -> Result<()> {
    let (stdin, files): (Vec<_>, Vec<_>) = paths.iter().partition(|path| is_stdin(path));
    if stdin.len() > 1 {
        return Err(Error::usage("standard input can be read only once; name - once"));
    }
    files.into_iter().try_for_each(|path| {
        path.metadata().map(drop).map_err(|error| Error::io(path.display(), "read", &error))
    })
}
