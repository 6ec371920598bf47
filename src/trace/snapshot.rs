//! What is known of a server as its traffic began: its state, and its contents in sum.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::layout::LoggedBy;
use super::members::Members;

/// A snapshot does not say which allocator its server was built with, and so much of a small key is rounding that it matters.
/// So each key is weighed under this many, and the server's own total then tells which is right.
pub(crate) const ALLOCATORS: usize = 3;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Resident<'a> {
    /// The database of Redis. It is 0 for any other server.
    pub database: u64,
    /// The key's own bytes, not escaped.
    pub key: &'a [u8],
    /// The bytes of the value as a client would send them. For a collection they are those of its members.
    pub value_bytes: u64,
    pub members: Option<Members>,
    /// What the server itself reports for the key: `MEMORY USAGE`, or the size in a metadump. One for each allocator.
    pub memory: [u64; ALLOCATORS],
    /// The seconds since it was last used, if the server keeps them.
    pub idle_s: Option<u64>,
    /// The counter of LFU, if the server keeps one. For memcached it is 1 if the item has been fetched, and else 0.
    pub counter: Option<u8>,
    /// How long it has left to live. It is 0 if it has expired and still takes room.
    pub ttl_ms: Option<u64>,
}

impl Resident<'_> {
    /// Redis tells the length of a value only to a command that refreshes the key, so a scan has to go by its memory.
    pub(crate) fn with_value_guessed(&self) -> Self {
        const OVERHEAD_BYTES: u64 = 48;
        let guess = self.memory[0].saturating_sub(self.key.len() as u64 + OVERHEAD_BYTES);
        Self { value_bytes: if self.value_bytes == 0 { guess } else { self.value_bytes }, ..*self }
    }
}

/// One reading of a server's statistics and settings, each under the server's own name for it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct State {
    pub server: LoggedBy,
    pub values: BTreeMap<String, String>,
}

impl State {
    pub(crate) fn text(&self, name: &str) -> Option<&str> {
        self.values.get(name).map(String::as_str)
    }

    pub(crate) fn number(&self, name: &str) -> Option<u64> {
        self.text(name)?.parse().ok()
    }
}

/// Some keys, and their memory under each allocator.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Holding {
    pub keys: u64,
    pub memory: [u64; ALLOCATORS],
}

impl Holding {
    pub(crate) fn of(resident: &Resident) -> Self {
        Self { keys: 1, memory: resident.memory }
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        let memory = std::array::from_fn(|at| self.memory[at].saturating_add(other.memory[at]));
        Self { keys: self.keys.saturating_add(other.keys), memory }
    }
}

/// A server's contents in sum, and what their source does and does not tell.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Inventory {
    /// The keys that have a TTL, and those that have none.
    pub mortal: Holding,
    pub immortal: Holding,
    /// The share of the server's keys that they are. It is below 1 for the sample of a scan.
    pub share: f64,
    /// The place of the server's own allocator in each figure of memory.
    pub allocator: usize,
    pub has_idle_times: bool,
    pub has_counters: bool,
    pub has_memory: bool,
    pub has_ttls: bool,
    /// The moment from which idle times and TTLs count, on the trace's clock.
    pub time_ns: u64,
    /// How long before the traffic they were really taken, if both have a date. It is negative if they were taken later.
    pub lead_s: Option<f64>,
}

impl Inventory {
    /// Contents that were taken within this of the first request are those that the request found.
    const MOST_FRESH_LEAD_S: f64 = 5.0;

    pub(crate) fn all(&self) -> Holding {
        self.mortal.plus(self.immortal)
    }

    /// Whether a key that is not among the contents was not there when the traffic began.
    pub(crate) fn is_exhaustive(&self) -> bool {
        self.share == 1.0 && self.lead_s.is_none_or(|lead| lead.abs() <= Self::MOST_FRESH_LEAD_S)
    }

    /// An amount of the sample, for the whole server.
    pub(crate) fn scaled(&self, amount: u64) -> u64 {
        (amount as f64 / self.share).round() as u64
    }

    pub(super) fn is_valid(&self) -> bool {
        self.share > 0.0 && self.share <= 1.0 && self.allocator < ALLOCATORS
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Snapshot {
    /// The first is that of the moment when the traffic began, and a second that of its end.
    pub states: Vec<State>,
    pub inventory: Option<Inventory>,
}

impl Snapshot {
    pub(crate) fn state_of(&self, server: LoggedBy) -> Option<&State> {
        self.states.first().filter(|state| state.server == server)
    }
}
