//! The bytes of a `.mrt` file, shared by its reader and its writer. See docs/mrt.md.

use bytemuck::{Pod, Zeroable};
use percent_encoding::percent_decode;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

#[cfg(target_endian = "big")]
compile_error!("columns are used in place, which needs a little-endian machine");

/// The line ends and the high bit show a transfer that treated the file as text.
pub(crate) const MAGIC: [u8; 8] = *b"\x89MRT\r\n\x1a\n";
pub(super) const VERSION: u32 = 1;
/// Sections start on a multiple of this, and are padded with zeros up to the next.
pub(super) const ALIGNMENT: u64 = 64;

#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    pub magic: [u8; 8],
    pub version: u32,
    pub sections: u32,
    pub records: u64,
    pub objects: u64,
    /// Keys are numbers below this, used or not; 0 if the source does not say.
    pub key_space: u64,
    pub clients: u64,
    pub file_bytes: u64,
    /// Of the bytes before this field.
    pub checksum: u64,
}

/// An entry of the directory, which follows the last section and is followed by its checksum.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Section {
    pub kind: u32,
    pub width: u32,
    pub offset: u64,
    pub values: u64,
    /// Of the values and their padding.
    pub checksum: u64,
}

pub(super) const HEADER_BYTES: usize = size_of::<Header>();
pub(super) const SECTION_BYTES: usize = size_of::<Section>();
const _: () = assert!(HEADER_BYTES == 64 && SECTION_BYTES == 32);

impl Header {
    pub(super) fn expected_checksum(&self) -> u64 {
        checksum(&bytemuck::bytes_of(self)[..HEADER_BYTES - 8])
    }
}

pub(super) fn checksum(bytes: &[u8]) -> u64 {
    twox_hash::XxHash3_64::oneshot(bytes)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Origin = 0,
    Id = 1,
    NextUse = 2,
    Time = 3,
    Size = 4,
    Op = 5,
    Client = 6,
    Transaction = 7,
    Ttl = 8,
    ObjectSize = 9,
    Keys = 10,
    KeyText = 11,
    ClientKeys = 12,
    ClientText = 13,
    Outcome = 14,
    Latency = 15,
    Members = 16,
    Tokens = 17,
    Snapshot = 18,
    Memory = 19,
    Counter = 20,
    Reply = 21,
}

impl Kind {
    /// The sections with a value for each record.
    pub(super) const OF_RECORDS: [Self; 12] = [
        Self::Id,
        Self::NextUse,
        Self::Time,
        Self::Size,
        Self::Op,
        Self::Client,
        Self::Transaction,
        Self::Ttl,
        Self::Outcome,
        Self::Latency,
        Self::Tokens,
        Self::Reply,
    ];
}

/// Indexed by [`Kind`].
pub(super) const SECTION_NAMES: [&str; 22] = [
    "origin",
    "id",
    "next use",
    "time",
    "size",
    "operation",
    "client",
    "transaction",
    "TTL",
    "object size",
    "key",
    "key text",
    "client key",
    "client text",
    "outcome",
    "latency",
    "members",
    "tokens",
    "snapshot",
    "memory",
    "counter",
    "reply",
];

/// Where a trace came from.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Origin {
    /// The imported files' names, or the workload with all its parameters.
    pub source: String,
    /// The imported format, or `generated`.
    pub format: String,
    pub skipped_lines: u64,
    #[serde(flatten)]
    pub structure: Structure,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sampling: Option<Sampling>,
}

/// What a trace stands for that has only a sample of the keys.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sampling {
    /// The share of the keys.
    pub rate: f64,
    /// The reads of all keys, and their recorded hit ratio.
    pub reads: u64,
    pub recorded_hit_ratio: Option<f64>,
}

impl Sampling {
    /// The hit ratio of all keys, if those of the sample have so many misses.
    pub(crate) fn hit_ratio(self, misses: f64) -> f64 {
        (1.0 - misses / (self.rate * self.reads.max(1) as f64)).clamp(0.0, 1.0)
    }
}

/// What a generator or a format knows of the keys, beyond what the records show.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Structure {
    /// The keys are drawn from the numbers below this. It is stored in the header.
    #[serde(skip)]
    pub key_space: Option<u64>,
    /// The key space is cut into this many equal ranges, and client c favours range c mod this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clusters: Option<u64>,
    /// A transaction's objects are a chain, of which only a leading run of hits can be used.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub prefixes: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub server: Option<LoggedBy>,
    /// Whether the outcomes come from the server's replies, as in a packet capture.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub has_replies: bool,
    /// Whether the outcomes are too uncertain for a recorded hit ratio, because clients write back what they read.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub has_write_backs: bool,
}

impl Structure {
    /// Whether a hit is only a read that no store answered, as in the output of MONITOR.
    pub(crate) fn has_inferred_hits(self) -> bool {
        self.server == Some(LoggedBy::Redis) && !self.has_replies
    }
}

/// The server whose own log a trace is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum LoggedBy {
    Redis,
    Memcached,
    Nginx,
    Varnish,
}

impl LoggedBy {
    pub(crate) const STORES: [Self; 2] = [Self::Redis, Self::Memcached];

    pub(crate) fn name(self) -> &'static str {
        ["redis", "memcached", "nginx", "varnish"][self as usize]
    }

    /// A key as its clients know it: without the database or the server that the import has put before it, and decoded.
    pub(crate) fn own_key(self, key: &[u8]) -> Cow<'_, [u8]> {
        let unlabelled = || memchr::memchr(b':', key).map_or(key, |colon| &key[colon + 1..]);
        match self {
            Self::Redis => unlabelled().into(),
            Self::Memcached if key.starts_with(b"@") => percent_decode(unlabelled()).into(),
            Self::Memcached => percent_decode(key).into(),
            Self::Nginx | Self::Varnish => key.into(),
        }
    }

    /// Whether its clients store what they have missed, where a proxy would fetch it.
    pub(crate) fn is_store(self) -> bool {
        Self::STORES.contains(&self)
    }
}
