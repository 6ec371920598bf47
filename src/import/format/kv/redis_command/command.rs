//! One command's words, and how its keys become records.

use super::meaning::Ttl;
use super::reply::Reply;
use crate::base::error::Error;
use crate::base::units::MILLISECOND;
use crate::import::sink::{Hint, Sink};
use crate::trace::{Key, Op, Record, decimal};

/// Why a command gives no record, if it does not.
pub(super) type Applied = Result<(), &'static str>;

pub(super) const MISFIT: &str = "a command whose arguments do not fit it";
pub(super) const NO_EFFECT: &str = "a write that took no effect";

#[derive(Clone, Copy)]
pub(in crate::import) struct Word<'a> {
    /// Of a long word this is only the start.
    pub text: &'a [u8],
    /// The bytes that the server got.
    pub length: u64,
    pub is_whole: bool,
}

impl Word<'_> {
    pub(in crate::import) fn is(&self, name: &str) -> bool {
        self.text.eq_ignore_ascii_case(name.as_bytes())
    }

    pub(super) fn count(&self) -> Result<u64, &'static str> {
        decimal(self.text).ok_or(MISFIT)
    }

    pub(super) fn number<T: std::str::FromStr>(&self) -> Result<T, &'static str> {
        str::from_utf8(self.text).ok().and_then(|text| text.parse().ok()).ok_or(MISFIT)
    }

    /// Two members of one collection have the same hash so seldom that it only misjudges a size a little.
    pub(super) fn name(&self) -> u64 {
        twox_hash::XxHash3_64::oneshot_with_seed(self.length, self.text)
    }
}

/// The words after the first that is `name`.
pub(super) fn after<'w, 'a>(name: &str, words: &'w [Word<'a>]) -> Option<&'w [Word<'a>]> {
    words.iter().position(|word| word.is(name)).map(|at| &words[at + 1..])
}

/// Splits off as many items as the first word says, each of `width` words.
pub(super) fn counted_off<'w, 'a>(
    words: &'w [Word<'a>],
    width: u64,
) -> Result<(&'w [Word<'a>], &'w [Word<'a>]), &'static str> {
    let (count, rest) = words.split_first().ok_or(MISFIT)?;
    rest.split_at_checked(count.count()?.saturating_mul(width) as usize).ok_or(MISFIT)
}

pub(in crate::import) struct Command<'a> {
    /// This has the time and the client, which all records of the command share.
    pub record: Record<'a>,
    pub database: &'a [u8],
    /// From packets: the reply, and what follows the database in the keys of this server. Their words are not yet escaped.
    pub reply: Option<&'a Reply>,
    pub server: Option<&'a [u8]>,
    pub sink: &'a mut Sink,
    /// What has stopped the import.
    pub failure: Option<Error>,
}

impl Command<'_> {
    /// Adds `record` for `key`. Its size is that of the value, to which that of the key is added.
    pub(super) fn push(&mut self, database: &[u8], key: Word, record: Record, hint: Hint) {
        let mut name = std::mem::take(&mut self.sink.key);
        name.clear();
        [database, self.server.unwrap_or_default(), b":"]
            .into_iter()
            .for_each(|part| name.extend_from_slice(part));
        match self.server {
            Some(_) => escape(key.text, &mut name),
            None => name.extend_from_slice(key.text),
        }
        let record = Record {
            key: Key::Text(&name),
            size: record.size.map(|bytes| bytes.saturating_add(key.length)),
            ..record
        };
        match self.sink.push_at_least(record, key.length.max(1)).map(drop) {
            Ok(()) => self.sink.parcel.hint_last(hint),
            Err(error) => self.failure = Some(error),
        }
        self.sink.key = name;
    }

    pub(super) fn plain(&mut self, key: Word, op: Op, hint: Hint) {
        self.push(self.database, key, Record { op, ..self.record }, hint);
    }

    /// Refuses keys of which only the start is known, since two of them could then be taken for one.
    pub(super) fn check<'w>(keys: impl IntoIterator<Item = &'w Word<'w>>) -> Applied {
        keys.into_iter()
            .all(|key| key.is_whole)
            .then_some(())
            .ok_or("a key that is too long, or was not captured whole")
    }

    /// Refuses a command whose reply says that it did nothing.
    pub(super) fn check_effect(&self) -> Applied {
        if self.reply.is_some_and(Reply::is_empty) { Err(NO_EFFECT) } else { Ok(()) }
    }

    /// It is 0 if the moment has passed.
    pub(super) fn ttl_ms(&self, unit: Ttl, number: &Word) -> Result<u64, &'static str> {
        let (number, now_ms) =
            (number.number::<i64>()?.max(0) as u64, self.record.time_ns.unwrap_or(0) / MILLISECOND);
        Ok(match unit {
            Ttl::Seconds => number.saturating_mul(1000),
            Ttl::Milliseconds => number,
            Ttl::AtSecond => number.saturating_mul(1000).saturating_sub(now_ms),
            Ttl::AtMillisecond => number.saturating_sub(now_ms),
        })
    }

    pub(super) fn ttl_among(&self, options: &[Word]) -> Option<u64> {
        let units = [
            ("ex", Ttl::Seconds),
            ("px", Ttl::Milliseconds),
            ("exat", Ttl::AtSecond),
            ("pxat", Ttl::AtMillisecond),
        ];
        options.windows(2).find_map(|pair| {
            self.ttl_ms(units.iter().find(|unit| pair[0].is(unit.0))?.1, &pair[1]).ok()
        })
    }

    pub(super) fn expire(&mut self, key: Word, ttl_ms: u64, hint: Hint) {
        match ttl_ms {
            0 => self.plain(key, Op::Delete, Hint::None),
            _ => self.push(
                self.database,
                key,
                Record { op: Op::Renew, ttl_ms: Some(ttl_ms), ..self.record },
                hint,
            ),
        }
    }
}

/// Writes a key as MONITOR would.
pub(in crate::import) fn escape(key: &[u8], out: &mut Vec<u8>) {
    let is_plain = |byte: &u8| matches!(byte, b' '..=b'~') && !matches!(byte, b'"' | b'\\');
    if key.iter().all(is_plain) {
        return out.extend_from_slice(key);
    }
    for &byte in key {
        match byte {
            7 => out.extend_from_slice(b"\\a"),
            8 => out.extend_from_slice(b"\\b"),
            b'\'' => out.push(byte),
            _ => out.extend(byte.escape_ascii()),
        }
    }
}
