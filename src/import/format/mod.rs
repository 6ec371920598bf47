//! The registry of input formats. A format is one file here and one line in [`FORMATS`].

mod arc;
mod csv;
mod keys;
pub(super) mod mrt;
mod oracle_general;

use super::ImportOptions;
use super::sink::Sink;
use super::source::Source;
use crate::entry::Entry;
use crate::error::Result;

pub(crate) const FORMATS: &[&Format] =
    &[&mrt::FORMAT, &keys::FORMAT, &csv::FORMAT, &arc::FORMAT, &oracle_general::FORMAT];

#[derive(Debug)]
pub(crate) struct Format {
    pub entry: Entry,
    /// Whether `--columns` applies.
    pub(super) has_columns: bool,
    pub(super) detect: fn(&Source, &ImportOptions) -> Fit,
    pub(super) read: fn(Source, &mut Sink) -> Result<()>,
}

/// How well the start of a file fits a format. The best fit wins, and a tie is an error.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    No,
    /// A general format that could hold nearly anything.
    Weak,
    /// The records have this format's own layout.
    Likely,
    /// The file carries this format's signature.
    Sure,
}

impl Fit {
    fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::No }
    }
}

impl Format {
    const fn new(
        name: &'static str,
        about: &'static str,
        detect: fn(&Source, &ImportOptions) -> Fit,
        read: fn(Source, &mut Sink) -> Result<()>,
    ) -> Self {
        Self { entry: Entry { name, about, params: &[] }, has_columns: false, detect, read }
    }
}
