//! A format's row in the registry.

use crate::base::error::Result;
use crate::base::registry::RegistryEntry;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::parse_options::ParseOptions;
use crate::import::reading::Reading;
use crate::import::sink::Sink;

#[derive(Debug)]
pub(crate) struct Format {
    pub entry: RegistryEntry,
    /// Whether `--columns` and `--date-order` apply, and whether `--time-unit` does.
    pub(in crate::import) has_columns: bool,
    pub(in crate::import) has_time_unit: bool,
    pub(in crate::import) detect: fn(&Source, &ParseOptions) -> Fit,
    pub(in crate::import) read: fn(Source, &mut Sink) -> Result<Reading>,
}

impl Format {
    pub(super) const fn new(
        name: &'static str,
        about: &'static str,
        detect: fn(&Source, &ParseOptions) -> Fit,
        read: fn(Source, &mut Sink) -> Result<Reading>,
    ) -> Self {
        Self {
            entry: RegistryEntry { name, about, params: &[] },
            has_columns: false,
            has_time_unit: false,
            detect,
            read,
        }
    }

    pub(super) const fn with_columns(self) -> Self {
        Self { has_columns: true, ..self.with_time_unit() }
    }

    pub(super) const fn with_time_unit(self) -> Self {
        Self { has_time_unit: true, ..self }
    }
}
