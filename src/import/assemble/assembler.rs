//! Takes parsed records in their final order: writes out runs, filters, and builds the columns.

use super::filter::Sieved;
use super::summary::Summary;
use crate::base::error::{Error, Result};
use crate::base::text::counted;
use crate::import::options::ImportOptions;
use crate::import::parcel::{Hint, Parcel};
use crate::trace::{Builder, Key, Trace};

pub(in crate::import) struct Assembler<'a> {
    options: &'a ImportOptions,
    name: &'a str,
    filter: Option<Sieved>,
    builder: Builder,
}

impl<'a> Assembler<'a> {
    pub(in crate::import) fn new(name: &'a str, options: &'a ImportOptions) -> Self {
        let filter = (!options.filter.is_empty()).then(Sieved::default);
        Self { options, name, filter, builder: Builder::new(options.parse.scratch.clone()) }
    }

    pub(in crate::import) fn take(&mut self, parcel: &mut Parcel) -> Result<()> {
        let taken = if parcel.has_runs { self.take_runs(parcel) } else { self.take_plain(parcel) };
        taken.map_err(|error| error.at(self.name))
    }

    /// Writes out the runs a part at a time, so that memory does not follow their length.
    fn take_runs(&mut self, parcel: &Parcel) -> Result<()> {
        let (mut part, mut name) = (Parcel::default(), Vec::new());
        for (at, entry) in parcel.batch.entries.iter().enumerate() {
            let Hint::Run(run) = parcel.hint(at) else {
                part.copy(parcel, at);
                continue;
            };
            name.clear();
            if let Some(Key::Text(prefix)) = parcel.batch.key(entry.key) {
                name.extend_from_slice(prefix);
            }
            run.each_key(&mut name, |key| {
                part.batch.copy(entry, &parcel.batch, key);
                if part.batch.is_full() {
                    self.take_plain(&mut part)?;
                    part.clear();
                }
                Ok::<(), Error>(())
            })?;
        }
        self.take_plain(&mut part)
    }

    fn take_plain(&mut self, parcel: &mut Parcel) -> Result<()> {
        if let Some(seen) = &mut self.filter {
            self.options.filter.apply(&mut parcel.batch, seen);
        }
        self.builder.add(&parcel.batch)
    }

    pub(in crate::import) fn finish(self, mut summary: Summary) -> Result<Trace> {
        let name = self.name;
        if let Some(seen) = &self.filter {
            self.options.filter.check(seen).map_err(|error| error.at(name))?;
            if self.builder.requests() == 0 && seen.left_out > 0 {
                return Err(Error::input("the filters leave no read or write; widen them").at(name));
            }
            summary
                .note(name, format!("the filters left out {}", counted(seen.left_out, "record")));
        }
        if self.builder.requests() == 0 {
            return Err(summary.nothing_found().at(name));
        }
        let unknown = self.builder.objects_without_size();
        if unknown > 0 {
            summary.note(
                name,
                format!("no size was given for {}; 0 is used", counted(unknown, "key")),
            );
        }
        let trace = self.builder.finish(name, summary.origin()).map_err(|error| error.at(name))?;
        Ok(summary.annotate(trace))
    }
}
