//! What each command of memcached means, and the records that it comes to, for `-vv` and for packets alike.

use crate::base::error::Result;
use crate::base::units::SECOND;
use crate::import::sink::{Change, Hint, Sink};
use crate::import::text::scan::words;
use crate::trace::{Op, Record, decimal};

/// memcached takes a longer TTL for a Unix time.
const LONGEST_TTL_S: i64 = 30 * 86_400;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum Verb {
    Get,
    /// A get that also gives a new TTL.
    GetAndTouch,
    Store,
    Append,
    /// An increment or a decrement.
    Count,
    Delete,
    Touch,
    Flush,
}

/// A command without its keys.
#[derive(Debug, Clone, Copy)]
pub(in crate::import) struct Action {
    pub verb: Verb,
    /// As the client gave it.
    pub ttl: i64,
    /// The bytes of the value that it brings.
    pub bytes: u64,
}

pub(in crate::import) fn signed(text: &[u8]) -> Option<i64> {
    text.strip_prefix(b"-")
        .map_or_else(|| decimal(text)?.try_into().ok(), |rest| decimal(rest).map(|_| -1))
}

impl Action {
    /// Reads a command of the text protocol, and returns it with its keys.
    pub(in crate::import) fn parse(
        line: &[u8],
    ) -> Option<(Self, impl Iterator<Item = &[u8]> + Clone)> {
        let mut rest = words(line);
        let verb = match rest.next()? {
            b"get" | b"gets" => Verb::Get,
            b"gat" | b"gats" => Verb::GetAndTouch,
            b"set" | b"add" | b"replace" | b"cas" => Verb::Store,
            b"append" | b"prepend" => Verb::Append,
            b"incr" | b"decr" => Verb::Count,
            b"delete" => Verb::Delete,
            b"touch" => Verb::Touch,
            b"flush_all" => Verb::Flush,
            _ => return None,
        };
        let word = |at| rest.clone().nth(at);
        let (ttl, bytes, keys) = match verb {
            Verb::Get => (0, 0, usize::MAX),
            Verb::GetAndTouch => (signed(rest.next()?)?, 0, usize::MAX),
            Verb::Store | Verb::Append => {
                (decimal(word(1)?).and(signed(word(2)?))?, decimal(word(3)?)?, 1)
            }
            Verb::Touch => (signed(word(1)?)?, 0, 1),
            Verb::Count | Verb::Delete => (0, 0, 1),
            Verb::Flush => (0, 0, 0),
        };
        Some((Self { verb, ttl, bytes }, rest.take(keys)))
    }

    /// A TTL that has already run out becomes the shortest one. A Unix time gives none in a log with no clock.
    fn ttl_ms(self, now_ns: Option<u64>) -> Option<u64> {
        let seconds = match self.ttl {
            0 => return None,
            ..=LONGEST_TTL_S => self.ttl,
            moment => moment - (now_ns? / SECOND) as i64,
        };
        Some((seconds.max(0) as u64).saturating_mul(1000).max(1))
    }

    /// Adds what it does to the key of `record`, which has `key_bytes`. For a get, `record` has the outcome and `read` the hint.
    pub(in crate::import) fn push(
        self,
        record: Record,
        key_bytes: u64,
        read: Hint,
        sink: &mut Sink,
    ) -> Result<()> {
        let mut push = |record, hint| {
            sink.push_at_least(record, key_bytes).map(drop).map(|()| sink.parcel.hint_last(hint))
        };
        let (ttl_ms, edit) =
            (self.ttl_ms(record.time_ns), |change| Hint::Edit { change, is_first: true });
        let of = |op| Record { op, size: None, outcome: Default::default(), ..record };
        match self.verb {
            Verb::Get => push(record, read),
            Verb::GetAndTouch => push(record, read)
                .and_then(|()| push(Record { ttl_ms, ..of(Op::Renew) }, Hint::None)),
            Verb::Store => push(
                Record {
                    size: Some(self.bytes.saturating_add(key_bytes)),
                    ttl_ms,
                    ..of(Op::Write)
                },
                Hint::None,
            ),
            Verb::Append => push(of(Op::Write), edit(Change::Append(self.bytes as u32))),
            Verb::Count => push(of(Op::Write), edit(Change::Reach(0))),
            Verb::Delete => push(of(Op::Delete), Hint::None),
            Verb::Touch => push(Record { ttl_ms, ..of(Op::Renew) }, Hint::None),
            Verb::Flush => push(of(Op::Delete), Hint::Flush),
        }
    }
}
