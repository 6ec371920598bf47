//! Collects records into columns. Memory follows the objects; the records go to spools.

use std::io;
use std::path::{Path, PathBuf};

use super::intern::Interner;
use super::layout::{Kind, Origin};
use super::sizes::ObjectSizes;
use super::spool::Spool;
use super::writer::Draft;
use super::{MAX_OBJECTS, MAX_SIZE, Op, Record};
use crate::error::{Error, Result};
use crate::text::{byte_size, grouped};

/// The columns that exist only if some record needs them.
const OPTIONAL: [Kind; 6] =
    [Kind::Time, Kind::Size, Kind::Op, Kind::Client, Kind::Transaction, Kind::Ttl];

pub(crate) struct Builder {
    scratch: PathBuf,
    records: u64,
    requests: u64,
    total_bytes: u64,
    latest_time: Option<u64>,
    keys: Interner,
    clients: Interner,
    sizes: ObjectSizes,
    ids: Spool,
    optional: [Option<Spool>; OPTIONAL.len()],
}

pub(super) fn scratch_error(folder: &Path, error: &io::Error) -> Error {
    Error::io(folder.display(), "write temporary files", error)
}

impl Builder {
    /// Spools that outgrow memory go to the folder `scratch`.
    pub(crate) fn new(scratch: PathBuf) -> Self {
        Self {
            ids: Spool::new(&scratch),
            scratch,
            records: 0,
            requests: 0,
            total_bytes: 0,
            latest_time: None,
            keys: Interner::default(),
            clients: Interner::default(),
            sizes: ObjectSizes::default(),
            optional: Default::default(),
        }
    }

    pub(crate) fn records(&self) -> u64 {
        self.records
    }

    pub(crate) fn requests(&self) -> u64 {
        self.requests
    }

    #[inline]
    pub(crate) fn push(&mut self, record: &Record) -> Result<()> {
        self.push_at_least(record, 0)
    }

    /// `least_size`, unless 0, stands in for the object's size if no record ever gives it.
    #[inline]
    pub(crate) fn push_at_least(&mut self, record: &Record, least_size: u64) -> Result<()> {
        let mut intern = |key| self.keys.intern(key).ok_or_else(too_many_keys);
        let id = if record.op.has_object() { intern(record.key)? } else { 0 };
        let size = record.size.filter(|_| record.op.is_request());
        if let Some(size) = size {
            let total = self.total_bytes.checked_add(size).filter(|_| size <= MAX_SIZE);
            self.total_bytes = total.ok_or_else(|| too_many_bytes(size))?;
        }
        let client = record.client.map(|key| self.clients.intern(key).ok_or_else(too_many_keys));
        self.latest_time = record.time_ns.or(self.latest_time);
        let size_code = record
            .op
            .has_object()
            .then(|| self.sizes.observe(id, size, least_size.min(MAX_SIZE)))
            .flatten();
        let values = [
            self.latest_time,
            size_code,
            (record.op != Op::Read).then_some(record.op as u64),
            client.transpose()?.map(|id| u64::from(id) + 1),
            record.transaction.map(|n| n.checked_add(1).ok_or_else(last_number)).transpose()?,
            record.ttl_ms.filter(|&ttl| ttl != 0),
        ];
        self.spool(id.into(), values).map_err(|error| scratch_error(&self.scratch, &error))?;
        self.records += 1;
        self.requests += u64::from(record.op.is_request());
        Ok(())
    }

    #[inline]
    fn spool(&mut self, id: u64, values: [Option<u64>; OPTIONAL.len()]) -> io::Result<()> {
        for ((column, value), kind) in self.optional.iter_mut().zip(values).zip(OPTIONAL) {
            match (column, value) {
                (Some(spool), _) => spool.push(value.unwrap_or(0))?,
                (None, None) => {}
                (column @ None, Some(first)) => {
                    let earlier = if kind == Kind::Time { first } else { 0 };
                    let spool = column.insert(Spool::new(&self.scratch));
                    (0..self.records).try_for_each(|_| spool.push(earlier))?;
                    spool.push(first)?;
                }
            }
        }
        self.ids.push(id)
    }

    /// How many objects never had a size, in a trace where others did.
    pub(crate) fn objects_without_size(&self) -> u64 {
        let objects = self.keys.len();
        let without = (0..objects).filter(|&id| self.sizes.largest(id).is_none()).count();
        if without == objects { 0 } else { without as u64 }
    }

    pub(crate) fn finish(self, origin: Origin) -> Result<Draft> {
        if self.requests == 0 {
            return Err(Error::input("a trace needs at least one read or write"));
        }
        let optional = OPTIONAL.into_iter().zip(self.optional);
        Ok(Draft {
            origin,
            records: self.records,
            objects: self.keys.len(),
            clients: self.clients.len(),
            keys: self.keys.finish(),
            client_keys: self.clients.finish(),
            sizes: self.sizes,
            ids: self.ids,
            columns: optional.filter_map(|(kind, spool)| Some((kind, spool?))).collect(),
            scratch: self.scratch,
        })
    }
}

fn too_many_keys() -> Error {
    let most = grouped(MAX_OBJECTS);
    Error::input(format!("more than {most} distinct keys; split or sample the trace"))
}

fn too_many_bytes(size: u64) -> Error {
    Error::input(format!(
        "size {size} is over {}, or takes the trace's total past 64 bits; \
         check the size column, or pass --ignore-size",
        byte_size(MAX_SIZE)
    ))
}

fn last_number() -> Error {
    Error::input(format!("transaction {} is reserved; use a smaller number", u64::MAX))
}
