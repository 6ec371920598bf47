//! What memcached sends after `watch fetchers mutations`. Its keys stay URL-encoded.
//!
//! A store or a delete looks its key up first, and that look-up is logged as a client's get is. Some versions print the
//! microseconds of a time without their leading zeros.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use crate::base::error::Result;
use crate::base::units::{MICROSECOND, SECOND};
use crate::import::format::declaration::Format;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::{Fault, Hint, Sink};
use crate::import::text::scan::{split_at, words};
use crate::trace::{Key, LoggedBy, Op, Record, Recorded, decimal};

pub(in crate::import) const FORMAT: Format = Format::new(
    "memcached-watch",
    "the output of memcached's watch command",
    |source, _| source.fit_among(|line| line != b"OK", |line| Event::parse(line).is_some()),
    read,
);

/// Writes a key as `watch` would.
pub(in crate::import) fn encode(key: &[u8], out: &mut Vec<u8>) {
    const ENCODED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
    percent_encode(key, ENCODED).for_each(|part| out.extend_from_slice(part.as_bytes()));
}

/// Reads the TTL of a store. memcached logs the seconds that are left, even where the client gave a Unix time, and
/// prints a negative number as an unsigned one of 32 bits. A TTL that has already run out becomes the shortest one.
fn ttl_ms(text: &[u8]) -> Option<u64> {
    match decimal(text) {
        Some(seconds) if seconds <= i32::MAX as u64 => Some(seconds * 1000),
        Some(_) => Some(1),
        None => text.starts_with(b"-").then_some(1),
    }
}

#[derive(Default)]
struct Event<'a> {
    time_ns: u64,
    kind: &'a [u8],
    key: &'a [u8],
    status: &'a [u8],
    ttl: &'a [u8],
    connection: &'a [u8],
    size: Option<u64>,
}

impl<'a> Event<'a> {
    fn parse(line: &'a [u8]) -> Option<Self> {
        let (time, rest) = split_at(line.trim_ascii().strip_prefix(b"ts=")?, b' ')?;
        let (seconds, microseconds) = split_at(time, b'.')?;
        let time_ns = decimal(seconds)?
            .checked_mul(SECOND)?
            .checked_add(decimal(microseconds)?.checked_mul(MICROSECOND)?)?;
        let mut event = Self { time_ns, ..Self::default() };
        for (name, value) in words(rest).filter_map(|word| split_at(word, b'=')) {
            match name {
                b"type" => event.kind = value,
                b"key" => event.key = value,
                b"status" => event.status = value,
                b"ttl" => event.ttl = value,
                b"cfd" => event.connection = value,
                b"size" => event.size = decimal(value),
                _ => {}
            }
        }
        (!event.kind.is_empty()).then_some(event)
    }

    fn push(&self, sink: &mut Sink) -> Result<()> {
        let key_bytes = (self.key.len()
            - 2 * self.key.iter().filter(|&&byte| byte == b'%').count().min(self.key.len() / 3))
            as u64;
        let client = Some(Key::Text(self.connection)).filter(|_| !self.connection.is_empty());
        let record =
            Record { time_ns: Some(self.time_ns), client, ..Record::new(Key::Text(self.key)) };
        let size = self.size.map(|value_bytes| value_bytes.saturating_add(key_bytes));
        let (record, hint) = match (self.kind, self.status) {
            (b"item_get", b"found") => {
                (Record { outcome: Recorded::Hit, size, ..record }, Hint::Lookup)
            }
            (b"item_get", b"not_found") => {
                (Record { outcome: Recorded::Miss, ..record }, Hint::Lookup)
            }
            (b"item_get", _) => {
                sink.push(Record { op: Op::Expire, ..record })?;
                (Record { outcome: Recorded::Miss, ..record }, Hint::None)
            }
            (b"eviction", _) => (record, Hint::Evicted),
            (b"item_store", b"stored") => (
                Record { op: Op::Write, size, ttl_ms: ttl_ms(self.ttl), ..record },
                Hint::OwnLookup,
            ),
            (b"item_store", _) => (record, Hint::FailedStore),
            (b"deleted", _) => (Record { op: Op::Delete, ..record }, Hint::OwnLookup),
            _ => return sink.passed("another event"),
        };
        if hint == Hint::FailedStore {
            sink.skip("a store that failed");
        }
        sink.push_at_least(record, key_bytes)?;
        sink.parcel.hint_last(hint);
        Ok(())
    }
}

fn read(source: Source, sink: &mut Sink) -> Result<Reading> {
    (sink.facts.is_store, sink.facts.structure.server) = (true, Some(LoggedBy::Memcached));
    Ok(Reading::single_lines(source, |sink, line| match Event::parse(line) {
        Some(event) => Ok(event.push(sink)?),
        None if line.starts_with(b"ts=") => Err(Fault::is_not(line, "a whole event")),
        None if line.starts_with(b"skipped=") => {
            sink.note(
                "memcached dropped events because the watcher fell behind, so the log has gaps"
                    .to_owned(),
            );
            Ok(())
        }
        None => sink.passed("not an event"),
    }))
}
