//! A whole trace, and its columns as the rest of the program reads them.

use std::any::Any;
use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::column::Column;
use super::contents::Contents;
use super::layout::{Kind, Origin, Structure};
use super::limits::{NEVER, ObjectId};
use super::members::Members;
use super::next_use::{are_true, next_uses};
use super::reader;
use super::record::{Key, Op, Record, Recorded};
use super::reply::Reply;
use super::storage::{Storage, StoredColumn};
use super::views::{Keys, Ops, Sizes};
use crate::base::error::Result;
use crate::base::progress::Progress;

/// A sequence of requests, ready to replay. Any number of threads can share one.
///
/// ```
/// # use missratio::*;
/// let trace = Trace::open("traces/web.csv")?;
/// assert!(trace.objects() < trace.requests());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Trace {
    name: String,
    pub(super) contents: Contents,
    /// Whether its columns are in temporary files, because they did not fit the budget.
    is_spilled: bool,
    /// They are checked, or else found, when they are first needed.
    next_uses: OnceLock<StoredColumn>,
    /// Records of each operation, indexed by its code.
    op_counts: [u64; Op::ALL.len()],
    requested_objects: OnceLock<u64>,
    footprint: OnceLock<u64>,
    findings: Mutex<Vec<Arc<dyn Any + Send + Sync>>>,
    /// The format of the file that was opened, and what its importer had to say.
    pub(crate) format: String,
    pub(crate) notes: Vec<String>,
    /// The files and folders that it was read from, which no output may replace.
    pub(crate) paths: Vec<PathBuf>,
    /// The first lines of an imported file, each with how it was read.
    pub(crate) examples: Vec<[String; 2]>,
}

impl Trace {
    /// Checks the bytes of a `.mrt` file, and uses them in place.
    pub(crate) fn from_storage(name: &str, storage: &Storage, progress: Progress) -> Result<Self> {
        Ok(Self::new(name, reader::read(storage, progress).map_err(|error| error.at(name))?, false))
    }

    pub(super) fn new(name: &str, contents: Contents, is_spilled: bool) -> Self {
        let (ops, mut op_counts) = (Ops(contents.column(Kind::Op)), [0; Op::ALL.len()]);
        for span in super::spool::blocks(contents.ids().len()) {
            ops.count_all(span.clone(), &mut op_counts);
            if is_spilled {
                contents.release(span);
            }
        }
        Self {
            name: name.to_owned(),
            format: contents.origin.format.clone(),
            contents,
            is_spilled,
            op_counts,
            next_uses: OnceLock::new(),
            requested_objects: OnceLock::new(),
            footprint: OnceLock::new(),
            findings: Mutex::default(),
            notes: Vec::new(),
            paths: Vec::new(),
            examples: Vec::new(),
        }
    }

    /// The path it was opened from, or the name it was made under.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// assert_eq!(trace.name(), "traces/web.csv");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn renamed(self, name: &str) -> Self {
        Self { name: name.to_owned(), ..self }
    }

    /// The same records, said to have come from elsewhere.
    pub(crate) fn with_origin(mut self, origin: Origin) -> Self {
        self.contents.origin = origin;
        self
    }

    /// The same, with what each object is made of. `members_of` gets its id and its key.
    pub(crate) fn with_members(
        mut self,
        members_of: impl Fn(usize, Key) -> Option<Members>,
    ) -> Self {
        let keys = self.keys();
        let code = |id| members_of(id, keys.get(id)).map_or(0, Members::code);
        let codes: Vec<u64> = (0..keys.len()).map(code).collect();
        self.contents.columns[Kind::Members as usize] =
            codes.iter().any(|&code| code != 0).then(|| super::spool::stored(&codes));
        self
    }

    /// What `find` makes of the trace. It is worked out once for each type, and shared by all jobs.
    pub(crate) fn finding<T: Any + Send + Sync>(&self, find: impl FnOnce(&Self) -> T) -> Arc<T> {
        let mut findings = self.findings.lock().unwrap_or_else(PoisonError::into_inner);
        findings.iter().find_map(|known| known.clone().downcast().ok()).unwrap_or_else(|| {
            let found = Arc::new(find(self));
            findings.push(found.clone());
            found
        })
    }

    /// Does `work` on it, and fails if its file has been written to by the end of that. A panic may then be the file's doing.
    pub(crate) fn while_unchanged<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        self.contents.columns[Kind::Id as usize]
            .as_ref()
            .map_or(Ok(()), |ids| ids.storage.check_unchanged())?;
        result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    /// Says that the records in `span` have been read, so that a spilled trace stays within its budget.
    pub(crate) fn pass(&self, span: Range<usize>) {
        const STEP: usize = 1 << 16;
        if self.is_spilled && span.start / STEP != span.end / STEP {
            self.contents.release(span);
        }
    }

    /// The number of reads and writes. The keys of a [snapshot](crate::ImportOptions::snapshot) are not among them.
    ///
    /// ```
    /// # use missratio::*;
    /// assert_eq!(Trace::generate("zipf", &[("requests", "5k")], 1)?.requests(), 5000);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn requests(&self) -> u64 {
        let contents = self.column(Kind::Memory).map_or(0, Column::len) as u64;
        self.count(Op::Read) + self.count(Op::Write) - contents
    }

    /// The number of distinct keys that are read or written.
    ///
    /// ```
    /// # use missratio::*;
    /// assert_eq!(Trace::from_records("t", [1, 2, 1].map(Record::new))?.objects(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn objects(&self) -> u64 {
        *self.requested_objects.get_or_init(|| {
            match Op::ALL
                .into_iter()
                .filter(|op| op.has_object() && !op.is_request())
                .map(|op| self.count(op))
                .sum()
            {
                0 => self.id_bound() as u64,
                _ => self.requests_by_object().iter().filter(|&&requests| requests > 0).count()
                    as u64,
            }
        })
    }

    /// Every id is below this. A key that is only ever deleted has an id too.
    pub(crate) fn id_bound(&self) -> usize {
        self.contents.objects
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
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// assert!(trace.notes()[0].contains("csv"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Every record, in order. The keys of a [snapshot](crate::ImportOptions::snapshot) come first, each as a read that missed.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let bytes: u64 = trace.records().filter_map(|record| record.size).sum();
    /// assert!(bytes > trace.requests());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn records(&self) -> impl Iterator<Item = Record<'_>> {
        const AHEAD: usize = 32;
        let (ids, keys, sizes, record_at) =
            (self.ids(), self.keys(), self.sizes(), self.record_at());
        (0..self.len()).map(move |at| {
            if let Some(&id) = ids.get(at + AHEAD) {
                keys.values.prefetch(id as usize);
                sizes.inspect(|sizes| sizes.largest.prefetch(id as usize));
            }
            self.pass(at..at + 1);
            record_at(at)
        })
    }

    /// Gives the record at any position.
    pub(crate) fn record_at<'t>(&'t self) -> impl Fn(usize) -> Record<'t> {
        let (ids, ops, times, sizes) = (self.ids(), self.ops(), self.times_ns(), self.sizes());
        let (keys, client_keys) = (self.keys(), self.client_keys());
        let (clients, transactions, ttls) = (self.clients(), self.transactions(), self.ttls_ms());
        let (outcome_at, latencies, tokens) = (self.outcome_at(), self.latencies(), self.tokens());
        let reply_at = self.reply_at();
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
                outcome: outcome_at(at),
                latency_us: given(latencies).map(|latency| latency as u32),
                tokens: tokens.map_or(0, |tokens| tokens.get(at) as u16),
                reply: reply_at(at),
            }
        }
    }

    fn column(&self, kind: Kind) -> Option<Column<'_>> {
        self.contents.column(kind)
    }

    /// The number of records of every operation.
    pub(crate) fn len(&self) -> usize {
        self.ids().len()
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
        self.origin().structure.key_space
    }

    pub(crate) fn structure(&self) -> Structure {
        self.origin().structure
    }

    pub(crate) fn ids(&self) -> &[ObjectId] {
        self.contents.ids()
    }

    /// How many records later each record's object appears again; 0 for never.
    pub(crate) fn next_use_distances(&self) -> Column<'_> {
        self.next_use_column().view()
    }

    #[inline]
    pub(super) fn next_use_column(&self) -> &StoredColumn {
        self.next_uses.get_or_init(|| {
            let stored = self.contents.columns[Kind::NextUse as usize].as_ref();
            let stored =
                stored.filter(|column| self.is_spilled || are_true(&self.contents, column.view()));
            stored.cloned().unwrap_or_else(|| {
                next_uses(&self.contents, None).expect("there is no file to fail")
            })
        })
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

    /// The code of what the real cache did with each record.
    pub(crate) fn outcomes(&self) -> Option<Column<'_>> {
        self.column(Kind::Outcome)
    }

    /// The microseconds that the real cache took for each record, plus one; 0 if the log does not tell.
    pub(crate) fn latencies(&self) -> Option<Column<'_>> {
        self.column(Kind::Latency)
    }

    /// The tokens in each record's block of a prompt.
    pub(crate) fn tokens(&self) -> Option<Column<'_>> {
        self.column(Kind::Tokens)
    }

    /// The code of what a proxy's log tells of each reply.
    pub(crate) fn replies(&self) -> Option<Column<'_>> {
        self.column(Kind::Reply)
    }

    /// Gives the reply at any position.
    pub(crate) fn reply_at(&self) -> impl Fn(usize) -> Reply {
        let replies = self.replies();
        move |at| Reply(replies.map_or(0, |codes| codes.get(at) as u32))
    }

    /// Gives the outcome at any position.
    pub(crate) fn outcome_at(&self) -> impl Fn(usize) -> Recorded {
        let outcomes = self.outcomes();
        move |at| outcomes.map_or(Recorded::Unknown, |codes| Recorded::ALL[codes.get(at) as usize])
    }

    #[inline]
    pub(crate) fn members(&self, id: usize) -> Option<Members> {
        Members::of_code(self.column(Kind::Members)?.get(id))
    }

    pub(crate) fn sizes(&self) -> Option<Sizes<'_>> {
        let largest = self.column(Kind::ObjectSize)?;
        Some(Sizes { ids: self.ids(), largest, per_record: self.column(Kind::Size) })
    }

    pub(crate) fn keys(&self) -> Keys<'_> {
        let text = self.contents.bytes(Kind::KeyText);
        Keys { values: self.column(Kind::Keys).expect("required"), text }
    }

    /// The key of an object as the server's clients know it.
    pub(crate) fn own_key(&self, id: usize) -> Cow<'_, [u8]> {
        match (self.keys().get(id), self.structure().server) {
            (Key::Text(text), Some(server)) => server.own_key(text),
            (Key::Text(text), None) => text.into(),
            (number, _) => number.to_bytes().into(),
        }
    }

    pub(crate) fn client_keys(&self) -> Option<Keys<'_>> {
        let text = self.contents.bytes(Kind::ClientText);
        Some(Keys { values: self.column(Kind::ClientKeys)?, text })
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
