//! One line of a trace, as importers and generators give it and exporters get it back.

use std::fmt::{self, Display};

use super::reply::Reply;

/// What a record does.
///
/// ```
/// # use missratio::*;
/// let mut delete = Record::new("a");
/// delete.op = Op::Delete;
/// assert_eq!(Trace::from_records("t", [Record::new("a"), delete])?.requests(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Op {
    /// Asks for the object.
    #[default]
    Read = 0,
    /// Gives the object a new value.
    Write = 1,
    /// Removes the object.
    Delete = 2,
    /// The record's client goes off the air. The key is not used.
    Disconnect = 3,
    /// The record's client comes back. The key is not used.
    Reconnect = 4,
    /// Starts the object's TTL again, with the record's own TTL or with none. It is no request.
    Renew = 5,
    /// The object's copy is no longer fresh. It is no request.
    Expire = 6,
    /// Asks a proxy for the object's headers, which makes it fetch the object if it has no copy. It is no request.
    Head = 7,
}

/// What the real cache did with a read, as its log tells.
///
/// ```
/// # use missratio::*;
/// let trace = Trace::open("traces/nginx.log.gz")?;
/// assert_eq!(trace.records().filter(|record| record.outcome == Recorded::Hit).count(), 6756);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Recorded {
    /// The log does not tell.
    #[default]
    Unknown = 0,
    /// The reply came from the cache.
    Hit = 1,
    /// The cache had no copy.
    Miss = 2,
    /// A miss on a copy that was there, but too old.
    Expired = 3,
    /// A miss after which nothing was stored, as for a key that does not exist.
    Unfilled = 4,
    /// The server passed the request on without looking in its cache.
    Bypass = 5,
}

impl Recorded {
    /// Indexed by the code in a `.mrt` file.
    pub(crate) const ALL: [Self; 6] =
        [Self::Unknown, Self::Hit, Self::Miss, Self::Expired, Self::Unfilled, Self::Bypass];

    pub(crate) fn name(self) -> &'static str {
        ["", "hit", "miss", "expired", "unfilled", "bypass"][self as usize]
    }
}

impl Op {
    /// Indexed by the code in a `.mrt` file.
    pub(crate) const ALL: [Op; 8] = [
        Op::Read,
        Op::Write,
        Op::Delete,
        Op::Disconnect,
        Op::Reconnect,
        Op::Renew,
        Op::Expire,
        Op::Head,
    ];

    pub(crate) fn name(self) -> &'static str {
        ["read", "write", "delete", "disconnect", "reconnect", "renew", "expired", "head-only"]
            [self as usize]
    }

    pub(crate) fn is_request(self) -> bool {
        matches!(self, Op::Read | Op::Write)
    }

    pub(crate) fn has_object(self) -> bool {
        !matches!(self, Op::Disconnect | Op::Reconnect)
    }
}

/// The name of an object or a client.
///
/// A trace treats `Number(7)` and `Text(b"7")` as one key, and `Text(b"007")` as another.
///
/// ```
/// # use missratio::*;
/// let keys = [Key::Number(7), Key::from("7"), Key::from("007")];
/// assert_eq!(Trace::from_records("t", keys.map(Record::new))?.objects(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Key<'a> {
    /// A whole number.
    Number(u64),
    /// Any bytes, in any encoding.
    Text(&'a [u8]),
}

impl Key<'_> {
    pub(crate) fn to_bytes(self) -> Vec<u8> {
        match self {
            Key::Number(number) => number.to_string().into_bytes(),
            Key::Text(text) => text.to_vec(),
        }
    }

    /// A number if the text is exactly how that number prints, so that no two keys merge.
    #[inline(always)]
    pub(crate) fn canonical(self) -> Self {
        match self {
            Key::Text(text @ ([b'1'..=b'9', ..] | [b'0'])) => {
                decimal(text).map_or(self, Key::Number)
            }
            _ => self,
        }
    }
}

/// A run of ASCII digits that fits 64 bits.
#[inline(always)]
pub(crate) fn decimal(text: &[u8]) -> Option<u64> {
    // Only the long way passes over any number of leading zeros.
    if text.len() < 20 { atoi_simd::parse_pos::<u64, false>(text).ok() } else { long_decimal(text) }
}

#[cold]
fn long_decimal(text: &[u8]) -> Option<u64> {
    str::from_utf8(text).ok().filter(|text| !text.starts_with('+'))?.parse().ok()
}

impl From<u64> for Key<'_> {
    fn from(number: u64) -> Self {
        Key::Number(number)
    }
}

impl<'a> From<&'a str> for Key<'a> {
    fn from(text: &'a str) -> Self {
        Key::Text(text.as_bytes())
    }
}

impl Display for Key<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Key::Number(number) => number.fmt(f),
            Key::Text(text) => String::from_utf8_lossy(text).fmt(f),
        }
    }
}

/// One event of a trace. Make one with [`Record::new`] and set the fields that are known.
///
/// ```
/// # use missratio::*;
/// let mut record = Record::new("/index.html");
/// record.size = Some(5120);
/// record.outcome = Recorded::Miss;
/// record.latency_us = Some(30_000);
/// assert_eq!(Trace::from_records("t", [record])?.records().next(), Some(record));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record<'a> {
    /// The object.
    pub key: Key<'a>,
    /// What happens to it.
    pub op: Op,
    /// Nanoseconds from any origin. Where others have a time, `None` repeats the one before.
    pub time_ns: Option<u64>,
    /// The object's bytes. Where others have a size, `None` takes the object's known size.
    pub size: Option<u64>,
    /// Who asks.
    pub client: Option<Key<'a>>,
    /// The transaction this belongs to, numbered within its client.
    pub transaction: Option<u64>,
    /// How long the object lives, in milliseconds. Zero means the same as `None`.
    pub ttl_ms: Option<u64>,
    /// What the real cache did, if this is a read.
    pub outcome: Recorded,
    /// How long the real cache took, in microseconds.
    pub latency_us: Option<u32>,
    /// The tokens in a block of a prompt, or 0 if they are not known.
    pub(crate) tokens: u16,
    pub(crate) reply: Reply,
}

impl<'a> Record<'a> {
    /// A read of `key`, with nothing else known.
    ///
    /// ```
    /// # use missratio::*;
    /// assert_eq!(Record::new(7).op, Op::Read);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(key: impl Into<Key<'a>>) -> Self {
        Self {
            key: key.into(),
            op: Op::Read,
            time_ns: None,
            size: None,
            client: None,
            transaction: None,
            ttl_ms: None,
            outcome: Recorded::Unknown,
            latency_us: None,
            tokens: 0,
            reply: Reply::default(),
        }
    }
}
