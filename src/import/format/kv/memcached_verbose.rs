//! What `memcached -vv` prints: each command of the text protocol after `<` and its connection, and each reply
//! after `>`. It has no times of its own.

use super::memcached_command::{Action, Verb};
use crate::base::error::Result;
use crate::import::format::declaration::Format;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::{Hint, Sink};
use crate::import::text::scan::{split_at, words};
use crate::trace::{Key, LoggedBy, Record, Recorded, decimal};

pub(in crate::import) const FORMAT: Format = Format::new(
    "memcached-vv",
    "what memcached -vv prints",
    |source, _| {
        source.fit_among(|line| !line.starts_with(b"slab class"), |line| split(line).is_some())
    },
    read,
);

/// Whether it is a command, its connection, and the rest.
fn split(line: &[u8]) -> Option<(bool, &[u8], &[u8])> {
    let (&direction, rest) = line.split_first().filter(|(first, _)| b"<>".contains(first))?;
    let (connection, rest) =
        split_at(rest, b' ').filter(|(connection, _)| decimal(connection).is_some())?;
    Some((direction == b'<', connection, rest))
}

fn push(is_command: bool, connection: &[u8], text: &[u8], sink: &mut Sink) -> Result<()> {
    // A read is a miss until the reply says otherwise.
    let of = |key| Record {
        client: Some(Key::Text(connection)),
        outcome: Recorded::Miss,
        ..Record::new(Key::Text(key))
    };
    if let Some((action, keys)) = Action::parse(text).filter(|_| is_command) {
        let mut keys = keys.chain((action.verb == Verb::Flush).then_some(&b""[..]));
        return keys.try_for_each(|key| action.push(of(key), key.len() as u64, Hint::None, sink));
    }
    let (key, hint) = match (is_command, &words(text).collect::<Vec<_>>()[..]) {
        (false, [b"sending", b"key", key, ..]) => (*key, Hint::Found),
        (false, [b"NOT_STORED" | b"EXISTS"]) => (&b""[..], Hint::NotStored),
        (true, [b"mg" | b"ms" | b"md" | b"ma", ..] | [b"Read", b"binary", ..]) => {
            return sink
                .skipped("a command of the meta or the binary protocol; capture packets instead");
        }
        _ => return sink.passed("a reply or another message"),
    };
    sink.push(of(key)).map(|()| sink.parcel.hint_last(hint))
}

fn read(source: Source, sink: &mut Sink) -> Result<Reading> {
    (sink.facts.is_store, sink.facts.structure.server) = (true, Some(LoggedBy::Memcached));
    Ok(Reading::single_lines(source, |sink, line| match split(line) {
        Some((is_command, connection, rest)) => Ok(push(is_command, connection, rest, sink)?),
        None => sink.passed("a reply or another message"),
    }))
}
