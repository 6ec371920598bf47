//! A format's row in the registry.

use crate::base::error::Result;
use crate::base::registry::RegistryEntry;
use crate::import::fit::Fit;
use crate::import::open::source::Source;
use crate::import::parse_options::ParseOptions;
use crate::import::sink::Sink;

#[derive(Debug)]
pub(crate) struct Format {
    pub entry: RegistryEntry,
    /// Whether `--columns` applies.
    pub(in crate::import) has_columns: bool,
    pub(in crate::import) detect: fn(&Source, &ParseOptions) -> Fit,
    pub(in crate::import) read: fn(Source, &mut dyn Sink) -> Result<()>,
}

impl Format {
    pub(super) const fn new(
        name: &'static str,
        about: &'static str,
        detect: fn(&Source, &ParseOptions) -> Fit,
        read: fn(Source, &mut dyn Sink) -> Result<()>,
    ) -> Self {
        Self { entry: RegistryEntry { name, about, params: &[] }, has_columns: false, detect, read }
    }
}
