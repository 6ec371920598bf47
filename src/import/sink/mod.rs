//! Where a format puts what it has parsed, and tells of what it could not use. Each chunk of an input has one.

mod account;
mod example;
mod extent;
mod fault;
mod hint;
mod parcel;

use std::sync::Arc;

pub(super) use account::{Account, EXAMPLES};
pub(super) use example::example_of;
pub(super) use extent::{Extent, SECTOR_BYTES};
pub(super) use fault::{Fault, MEND};
pub(super) use hint::{Change, Condition, End, Hint, MemberForm, Run, Score, Shown};
pub(super) use parcel::Parcel;

use super::parse_options::ParseOptions;
use super::text::time::unit_name;
use crate::base::error::{Error, Result};
use crate::trace::{HashedRecord, Key, LoggedBy, Op, Record, Structure, Trace};

/// A run is written out at once unless that would take a parcel past so many entries.
const MOST_EXPANDED: u64 = 1 << 15;

/// What a format knows of its whole input before it reads any.
#[derive(Debug, Clone, Default)]
pub(super) struct InputFacts {
    pub structure: Structure,
    /// Where the key comes from, in words.
    pub key_origin: Option<String>,
    pub is_http: bool,
    /// Whether it is the log of a key-value store, whose records have hints.
    pub is_store: bool,
    pub may_lack_years: bool,
    /// Whether each transaction is numbered by the position of its first record within the chunk.
    pub numbers_by_position: bool,
    /// How many records its header says that it has, or 0.
    pub promised_records: u64,
    /// The trace itself, if it is a `.mrt`. Only its traffic comes as records.
    pub copied: Option<Arc<Trace>>,
}

pub(super) struct Sink {
    options: Arc<ParseOptions>,
    /// The name of the input that is being read.
    name: Arc<str>,
    pub parcel: Parcel,
    pub account: Account,
    pub facts: InputFacts,
    pub has_blocks: bool,
    /// The kind of server whose traffic it is, if that shows only as it is read. There is none if they are of several kinds.
    pub found_server: Option<Option<LoggedBy>>,
    /// Whether the parser has learnt something that bears on how it reads the next chunk.
    pub has_changed_parser: bool,
    /// Room for a key that has to be put together.
    pub key: Vec<u8>,
}

impl Sink {
    pub(super) fn new(options: Arc<ParseOptions>, name: Arc<str>) -> Self {
        let (parcel, account, facts, key) = Default::default();
        Self {
            options,
            name,
            parcel,
            account,
            facts,
            has_blocks: false,
            found_server: None,
            has_changed_parser: false,
            key,
        }
    }

    /// Makes an empty sink for the same input.
    pub(super) fn sibling(&self) -> Self {
        Self::new(self.options.clone(), self.name.clone())
    }

    pub(super) fn clear(&mut self) {
        self.parcel.clear();
        (self.account, self.has_blocks, self.found_server, self.has_changed_parser) =
            Default::default();
    }

    pub(super) fn options(&self) -> &ParseOptions {
        &self.options
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    #[inline(always)]
    pub(super) fn push(&mut self, record: Record) -> Result<()> {
        self.push_at_least(record, 0).map(drop)
    }

    /// Adds a record. `least_size` stands in for the object's size if no record ever gives it.
    #[inline(always)]
    pub(super) fn push_at_least(
        &mut self,
        mut record: Record,
        mut least_size: u64,
    ) -> Result<&mut HashedRecord> {
        if self.options.ignore_size {
            (record.size, least_size) = (None, 0);
        }
        self.parcel.batch.push(&record, least_size)
    }

    #[inline(always)]
    pub(super) fn push_repeated(
        &mut self,
        record: Record,
        least_size: u64,
        times: u64,
    ) -> Result<(), Fault> {
        if times == 1 {
            return Ok(self.push_at_least(record, least_size).map(drop)?);
        }
        std::hint::cold_path();
        self.push_run(Record { ..record }, least_size, None, times)
    }

    /// Adds a record so many `times`. `blocks` is a first block and a count, whose numbers then follow the record's
    /// key.
    fn push_run(
        &mut self,
        record: Record,
        least_size: u64,
        blocks: Option<(u64, u64)>,
        times: u64,
    ) -> Result<(), Fault> {
        let (first, blocks) = blocks.unwrap_or((0, 0));
        let length = Fault::check_expansion(blocks.max(1).saturating_mul(times))?;
        let run = Run { first, blocks: blocks as u32, times: times as u32 };
        if length == 0 {
            self.skip("a count of 0");
        } else if length > 1 && self.parcel.len() as u64 + length > MOST_EXPANDED {
            self.push_at_least(record, least_size)?;
            self.parcel.hint_last(Hint::Run(run));
        } else {
            let mut name = std::mem::take(&mut self.key);
            name.clear();
            if let Key::Text(prefix) = record.key {
                name.extend_from_slice(prefix);
            }
            run.each_key(&mut name, |key| {
                self.push_at_least(Record { key: key.unwrap_or(record.key), ..record }, least_size)
                    .map(drop)
            })?;
            self.key = name;
        }
        Ok(())
    }

    /// A record for each of `count` blocks, which is 1 or more. Their keys are their numbers behind the record's key.
    pub(super) fn push_blocks(
        &mut self,
        record: Record,
        least_size: u64,
        first: u64,
        count: u64,
    ) -> Result<(), Fault> {
        self.push_run(record, least_size, Some((first, count)), 1)
    }

    /// Adds the records of one row, which `push` gives, so many `times` over.
    #[inline(always)]
    pub(super) fn repeat(
        &mut self,
        times: u64,
        push: impl Fn(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        match times {
            0 => self.skipped("a count of 0"),
            1 => push(self),
            _ => self.repeat_often(times, &push),
        }
    }

    fn repeat_often(
        &mut self,
        times: u64,
        push: &dyn Fn(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let (first, repeats) = (self.parcel.len(), Fault::check_expansion(times)? as u32);
        push(self)?;
        if self.parcel.len() == first + 1 && self.parcel.hint(first) == Hint::None {
            self.parcel.hint_last(Hint::Run(Run { first: 0, blocks: 0, times: repeats }));
            return Ok(());
        }
        if let Err(fault) = Fault::check_expansion(times * (self.parcel.len() - first) as u64) {
            // The line may be skipped, and must then leave nothing behind.
            self.parcel.truncate(first);
            return Err(fault);
        }
        (1..times).try_for_each(|_| push(self))
    }

    /// Splits a request to a device into the blocks that it spans. A block's key is `volume:number`, so
    /// that no two devices share one.
    pub(super) fn push_extent(&mut self, extent: &Extent) -> Result<(), Fault> {
        self.has_blocks = true;
        if extent.bytes == 0 {
            self.skip("a length of 0");
            return Ok(());
        }
        let block_bytes = self.options.block_bytes();
        let blocks = match block_bytes {
            None => (extent.address, 1),
            Some(block) => {
                let start = extent.address.checked_mul(extent.unit);
                let span = start.zip(start.and_then(|start| start.checked_add(extent.bytes - 1)));
                let (start, last) = span.ok_or_else(|| {
                    Fault::line("the request ends beyond 2^64 bytes".into(), MEND)
                })?;
                (start / block, last / block - start / block + 1)
            }
        };
        let parts = extent.volume.iter().filter(|part| !part.is_empty());
        let prefix = parts.fold(Vec::new(), |prefix, part| [&prefix[..], part, b":"].concat());
        let record = Record {
            key: Key::Text(&prefix),
            size: block_bytes.or(Some(extent.bytes)),
            ..extent.record
        };
        self.push_run(record, 0, Some(blocks), extent.times)
    }

    pub(super) fn note(&mut self, note: String) {
        self.account.note(note);
    }

    /// Settles the unit of a format's bare times, which is `usual_ns` unless the user has named another, and says so.
    pub(super) fn announce_time_unit(&mut self, usual_ns: u64) -> u64 {
        let unit_ns = self.options.time_unit_ns.unwrap_or(usual_ns);
        self.note(format!("times are taken as {}; --time-unit says otherwise", unit_name(unit_ns)));
        unit_ns
    }

    /// Counts a line that never was a record, such as a comment.
    pub(super) fn pass(&mut self, reason: &'static str) {
        self.account.pass(reason);
    }

    /// Counts a record that is left out of the trace.
    pub(super) fn skip(&mut self, reason: &'static str) {
        self.account.skip(reason);
    }

    /// Does as `pass`, and gives the result of a parser that has done with its line. `skipped` does the same for
    /// `skip`.
    pub(super) fn passed<E>(&mut self, reason: &'static str) -> Result<(), E> {
        self.pass(reason);
        Ok(())
    }

    pub(super) fn skipped<E>(&mut self, reason: &'static str) -> Result<(), E> {
        self.skip(reason);
        Ok(())
    }

    /// Stops at a bad line or record, or counts it if the user asked to skip those.
    #[cold]
    pub(super) fn refuse(&mut self, place: impl std::fmt::Display, fault: Fault) -> Result<()> {
        let error = match fault {
            Fault::Line(line) if self.options.skip_bad_lines => {
                self.account
                    .first_bad_line
                    .get_or_insert_with(|| format!("{}:{place}: {}", self.name, line.0));
                self.skip("malformed");
                return Ok(());
            }
            Fault::Line(line) => {
                Error::input(format!("{}; {}, or pass --skip-bad-lines", line.0, line.1))
            }
            Fault::Fatal(error) => error,
            Fault::Placed(error) => return Err(error),
        };
        Err(error.at(format!("{}:{place}", self.name)))
    }
}

/// Makes a record with only a key, an operation and a time. Block formats leave the key empty.
#[inline]
pub(super) fn timed_record(key: &[u8], op: Op, time_ns: u64) -> Record<'_> {
    Record { op, time_ns: Some(time_ns), ..Record::new(Key::Text(key)) }
}
