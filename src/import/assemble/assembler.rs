//! Takes parsed records in their final order: writes out runs, follows the keys of a store, filters, and builds the columns.

use hashbrown::HashMap;

use super::evidence::Evidence;
use super::filter::FilterState;
use super::keyspace::Keyspace;
use super::summary::Summary;
use crate::base::error::{Error, Result};
use crate::base::progress::announce;
use crate::base::text::{counted, grouped};
use crate::import::options::ImportOptions;
use crate::import::sink::{Hint, Parcel};
use crate::trace::{Batch, Builder, Disorder, Key, Members, Trace};

/// When one chunk of lines stands for so many, the user is told.
const MANY_RECORDS: u64 = 50_000_000;

pub(in crate::import) struct Assembler<'a> {
    options: &'a ImportOptions,
    name: &'a str,
    keyspace: Option<Keyspace>,
    filter: Option<FilterState>,
    builder: Builder,
    pub evidence: Evidence,
    /// Whether the user has said in which order the inputs come.
    pub keeps_order: bool,
    has_announced: bool,
}

impl<'a> Assembler<'a> {
    pub(in crate::import) fn new(
        name: &'a str,
        options: &'a ImportOptions,
        evidence: Evidence,
    ) -> Self {
        let filter = (!options.filter.is_empty()).then(FilterState::default);
        let keyspace = (options.infers_fills == Some(true)).then(|| Keyspace::new(true, false));
        Self {
            options,
            name,
            keyspace,
            evidence,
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

    /// Adds the server's contents, unless that has been done. The arguments are those of [`Evidence::place`].
    pub(in crate::import) fn start_traffic(
        &mut self,
        start_ns: Option<Option<u64>>,
        is_store: bool,
    ) -> Result<()> {
        if self.evidence.is_placed() {
            return Ok(());
        } else if self.evidence.keys() > 0 && self.options.parse.ignore_size {
            return Err(
                Error::usage("a snapshot needs the sizes; leave out --ignore-size").at(self.name)
            );
        }
        let placed = self.evidence.place(start_ns, is_store, |batch, residents| {
            self.keyspace.iter_mut().try_for_each(|keyspace| keyspace.hold(batch, residents))?;
            self.builder.add(batch)
        });
        placed.map_err(|error| error.at(self.name))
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
        let has_traffic = self.evidence.is_placed();
        self.start_traffic(None, true)?;
        summary.add_snapshot(&mut self.evidence.survey).map_err(|error| error.at(name))?;
        self.empty_keyspace(&mut Batch::default(), true).map_err(|error| error.at(name))?;
        let collections = self.keyspace.as_ref().map(Keyspace::collections).unwrap_or_default();
        if let Some(keyspace) = self.keyspace.take() {
            keyspace.notes().for_each(|note| summary.note(name, note));
            if keyspace.has_write_backs() {
                summary.note_write_backs();
            }
            // Contents say which keys are there, as fills do.
            if keyspace.has_no_outcomes() && self.evidence.keys() == 0 {
                self.builder.forget_outcomes();
            }
        }
        if let Some(seen) = &self.filter {
            self.options.filter.check(seen).map_err(|error| error.at(name))?;
            if self.builder.requests() == self.evidence.keys() && seen.left_out > 0 {
                return Err(Error::input("the filters leave no read or write; widen them").at(name));
            }
            summary
                .note(name, format!("the filters left out {}", counted(seen.left_out, "record")));
        }
        if self.builder.requests() == 0 && !has_traffic && self.evidence.survey.server.is_some() {
            let fault = "there is only the server's state, with no keys and no traffic; add its contents, a log or packets";
            return Err(Error::input(fault).at(name));
        } else if self.builder.requests() == 0 {
            return Err(summary.nothing_found().at(name));
        }
        let unknown = self.builder.objects_without_size();
        if unknown > 0 {
            summary.note(
                name,
                format!("no size was given for {}; 0 is used", counted(unknown, "key")),
            );
        }
        self.into_trace(summary, &collections)
    }

    fn into_trace(
        self,
        mut summary: Summary,
        collections: &HashMap<Vec<u8>, Members>,
    ) -> Result<Trace> {
        let name = self.name;
        let mut trace =
            self.builder.finish(name, summary.origin()).map_err(|error| error.at(name))?;
        // What a store's log implies has been worked out in the order of its lines.
        let may_move = !self.keeps_order
            && self.evidence.keys() == 0
            && trace.structure().server.is_none_or(|server| !server.is_store());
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
        if !collections.is_empty() || self.evidence.keys() > 0 {
            trace = trace.with_members(|id, key| {
                let held = self.evidence.resident(id).and_then(|resident| resident.members);
                collections.get(&key.to_bytes()).copied().or(held)
            });
        }
        Ok(summary.annotate(self.evidence.attach(trace)))
    }
}
