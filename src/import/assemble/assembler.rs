//! Takes parsed records in their final order: writes out runs, follows the keys of a store, filters, and builds the columns.

use super::filter::FilterState;
use super::keyspace::Keyspace;
use super::summary::Summary;
use crate::base::error::{Error, Result};
use crate::base::progress::announce;
use crate::base::text::{counted, grouped};
use crate::import::options::ImportOptions;
use crate::import::sink::{Hint, Parcel};
use crate::trace::{Batch, Builder, Disorder, Key, Trace};

/// When one chunk of lines stands for so many, the user is told.
const MANY_RECORDS: u64 = 50_000_000;

pub(in crate::import) struct Assembler<'a> {
    options: &'a ImportOptions,
    name: &'a str,
    keyspace: Option<Keyspace>,
    filter: Option<FilterState>,
    builder: Builder,
    /// Whether the user has said in which order the inputs come.
    pub keeps_order: bool,
    has_announced: bool,
}

impl<'a> Assembler<'a> {
    pub(in crate::import) fn new(name: &'a str, options: &'a ImportOptions) -> Self {
        let filter = (!options.filter.is_empty()).then(FilterState::default);
        let keyspace = (options.infers_fills == Some(true)).then(|| Keyspace::new(true, false));
        Self {
            options,
            name,
            keyspace,
            filter,
            keeps_order: false,
            has_announced: false,
            builder: Builder::new(options.parse.scratch.clone()),
        }
    }

    /// Says that the log of a key-value store is among the inputs to come.
    pub(in crate::import) fn expect_store(&mut self) {
        let infers_fills = self.options.infers_fills.unwrap_or(true);
        self.keyspace.get_or_insert_with(|| Keyspace::new(infers_fills, true)).expect_store();
    }

    pub(in crate::import) fn take(&mut self, parcel: &mut Parcel) -> Result<()> {
        let taken = if parcel.has_runs { self.take_runs(parcel) } else { self.take_plain(parcel) };
        taken.map_err(|error| error.at(self.name))
    }

    /// Writes out the runs a part at a time, so that memory does not follow their length.
    fn take_runs(&mut self, parcel: &Parcel) -> Result<()> {
        if parcel.records() >= MANY_RECORDS && !std::mem::replace(&mut self.has_announced, true) {
            announce(&format!(
                "{}: {} stand for {} requests, so this may take long; check their counts and sizes",
                self.name,
                counted(parcel.len() as u64, "line"),
                grouped(parcel.records())
            ));
        }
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
        let Some(keyspace) = &mut self.keyspace else { return self.build(&mut parcel.batch) };
        keyspace.take(parcel)?;
        self.empty_keyspace(&mut parcel.batch, false)
    }

    fn empty_keyspace(&mut self, batch: &mut Batch, has_ended: bool) -> Result<()> {
        while self.keyspace.as_mut().is_some_and(|keyspace| keyspace.give(batch, has_ended)) {
            self.build(batch)?;
        }
        Ok(())
    }

    fn build(&mut self, batch: &mut Batch) -> Result<()> {
        if let Some(seen) = &mut self.filter {
            self.options.filter.apply(batch, seen);
        }
        self.builder.add(batch)
    }

    pub(in crate::import) fn finish(mut self, mut summary: Summary) -> Result<Trace> {
        let name = self.name;
        self.empty_keyspace(&mut Batch::default(), true).map_err(|error| error.at(name))?;
        let collections = self.keyspace.as_ref().map(Keyspace::collections).unwrap_or_default();
        if let Some(keyspace) = self.keyspace.take() {
            keyspace.notes().for_each(|note| summary.note(name, note));
            if keyspace.has_write_backs() {
                summary.note_write_backs();
            }
            if keyspace.has_no_outcomes() {
                self.builder.forget_outcomes();
            }
        }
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
        let mut trace =
            self.builder.finish(name, summary.origin()).map_err(|error| error.at(name))?;
        // What a store's log implies has been worked out in the order of its lines.
        let may_move =
            !self.keeps_order && trace.structure().server.is_none_or(|server| !server.is_store());
        if let Some((mended, remark)) = trace
            .with_times_mended(may_move, &self.options.parse.scratch)
            .map_err(|error| error.at(name))?
        {
            trace = mended;
            summary.note(name, remark);
        }
        Disorder::warning(&trace)
            .into_iter()
            .for_each(|warning| summary.note(name, format!("warning: {warning}")));
        if !collections.is_empty() {
            trace = trace.with_members(|key| collections.get(&key.to_bytes()).copied());
        }
        Ok(summary.annotate(trace))
    }
}
