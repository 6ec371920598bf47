//! The one trace type: columns of dense integers in the bytes of a `.mrt` file.

mod block;
mod builder;
mod column;
mod intern;
mod layout;
mod limits;
mod next_use;
mod reader;
mod record;
pub(crate) mod sample;
mod sizes;
mod spool;
mod storage;
mod views;
mod writer;

use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;

pub(crate) use block::{Block, Token};
pub(crate) use builder::Builder;
pub(crate) use column::Column;
pub(crate) use intern::Interner;
use layout::Kind;
pub(crate) use layout::{MAGIC, Origin, Structure};
pub(crate) use limits::{MAX_OBJECTS, MAX_SIZE, NEVER, ObjectId};
use reader::Contents;
pub(crate) use record::decimal;
pub use record::{Key, Op, Record};
pub(crate) use storage::Storage;
pub(crate) use views::{Keys, Ops, Sizes};
pub(crate) use writer::Draft;

use crate::base::error::{Error, Result};
use crate::base::output::Output;
use crate::base::progress::Progress;

/// A sequence of requests, ready to replay. Any number of threads can share one.
pub struct Trace {
    name: String,
    storage: Storage,
    contents: Contents,
    /// Records of each operation, indexed by its code.
    op_counts: [u64; Op::ALL.len()],
    requested_objects: OnceLock<u64>,
    footprint: OnceLock<u64>,
    /// The format of the file that was opened, and what its importer had to say.
    pub(crate) format: String,
    pub(crate) notes: Vec<String>,
}

impl Trace {
    pub(crate) fn from_storage(name: &str, storage: Storage, progress: Progress) -> Result<Self> {
        let contents = Contents::read(storage.bytes(), progress).map_err(|error| error.at(name))?;
        let (ops, records) = (contents.column(storage.bytes(), Kind::Op), contents.header.records);
        let op_counts = match ops {
            Some(_) => Op::ALL.map(|op| Ops(ops).count(0..records as usize, op)),
            None => Op::ALL.map(|op| if op == Op::Read { records } else { 0 }),
        };
        let format = contents.origin.format.clone();
        Ok(Self {
            name: name.to_owned(),
            storage,
            contents,
            op_counts,
            requested_objects: OnceLock::new(),
            footprint: OnceLock::new(),
            format,
            notes: Vec::new(),
        })
    }

    /// Builds a trace from records in memory. `name` becomes the `trace` field of its rows.
    pub fn from_records<'a>(
        name: &str,
        records: impl IntoIterator<Item = Record<'a>>,
    ) -> Result<Self> {
        let mut builder = Builder::new(std::env::temp_dir());
        let origin = Origin { source: name.into(), format: "records".into(), ..Origin::default() };
        let pushed = records.into_iter().try_for_each(|record| builder.push(&record));
        let draft = pushed.and_then(|()| builder.finish(origin));
        draft.map_err(|error: Error| error.at(name))?.into_trace(name)
    }

    /// Writes the trace as a `.mrt` file. An older file at `path` stays whole if this fails.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        Output::prepare(Some(path.as_ref()), &[])?.write(|out| out.write_all(self.file_bytes()))
    }

    /// The path it was opened from, or the name it was made under.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn renamed(self, name: &str) -> Self {
        Self { name: name.to_owned(), ..self }
    }

    /// The number of reads and writes.
    pub fn requests(&self) -> u64 {
        self.count(Op::Read) + self.count(Op::Write)
    }

    /// The number of distinct keys that are read or written.
    pub fn objects(&self) -> u64 {
        *self.requested_objects.get_or_init(|| match self.count(Op::Delete) {
            0 => self.id_bound() as u64,
            _ => self.requests_by_object().iter().filter(|&&requests| requests > 0).count() as u64,
        })
    }

    /// Every id is below this. A key that is only ever deleted has an id too.
    pub(crate) fn id_bound(&self) -> usize {
        self.contents.header.objects as usize
    }

    /// The bytes that hold every object at its largest. As in a cache, an empty one takes 1.
    pub(crate) fn footprint(&self) -> Option<u64> {
        let largest = self.sizes()?.largest.iter();
        let total = || largest.fold(0u64, |total, size| total.saturating_add(size.max(1)));
        Some(*self.footprint.get_or_init(|| total() - (self.id_bound() as u64 - self.objects())))
    }

    /// The size of a cache that holds every object.
    pub(crate) fn footprint_in(&self, in_bytes: bool) -> u64 {
        in_bytes.then(|| self.footprint()).flatten().unwrap_or_else(|| self.objects())
    }

    /// What detection chose and what the importer left out, one remark each.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Every record, in order.
    pub fn records(&self) -> impl Iterator<Item = Record<'_>> {
        const AHEAD: usize = 32;
        let (ids, keys, sizes, record_at) =
            (self.ids(), self.keys(), self.sizes(), self.record_at());
        (0..self.len()).map(move |at| {
            if let Some(&id) = ids.get(at + AHEAD) {
                keys.values.prefetch(id as usize);
                sizes.inspect(|sizes| sizes.largest.prefetch(id as usize));
            }
            record_at(at)
        })
    }

    /// Gives the record at any position.
    pub(crate) fn record_at<'t>(&'t self) -> impl Fn(usize) -> Record<'t> {
        let (ids, ops, times, sizes) = (self.ids(), self.ops(), self.times_ns(), self.sizes());
        let (keys, client_keys) = (self.keys(), self.client_keys());
        let (clients, transactions, ttls) = (self.clients(), self.transactions(), self.ttls_ms());
        move |at| {
            let op = ops.get(at);
            let given = |column: Option<Column>| column?.get(at).checked_sub(1);
            Record {
                key: if op.has_object() { keys.get(ids[at] as usize) } else { Key::Text(b"") },
                op,
                time_ns: times.map(|times| times.get(at)),
                size: sizes.filter(|_| op.is_request()).map(|sizes| sizes.get(at)),
                client: given(clients).zip(client_keys).map(|(id, keys)| keys.get(id as usize)),
                transaction: given(transactions),
                ttl_ms: ttls.map(|ttls| ttls.get(at)).filter(|&ttl| ttl != 0),
            }
        }
    }

    pub(crate) fn file_bytes(&self) -> &[u8] {
        self.storage.bytes()
    }

    fn column(&self, kind: Kind) -> Option<Column<'_>> {
        self.contents.column(self.file_bytes(), kind)
    }

    /// The number of records of every operation.
    pub(crate) fn len(&self) -> usize {
        self.contents.header.records as usize
    }

    pub(crate) fn count(&self, op: Op) -> u64 {
        self.op_counts[op as usize]
    }

    pub(crate) fn is_read_only(&self) -> bool {
        self.count(Op::Read) == self.len() as u64
    }

    /// By id: how many reads and writes each object has.
    pub(crate) fn requests_by_object(&self) -> Vec<u64> {
        let (mut counts, ops) = (vec![0; self.id_bound()], self.ops());
        for (position, &id) in self.ids().iter().enumerate() {
            counts[id as usize] += u64::from(ops.get(position).is_request());
        }
        counts
    }

    pub(crate) fn origin(&self) -> &Origin {
        &self.contents.origin
    }

    /// The size of the database behind a generated trace, counting keys that nobody asks for.
    pub(crate) fn key_space(&self) -> Option<u64> {
        Some(self.contents.header.key_space).filter(|&keys| keys != 0)
    }

    pub(crate) fn structure(&self) -> Structure {
        Structure { key_space: self.key_space(), ..self.origin().structure }
    }

    pub(crate) fn ids(&self) -> &[ObjectId] {
        bytemuck::cast_slice(self.contents.bytes(self.file_bytes(), Kind::Id).expect("required"))
    }

    /// How many records later each record's object appears again; 0 for never.
    pub(crate) fn next_use_distances(&self) -> Column<'_> {
        self.column(Kind::NextUse).expect("required")
    }

    /// The position of the next record of the same object, or [`NEVER`].
    pub(crate) fn next_use(&self, position: usize) -> u64 {
        self.after(position, self.next_use_distances().get(position))
    }

    /// Replaces `out` with the next use of each record in `span`.
    pub(crate) fn fill_next_uses(&self, span: Range<usize>, out: &mut Vec<u64>) {
        self.next_use_distances().copy(span.clone(), out);
        out.iter_mut().zip(span).for_each(|(next, position)| *next = self.after(position, *next));
    }

    #[inline]
    fn after(&self, position: usize, distance: u64) -> u64 {
        let next = (position as u64).saturating_add(distance);
        if distance != 0 && next < self.len() as u64 { next } else { NEVER }
    }

    pub(crate) fn ops(&self) -> Ops<'_> {
        Ops(self.column(Kind::Op))
    }

    pub(crate) fn times_ns(&self) -> Option<Column<'_>> {
        self.column(Kind::Time)
    }

    /// Each record's client id plus one; 0 for none.
    pub(crate) fn clients(&self) -> Option<Column<'_>> {
        self.column(Kind::Client)
    }

    /// Each record's transaction plus one; 0 for none.
    pub(crate) fn transactions(&self) -> Option<Column<'_>> {
        self.column(Kind::Transaction)
    }

    /// Each record's TTL; 0 for none.
    pub(crate) fn ttls_ms(&self) -> Option<Column<'_>> {
        self.column(Kind::Ttl)
    }

    pub(crate) fn sizes(&self) -> Option<Sizes<'_>> {
        let largest = self.column(Kind::ObjectSize)?;
        Some(Sizes { ids: self.ids(), largest, per_record: self.column(Kind::Size) })
    }

    pub(crate) fn keys(&self) -> Keys<'_> {
        let text = self.contents.bytes(self.file_bytes(), Kind::KeyText);
        Keys { values: self.column(Kind::Keys).expect("required"), text }
    }

    pub(crate) fn client_keys(&self) -> Option<Keys<'_>> {
        let text = self.contents.bytes(self.file_bytes(), Kind::ClientText);
        Some(Keys { values: self.column(Kind::ClientKeys)?, text })
    }
}

impl Draft {
    /// Lays the trace out in temporary storage and opens it.
    pub(crate) fn into_trace(self, name: &str) -> Result<Trace> {
        let progress = self.progress;
        Trace::from_storage(name, self.into_storage()?, progress)
    }
}

impl fmt::Debug for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trace")
            .field("name", &self.name)
            .field("requests", &self.requests())
            .field("objects", &self.objects())
            .finish_non_exhaustive()
    }
}
