//! What `memcached -vv` prints: each command of the text protocol after `<` and its connection, and each reply
//! after `>`. It has no times of its own.

use crate::base::error::Result;
use crate::import::format::declaration::Format;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::{Change, Hint, Sink};
use crate::import::text::scan::{split_at, words};
use crate::trace::{Key, LoggedBy, Op, Record, Recorded, decimal};

pub(in crate::import) const FORMAT: Format = Format::new(
    "memcached-vv",
    "what memcached -vv prints",
    |source, _| {
        source.fit_among(|line| !line.starts_with(b"slab class"), |line| split(line).is_some())
    },
    read,
);

/// memcached takes a longer TTL for a Unix time.
const LONGEST_TTL_S: u64 = 30 * 86_400;

/// Reads the TTL that a client gave. A negative one has already run out, and so becomes the shortest one. A Unix
/// time gives none, because this log has no clock to compare it with.
fn ttl_ms(text: &[u8]) -> Option<u64> {
    match decimal(text) {
        Some(seconds) => (seconds <= LONGEST_TTL_S).then(|| seconds * 1000),
        None => text.starts_with(b"-").then_some(1),
    }
}

/// Whether it is a command, its connection, and the rest.
fn split(line: &[u8]) -> Option<(bool, &[u8], &[u8])> {
    let (&direction, rest) = line.split_first().filter(|(first, _)| b"<>".contains(first))?;
    let (connection, rest) =
        split_at(rest, b' ').filter(|(connection, _)| decimal(connection).is_some())?;
    Some((direction == b'<', connection, rest))
}

fn push(is_command: bool, connection: &[u8], words: &[&[u8]], sink: &mut Sink) -> Result<()> {
    let of =
        |key, op| Record { op, client: Some(Key::Text(connection)), ..Record::new(Key::Text(key)) };
    let mut push = |record: Record, hint| {
        sink.push_at_least(record, record.key.to_bytes().len() as u64)?;
        sink.parcel.hint_last(hint);
        Ok(())
    };
    // A read is a miss until the reply says otherwise.
    let read = |key| Record { outcome: Recorded::Miss, ..of(key, Op::Read) };
    let renewal = |key, ttl| Record { ttl_ms: ttl_ms(ttl), ..of(key, Op::Renew) };
    match (is_command, words) {
        (true, [b"get" | b"gets", keys @ ..]) => {
            keys.iter().try_for_each(|key| push(read(key), Hint::None))
        }
        (true, [b"gat" | b"gats", ttl, keys @ ..]) => keys.iter().try_for_each(|key| {
            push(read(key), Hint::None).and_then(|()| push(renewal(key, ttl), Hint::None))
        }),
        (true, [b"append" | b"prepend", key, _, _, bytes, ..])
            if let Some(bytes) = decimal(bytes) =>
        {
            push(
                of(key, Op::Write),
                Hint::Edit { change: Change::Append(bytes as u32), is_first: true },
            )
        }
        (
            true,
            [
                b"set" | b"add" | b"replace" | b"cas" | b"append" | b"prepend",
                key,
                _,
                ttl,
                bytes,
                ..,
            ],
        ) => {
            let size = decimal(bytes).map(|bytes| bytes.saturating_add(key.len() as u64));
            push(Record { size, ttl_ms: ttl_ms(ttl), ..of(key, Op::Write) }, Hint::None)
        }
        (true, [b"incr" | b"decr", key, ..]) => {
            push(of(key, Op::Write), Hint::Edit { change: Change::Reach(0), is_first: true })
        }
        (true, [b"delete", key, ..]) => push(of(key, Op::Delete), Hint::None),
        (true, [b"touch", key, ttl, ..]) => push(renewal(key, ttl), Hint::None),
        (true, [b"flush_all", ..]) => push(of(b"", Op::Delete), Hint::Flush),
        (false, [b"sending", b"key", key, ..]) => push(of(key, Op::Read), Hint::Found),
        (false, [b"NOT_STORED" | b"EXISTS"]) => push(of(b"", Op::Write), Hint::NotStored),
        (true, [b"mg" | b"ms" | b"md" | b"ma", ..] | [b"Read", b"binary", ..]) => {
            sink.skipped("a command of the meta or the binary protocol; capture with watch instead")
        }
        _ => sink.passed("a reply or another message"),
    }
}

fn read(source: Source, sink: &mut Sink) -> Result<Reading> {
    (sink.facts.is_store, sink.facts.structure.server) = (true, Some(LoggedBy::Memcached));
    Ok(Reading::single_lines(source, |sink, line| match split(line) {
        Some((is_command, connection, rest)) => {
            Ok(push(is_command, connection, &words(rest).collect::<Vec<_>>(), sink)?)
        }
        None => sink.passed("a reply or another message"),
    }))
}
