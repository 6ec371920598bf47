//! Collects records into columns. Memory follows the objects; the records go to spools.

use std::path::PathBuf;

use super::block::{Block, Token};
use super::intern::Interner;
use super::layout::{Kind, Origin};
use super::limits::{MAX_OBJECTS, MAX_SIZE, ObjectId};
use super::record::{Key, Op, Record};
use super::sizes::ObjectSizes;
use super::spool::{OptionalSpool, Spool, scratch_error};
use super::writer::Draft;
use crate::base::error::{Error, Result};
use crate::base::text::{byte_size, grouped};

/// Keys are looked up this many at a time, so that their trips to memory overlap.
const BATCH: usize = 512;

pub(crate) struct Builder {
    records: u64,
    requests: u64,
    total_bytes: u64,
    latest_time: Option<u64>,
    clients: Interner,
    /// Time, operation, client, transaction and TTL.
    others: [OptionalSpool; 5],
    /// The latest records, which `objects` has not seen yet: their keys with the text of those, their sizes,
    /// and the sizes that stand in.
    pending_keys: Vec<Token>,
    pending_text: Vec<u8>,
    pending_sizes: Vec<(Option<u64>, u64)>,
    objects: Objects,
}

/// The columns that need a key looked up.
struct Objects {
    scratch: PathBuf,
    records: u64,
    keys: Interner,
    sizes: ObjectSizes,
    ids: Spool,
    size_codes: OptionalSpool,
    /// Of the latest batch.
    batch: [Vec<u64>; 2],
}

impl Objects {
    /// `size_of` gives the size of a record, and what stands in for it.
    #[inline(always)]
    fn add(
        &mut self,
        keys: &[Token],
        text: &[u8],
        size_of: impl Fn(usize) -> (Option<u64>, u64),
    ) -> Result<()> {
        const UNKNOWN: u64 = u64::MAX;
        let Self { keys: interner, sizes, batch: [ids, codes], .. } = self;
        ids.resize(keys.len(), 0);
        codes.resize(keys.len(), 0);
        for (token, id) in keys.iter().zip(ids.iter_mut()) {
            *id = match token.key(text) {
                Some(key) => interner.find(key).map_or(UNKNOWN, u64::from),
                None => UNKNOWN,
            };
            sizes.prefetch(*id as ObjectId);
        }
        let mut is_sized = false;
        for (at, (id, code)) in ids.iter_mut().zip(codes.iter_mut()).enumerate() {
            if *id == UNKNOWN {
                let Some(key) = keys[at].key(text) else {
                    (*id, *code) = (0, 0);
                    continue;
                };
                *id = interner.intern(key).ok_or_else(too_many_keys)?.into();
            }
            let (size, least) = size_of(at);
            let known = sizes.observe(*id as ObjectId, size, least);
            (*code, is_sized) = (known.unwrap_or(0), is_sized | known.is_some());
        }
        let spooled = self.size_codes.extend(
            if is_sized { codes } else { &[] },
            keys.len(),
            self.records,
            &self.scratch,
        );
        self.records += keys.len() as u64;
        spooled
            .and_then(|()| self.ids.extend(ids))
            .map_err(|error| scratch_error(&self.scratch, &error))
    }
}

impl Builder {
    /// Spools that outgrow memory go to the folder `scratch`.
    pub(crate) fn new(scratch: PathBuf) -> Self {
        let (keys, sizes, batch) = Default::default();
        let objects = Objects {
            ids: Spool::new(&scratch),
            scratch,
            records: 0,
            keys,
            sizes,
            size_codes: OptionalSpool::new(Kind::Size),
            batch,
        };
        Self {
            records: 0,
            requests: 0,
            total_bytes: 0,
            latest_time: None,
            clients: Interner::default(),
            others: [Kind::Time, Kind::Op, Kind::Client, Kind::Transaction, Kind::Ttl]
                .map(OptionalSpool::new),
            pending_keys: Vec::new(),
            pending_text: Vec::new(),
            pending_sizes: Vec::new(),
            objects,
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

    #[inline(always)]
    fn add_bytes(&mut self, size: u64) -> Result<()> {
        self.total_bytes = self
            .total_bytes
            .checked_add(size)
            .filter(|_| size <= MAX_SIZE)
            .ok_or_else(|| too_many_bytes(size))?;
        Ok(())
    }

    #[inline(always)]
    fn client_code(&mut self, client: Option<Key>) -> Result<Option<u64>> {
        client
            .map(|key| {
                self.clients.intern(key).map(|id| u64::from(id) + 1).ok_or_else(too_many_keys)
            })
            .transpose()
    }

    /// `least_size`, unless 0, stands in for the object's size if no record ever gives it.
    #[inline]
    pub(crate) fn push_at_least(&mut self, record: &Record, least_size: u64) -> Result<()> {
        let size = record.size.filter(|_| record.op.is_request());
        self.add_bytes(size.unwrap_or(0))?;
        self.latest_time = record.time_ns.or(self.latest_time);
        let values = [
            self.latest_time,
            (record.op != Op::Read).then_some(record.op as u64),
            self.client_code(record.client)?,
            record.transaction.map(|n| n.checked_add(1).ok_or_else(last_number)).transpose()?,
            record.ttl_ms.filter(|&ttl| ttl != 0),
        ];
        let scratch = &self.objects.scratch;
        for (column, &value) in self.others.iter_mut().zip(&values) {
            column
                .push(value, self.records, scratch)
                .map_err(|error| scratch_error(scratch, &error))?;
        }
        self.pending_keys.push(match record.key.canonical() {
            _ if !record.op.has_object() => Token::None,
            Key::Number(number) => Token::Number(number),
            Key::Text(text) if text.len() > 1 << 30 => {
                return Err(Error::input("a key is over 1 GiB long; shorten it"));
            }
            Key::Text(text) => {
                self.pending_text.extend_from_slice(text);
                Token::Text(
                    (self.pending_text.len() - text.len()) as u32,
                    self.pending_text.len() as u32,
                )
            }
        });
        self.pending_sizes.push((size, least_size.min(MAX_SIZE)));
        self.records += 1;
        self.requests += u64::from(record.op.is_request());
        if self.pending_keys.len() == BATCH || self.pending_text.len() > 1 << 20 {
            self.flush()
        } else {
            Ok(())
        }
    }

    #[inline(never)]
    fn flush(&mut self) -> Result<()> {
        self.objects.add(&self.pending_keys, &self.pending_text, |at| self.pending_sizes[at])?;
        self.pending_keys.clear();
        self.pending_text.clear();
        self.pending_sizes.clear();
        Ok(())
    }

    /// The same as pushing each of its records. `text` is where its tokens point.
    pub(crate) fn push_block(&mut self, block: &Block, text: &[u8]) -> Result<()> {
        self.flush()?;
        let (count, is_delete) =
            (block.keys.len(), |at: usize| block.ops.get(at) == Some(&(Op::Delete as u64)));
        let size_of = |at: usize| block.sizes.get(at).copied().filter(|_| !is_delete(at));
        self.add_bytes((0..block.sizes.len()).filter_map(size_of).sum())?;
        self.objects.add(&block.keys, text, |at| (size_of(at), 0))?;

        let clients =
            block.clients.iter().map(|token| Ok(self.client_code(token.key(text))?.unwrap_or(0)));
        let clients = clients.collect::<Result<Vec<u64>>>()?;
        let repeated =
            self.latest_time.filter(|_| block.times_ns.is_empty()).map(|time| vec![time; count]);
        self.latest_time = block.times_ns.last().copied().or(self.latest_time);
        let codes = [&block.ops[..], &clients, &[], &block.ttls_ms]
            .map(|codes| if codes.iter().all(|&code| code == 0) { &[] } else { codes });
        let (columns, scratch) = (
            [repeated.as_deref().unwrap_or(&block.times_ns)].into_iter().chain(codes),
            &self.objects.scratch,
        );
        for (column, values) in self.others.iter_mut().zip(columns) {
            column
                .extend(values, count, self.records, scratch)
                .map_err(|error| scratch_error(scratch, &error))?;
        }
        self.records += count as u64;
        self.requests += (count - (0..block.ops.len()).filter(|&at| is_delete(at)).count()) as u64;
        Ok(())
    }

    /// How many objects never had a size, in a trace where others did.
    pub(crate) fn objects_without_size(&mut self) -> Result<u64> {
        self.flush()?;
        let objects = self.objects.keys.len();
        let without = (0..objects).filter(|&id| self.objects.sizes.largest(id).is_none()).count();
        Ok(if without == objects { 0 } else { without as u64 })
    }

    pub(crate) fn finish(mut self, origin: Origin) -> Result<Draft> {
        if self.requests == 0 {
            return Err(Error::input("a trace needs at least one read or write"));
        }
        self.flush()?;
        let Objects { scratch, keys, sizes, ids, size_codes, .. } = self.objects;
        let mut columns = Vec::from(self.others);
        columns.insert(1, size_codes);
        Ok(Draft {
            origin,
            records: self.records,
            objects: keys.len(),
            clients: self.clients.len(),
            keys: keys.finish(),
            client_keys: self.clients.finish(),
            sizes,
            ids,
            columns: columns.into_iter().filter_map(OptionalSpool::finish).collect(),
            scratch,
            progress: Default::default(),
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
