//! What memcached sends after `watch fetchers mutations`. Its keys stay URL-encoded.
//!
//! A store or a delete looks its key up first, and that look-up is logged as a client's get is. Some versions print the
//! microseconds of a time without their leading zeros.

use crate::base::error::Result;
use crate::base::text::quoted;
use crate::base::units::{MICROSECOND, SECOND};
use crate::import::fault::{Fault, MEND};
use crate::import::format::declaration::Format;
use crate::import::open::source::Source;
use crate::import::parcel::{Change, Hint};
use crate::import::reading::Reading;
use crate::import::sink::Sink;
use crate::import::text::scan::{split_at, words};
use crate::trace::{Key, LoggedBy, Op, Record, Recorded, decimal};

pub(in crate::import) const FORMAT: Format = Format::new(
    "memcached-watch",
    "the output of memcached's watch command",
    |source, _| source.fit_among(|line| line != b"OK", |line| Event::parse(line).is_some()),
    read,
);

/// memcached takes a longer TTL for a Unix time.
const LONGEST_TTL_S: u64 = 30 * 86_400;

/// From the number that a client gave, at the time `now_ns` if that is known. One that has passed is 1.
pub(super) fn ttl_ms(text: &[u8], now_ns: Option<u64>) -> Option<u64> {
    match decimal(text) {
        Some(moment) if moment > LONGEST_TTL_S => {
            Some(moment.saturating_sub(now_ns? / SECOND).saturating_mul(1000).max(1))
        }
        Some(seconds) => Some(seconds * 1000),
        None => text.starts_with(b"-").then_some(1),
    }
}

/// The write that a storage command comes to, for a key of so many bytes and a value of so many.
pub(super) fn store<'a>(
    record: Record<'a>,
    command: &[u8],
    key_bytes: u64,
    value_bytes: Option<u64>,
) -> (Record<'a>, Hint) {
    match (command, value_bytes) {
        (b"append" | b"prepend", Some(bytes)) => (
            Record { op: Op::Write, ..record },
            Hint::Edit { change: Change::Append(bytes as u32), is_first: true },
        ),
        _ => (
            Record {
                op: Op::Write,
                size: value_bytes.map(|bytes| bytes.saturating_add(key_bytes)),
                ..record
            },
            Hint::None,
        ),
    }
}

#[derive(Default)]
struct Event<'a> {
    time_ns: u64,
    kind: &'a [u8],
    key: &'a [u8],
    status: &'a [u8],
    command: &'a [u8],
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
                b"cmd" => event.command = value,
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
        let (record, hint) = match (self.kind, self.status) {
            (b"item_get", b"found") => (
                Record {
                    outcome: Recorded::Hit,
                    size: self.size.map(|size| size.saturating_add(key_bytes)),
                    ..record
                },
                Hint::Lookup,
            ),
            (b"item_get", b"not_found") => {
                (Record { outcome: Recorded::Miss, ..record }, Hint::Lookup)
            }
            (b"item_get", _) => {
                sink.push(Record { op: Op::Expire, ..record })?;
                (Record { outcome: Recorded::Miss, ..record }, Hint::None)
            }
            (b"eviction", _) => (record, Hint::Evicted),
            (b"item_store", b"stored") => (
                Record {
                    ttl_ms: ttl_ms(self.ttl, record.time_ns),
                    ..store(record, b"set", key_bytes, self.size).0
                },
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
    Ok(Reading::statements(source, |sink, line| match Event::parse(line) {
        Some(event) => Ok(event.push(sink)?),
        None if line.starts_with(b"ts=") => {
            Err(Fault::line(format!("{} is not a whole event", quoted(line)), MEND))
        }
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
