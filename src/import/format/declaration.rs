//! A format's row in the registry.

use crate::base::error::Result;
use crate::base::param::Param;
use crate::base::registry::RegistryEntry;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::parse_options::ParseOptions;
use crate::import::reading::Reading;
use crate::import::sink::Sink;
use crate::import::table::layout::Layout;

#[derive(Debug)]
pub(crate) struct Format {
    pub entry: RegistryEntry,
    /// Whether `--columns` and `--date-order` apply, and whether `--time-unit` does.
    pub(in crate::import) has_columns: bool,
    pub(in crate::import) has_time_unit: bool,
    reader: Reader,
}

type Detect = fn(&Source, &ParseOptions) -> Fit;
type Read = fn(Source, &mut Sink) -> Result<Reading>;

#[derive(Debug, Clone, Copy)]
enum Reader {
    /// The format is only a list of columns.
    Layout(&'static Layout),
    Own(Detect, Read),
}

impl Format {
    const fn with_reader(name: &'static str, about: &'static str, reader: Reader) -> Self {
        let entry = RegistryEntry { name, about, params: &[] };
        Self { entry, has_columns: false, has_time_unit: false, reader }
    }

    pub(super) const fn new(
        name: &'static str,
        about: &'static str,
        detect: Detect,
        read: Read,
    ) -> Self {
        Self::with_reader(name, about, Reader::Own(detect, read))
    }

    /// Declares a table whose layout says all that there is to know. `--time-unit` applies to it.
    pub(super) const fn table(
        name: &'static str,
        about: &'static str,
        layout: &'static Layout,
    ) -> Self {
        Self::with_reader(name, about, Reader::Layout(layout)).with_time_unit()
    }

    pub(super) const fn with_columns(self) -> Self {
        Self { has_columns: true, ..self.with_time_unit() }
    }

    pub(super) const fn with_time_unit(self) -> Self {
        Self { has_time_unit: true, ..self }
    }

    pub(super) const fn without_time_unit(self) -> Self {
        Self { has_time_unit: false, ..self }
    }

    pub(super) const fn with_params(mut self, params: &'static [&'static Param]) -> Self {
        self.entry.params = params;
        self
    }

    /// Judges how well the start of `source` fits the format.
    pub(in crate::import) fn detect(&self, source: &Source, options: &ParseOptions) -> Fit {
        match self.reader {
            Reader::Layout(layout) => layout.detect(source),
            Reader::Own(detect, _) => detect(source, options),
        }
    }

    /// Prepares to read `source`, and tells `sink` what holds for the whole input.
    pub(in crate::import) fn read(&self, source: Source, sink: &mut Sink) -> Result<Reading> {
        match self.reader {
            Reader::Layout(layout) => layout.read(source, sink),
            Reader::Own(_, read) => read(source, sink),
        }
    }
}
