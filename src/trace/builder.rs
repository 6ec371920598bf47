//! Collects records into columns. They stay in memory while they fit the budget. Past that they spill, and
//! memory follows the objects.

use std::io;

use super::batch::{Batch, HashedRecord};
use super::contents::Contents;
use super::intern::{Interner, NO_ID, StoredKeys};
use super::layout::{Kind, Origin};
use super::limits::ObjectId;
use super::next_use::next_uses;
use super::record::{Op, Record};
use super::scratch::Scratch;
use super::sizes::ObjectSizes;
use super::spool::{Spool, blocks, stored};
use super::storage::{Storage, StoredColumn};
use super::whole::Trace;
use crate::base::error::{Error, Result};
use crate::base::text::{grouped, rounded_bytes};

/// Once they have spilled, the columns go to their files whenever they hold this much.
const SPILL_BYTES: u64 = 1 << 20;

/// The columns that exist only once some record has a value for them.
const OPTIONAL: [Kind; 9] = [
    Kind::Time,
    Kind::Op,
    Kind::Client,
    Kind::Transaction,
    Kind::Ttl,
    Kind::Outcome,
    Kind::Latency,
    Kind::Tokens,
    Kind::Reply,
];

impl HashedRecord {
    /// A bit for each of [`OPTIONAL`] that it has a value for.
    #[inline]
    fn present_columns(&self) -> u16 {
        u16::from(self.has_time)
            | u16::from(self.op != Op::Read) << 1
            | u16::from(!self.client.is_none()) << 2
            | u16::from((self.transaction != 0) | self.has_named_transaction) << 3
            | u16::from(self.ttl_ms != 0) << 4
            | u16::from(self.outcome as u8 != 0) << 5
            | u16::from(self.latency != 0) << 6
            | u16::from(self.tokens != 0) << 7
            | u16::from(self.reply.0 != 0) << 8
    }
}

pub(crate) struct Builder {
    scratch: Scratch,
    records: usize,
    requests: u64,
    total_bytes: u64,
    latest_time_ns: Option<u64>,
    keys: Interner,
    clients: Interner,
    transactions: Interner,
    sizes: ObjectSizes,
    ids: Spool,
    optional: [Option<Spool>; OPTIONAL.len()],
    /// The records that were pushed one by one, and have not been added yet.
    pending: Batch,
    /// These are scratch space, kept so that no batch has to allocate it.
    numbered: Vec<ObjectId>,
    values: Vec<u64>,
}

impl Builder {
    pub(crate) fn new(scratch: Scratch) -> Self {
        let (keys, clients, transactions, sizes, optional, pending, numbered, values) =
            Default::default();
        Self {
            scratch,
            records: 0,
            requests: 0,
            total_bytes: 0,
            latest_time_ns: None,
            keys,
            clients,
            transactions,
            sizes,
            ids: Spool::new(4),
            optional,
            pending,
            numbered,
            values,
        }
    }

    pub(crate) fn requests(&self) -> u64 {
        self.requests
            + self.pending.entries.iter().filter(|entry| entry.op.is_request()).count() as u64
    }

    #[inline]
    pub(crate) fn push(&mut self, record: &Record) -> Result<()> {
        self.pending.push(record, 0)?;
        if self.pending.is_full() { self.flush() } else { Ok(()) }
    }

    #[inline(never)]
    fn flush(&mut self) -> Result<()> {
        let mut pending = std::mem::take(&mut self.pending);
        self.add(&pending)?;
        pending.clear();
        self.pending = pending;
        Ok(())
    }

    pub(crate) fn add(&mut self, batch: &Batch) -> Result<()> {
        let (entries, mut present, mut bytes, mut requests) =
            (&batch.entries[..], 0, u128::from(self.total_bytes), 0);
        for entry in entries {
            present |= entry.present_columns();
            bytes += u128::from(entry.given_size().unwrap_or(0));
            requests += u64::from(entry.op.is_request());
        }
        self.requests += requests;
        self.total_bytes = bytes.try_into().map_err(|_| Error::input("the sizes add up to more than 64 bits; check the size column, or pass --ignore-size"))?;

        self.keys.intern_all(batch, |entry| entry.key, &mut self.numbered)?;
        let (ids, folder) = ((&self.numbered[..], self.keys.len()), &self.scratch.folder);
        self.values.clear();
        self.values
            .extend(self.numbered.iter().map(|&id| if id == NO_ID { 0 } else { u64::from(id) }));
        let added = self
            .sizes
            .observe(entries, ids, (&mut self.ids, self.records), folder)
            .and_then(|()| self.ids.extend(&self.values, folder));
        added.map_err(|error| self.scratch.failure(&error))?;

        for (at, kind) in OPTIONAL.into_iter().enumerate() {
            if present >> at & 1 != 0 || self.optional[at].is_some() {
                self.take_values(kind, batch)?;
                self.extend(at).map_err(|error| self.scratch.failure(&error))?;
            }
        }
        self.records += entries.len();
        self.keep_within_budget()
    }

    /// Replaces `values` with one column of the batch.
    fn take_values(&mut self, kind: Kind, batch: &Batch) -> Result<()> {
        let (values, entries) = (&mut self.values, batch.entries.iter());
        values.clear();
        match kind {
            Kind::Time => {
                let first =
                    || entries.clone().find(|entry| entry.has_time).map(|entry| entry.time_ns);
                let mut latest_ns = self.latest_time_ns.or_else(first).unwrap_or(0);
                values.extend(entries.map(|entry| {
                    latest_ns = if entry.has_time { entry.time_ns } else { latest_ns };
                    latest_ns
                }));
                self.latest_time_ns = Some(latest_ns);
            }
            Kind::Client => {
                self.clients.intern_all(batch, |entry| entry.client, &mut self.numbered)?;
                values.extend(self.numbered.iter().map(|id| u64::from(id.wrapping_add(1))));
            }
            Kind::Transaction => {
                for entry in entries {
                    values.push(self.transactions.number_transaction(entry, batch)?.transaction);
                }
            }
            Kind::Op => values.extend(entries.map(|entry| entry.op as u64)),
            Kind::Ttl => values.extend(entries.map(|entry| entry.ttl_ms)),
            Kind::Outcome => values.extend(entries.map(|entry| entry.outcome as u64)),
            Kind::Tokens => values.extend(entries.map(|entry| u64::from(entry.tokens))),
            Kind::Reply => values.extend(entries.map(|entry| u64::from(entry.reply.0))),
            _ => values.extend(entries.map(|entry| u64::from(entry.latency))),
        }
        Ok(())
    }

    /// Adds `values` to an optional column. If it is new, the earlier records get the first time, or zeros.
    fn extend(&mut self, at: usize) -> io::Result<()> {
        let (folder, is_new) = (&self.scratch.folder, self.optional[at].is_none());
        let spool = self.optional[at].get_or_insert_with(|| Spool::new(1));
        for span in blocks(if is_new { self.records } else { 0 }) {
            spool.extend(
                &vec![if OPTIONAL[at] == Kind::Time { self.values[0] } else { 0 }; span.len()],
                folder,
            )?;
            if self.ids.is_spilled() {
                spool.spill(folder)?;
            }
        }
        spool.extend(&self.values, folder)
    }

    fn keep_within_budget(&mut self) -> Result<()> {
        let tables = [&self.keys, &self.clients, &self.transactions].map(Interner::memory_bytes);
        // A table takes twice its size while it grows.
        let tables = 2 * (tables.iter().sum::<u64>() + self.sizes.memory_bytes());
        if !self.scratch.budget.holds_keys(tables) {
            let (keys, bytes) = (grouped(self.keys.len() as u64), rounded_bytes(tables as f64));
            let budget = rounded_bytes(self.scratch.budget.bytes_for(tables) as f64);
            return Err(Error::input(format!(
                "the first {keys} distinct keys need about {bytes} of memory, and the budget is {budget}; raise --memory, or read a part of the trace with --until"
            )));
        }
        let is_spilled = self.ids.is_spilled();
        let spools =
            self.optional.iter_mut().flatten().chain(&mut self.sizes.codes).chain([&mut self.ids]);
        let spools: Vec<&mut Spool> = spools.collect();
        let held: u64 = spools.iter().map(|spool| spool.memory_bytes()).sum();
        // The next uses are still to come.
        if held > SPILL_BYTES && (is_spilled || !self.scratch.holds(held + 4 * self.records as u64))
        {
            let spilled =
                spools.into_iter().try_for_each(|spool| spool.spill(&self.scratch.folder));
            spilled.map_err(|error| self.scratch.failure(&error))?;
        }
        Ok(())
    }

    /// How many objects never had a size, in a trace where others did.
    pub(crate) fn objects_without_size(&self) -> u64 {
        self.sizes.missing()
    }

    /// Drops what the records said of a real cache's hits and misses.
    pub(crate) fn forget_outcomes(&mut self) {
        let columns = OPTIONAL.iter().zip(&mut self.optional);
        columns.filter(|column| *column.0 == Kind::Outcome).for_each(|column| *column.1 = None);
    }

    pub(crate) fn finish(mut self, name: &str, origin: Origin) -> Result<Trace> {
        self.flush()?;
        if self.requests == 0 {
            return Err(Error::input("a trace needs at least one read or write"));
        }
        let (scratch, is_spilled) = (self.scratch.clone(), self.ids.is_spilled());
        let contents = self.into_contents(origin).map_err(|error| scratch.failure(&error))?;
        Ok(Trace::new(name, contents, is_spilled))
    }

    fn into_contents(self, origin: Origin) -> io::Result<Contents> {
        let folder = self.ids.is_spilled().then_some(&*self.scratch.folder);
        let mut contents = Contents { origin, objects: self.keys.len(), ..Contents::default() };
        let mut set = |kind: Kind, column| contents.columns[kind as usize] = column;
        set(Kind::Id, Some(self.ids.finish()?));
        for (kind, spool) in OPTIONAL.into_iter().zip(self.optional) {
            set(kind, spool.map(Spool::finish).transpose()?);
        }
        for (keys, kind, text_kind) in [
            (self.keys, Kind::Keys, Kind::KeyText),
            (self.clients, Kind::ClientKeys, Kind::ClientText),
        ] {
            match keys.finish() {
                StoredKeys::Numbers(numbers) => {
                    set(kind, (!numbers.is_empty()).then(|| stored(&numbers)))
                }
                StoredKeys::Text { ends, bytes } => {
                    set(kind, Some(stored(&ends)));
                    set(
                        text_kind,
                        Some(StoredColumn { storage: Storage::copy_of(&bytes), width: 1 }),
                    );
                }
            }
        }
        self.sizes.finish(&mut contents, folder)?;
        if folder.is_some() {
            contents.columns[Kind::NextUse as usize] = Some(next_uses(&contents, folder)?);
        }
        Ok(contents)
    }
}

impl Trace {
    /// Builds a trace from records in memory. `name` becomes the `trace` field of its rows.
    ///
    /// ```
    /// # use missratio::*;
    /// let trace = Trace::from_records("three", ["a", "b", "a"].map(Record::new))?;
    /// assert_eq!((trace.requests(), trace.objects()), (3, 2));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_records<'a>(
        name: &str,
        records: impl IntoIterator<Item = Record<'a>>,
    ) -> Result<Self> {
        let mut builder = Builder::new(Scratch::default());
        let origin = Origin { source: name.into(), format: "records".into(), ..Origin::default() };
        let pushed = records.into_iter().try_for_each(|record| builder.push(&record));
        pushed.and_then(|()| builder.finish(name, origin)).map_err(|error| error.at(name))
    }
}
