//! What a key takes in each version of Redis and Valkey, on a 64-bit machine.
//!
//! There are two answers. `MEMORY USAGE` adds up some blocks at the size that was asked for and leaves others out,
//! while `used_memory`, which `maxmemory` limits, counts every block at the size that the allocator gave.

pub(crate) mod collections;
mod layout;
#[cfg(test)]
mod tests;

use std::ops::{Add, Mul};

pub(crate) use layout::Layout;

use crate::trace::{ALLOCATORS, Members};

/// The `robj` in front of every value.
const OBJECT: u64 = 16;
/// A `dictEntry`, with its key, its value and its link.
const ENTRY: u64 = 24;
const POINTER: u64 = 8;
const DEADLINE: u64 = 8;
/// The longest string that Redis puts into the block of its object.
const LONGEST_EMBEDDED: u64 = 44;
/// No server holds a larger key or value, and the sums of these cannot overflow.
const MOST_BYTES: u64 = 1 << 48;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Allocator {
    /// The jemalloc that comes with the sources, whose small sizes are 8 bytes apart.
    Jemalloc8,
    /// A distribution's own jemalloc, whose small sizes are 16 bytes apart.
    Jemalloc16,
    /// The `malloc` of glibc.
    Libc,
}

impl Allocator {
    pub(crate) const ALL: [Self; ALLOCATORS] = [Self::Jemalloc8, Self::Jemalloc16, Self::Libc];

    /// The usable size of the block that it gives for so many bytes.
    #[inline]
    fn rounded(self, bytes: u64) -> u64 {
        let quantum = match self {
            Self::Libc => return ((bytes + 8).next_multiple_of(16) - 8).max(24),
            _ if bytes <= 8 => return 8,
            Self::Jemalloc8 => 8,
            Self::Jemalloc16 => 16,
        };
        // Above its small sizes, jemalloc has four for each doubling.
        let step = u64::max(quantum, 1 << ((bytes - 1).ilog2() - 2));
        (bytes + step - 1) & !(step - 1)
    }
}

/// The bytes of a part of a key, by both counts.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub(crate) struct Weight {
    /// Its part of `MEMORY USAGE`.
    pub usage: u64,
    /// Its part of `used_memory`.
    real: u64,
}

impl Weight {
    /// A part that both counts agree on.
    pub(crate) fn of(bytes: u64) -> Self {
        Self { usage: bytes, real: bytes }
    }
}

impl Add for Weight {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { usage: self.usage + other.usage, real: self.real + other.real }
    }
}

impl Mul<u64> for Weight {
    type Output = Self;

    fn mul(self, count: u64) -> Self {
        Self { usage: self.usage * count, real: self.real * count }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Value {
    /// A string that spells a 64-bit integer, and takes the place of the object's pointer.
    Integer,
    /// Any other string, by its length.
    Text(u64),
    /// Whatever else the object points to.
    Apart(Weight),
}

/// A string with its header and its closing zero.
#[inline]
fn sds(bytes: u64) -> u64 {
    bytes
        + match bytes {
            ..32 => 2,
            32..256 => 4,
            256..65_536 => 6,
            _ => 10,
        }
}

/// The same inside another block, where it never has the shortest header.
#[inline]
fn embedded_sds(bytes: u64) -> u64 {
    sds(bytes).max(bytes + 4)
}

#[derive(Clone, Copy)]
pub(crate) struct Accounting {
    pub layout: Layout,
    pub allocator: Allocator,
}

impl Accounting {
    /// `MEMORY USAGE`, from what traffic shows of a key, under the default configuration.
    #[cfg(test)]
    pub(crate) fn usage(
        &self,
        key_bytes: u64,
        value_bytes: u64,
        members: Option<Members>,
        has_ttl: bool,
    ) -> u64 {
        self.estimate(key_bytes, value_bytes, members, has_ttl).usage
    }

    /// All that a key adds to `used_memory`, apart from the slots of tables that double.
    #[inline]
    pub(crate) fn bytes_of(
        &self,
        key_bytes: u64,
        value_bytes: u64,
        members: Option<Members>,
        has_ttl: bool,
    ) -> u64 {
        self.estimate(key_bytes, value_bytes, members, has_ttl).real
    }

    /// What the tables of all keys and of deadlines take for a key, and `MEMORY USAGE` leaves out.
    pub(crate) fn beyond_usage(&self, has_ttl: bool) -> u64 {
        let entries = self.entries(has_ttl);
        entries.real - entries.usage
    }

    /// What giving a TTL to a key adds to `used_memory`.
    pub(crate) fn bytes_of_ttl(&self) -> u64 {
        self.entry().real + if self.layout.has_key_in_object() { DEADLINE } else { 0 }
    }

    #[inline]
    fn estimate(&self, key: u64, value: u64, members: Option<Members>, has_ttl: bool) -> Weight {
        let bytes = value.min(MOST_BYTES);
        let value = members
            .map_or(Value::Text(bytes), |members| Value::Apart(self.collection(members, bytes)));
        self.key(key.min(MOST_BYTES), value, has_ttl)
    }

    /// A whole key with its value.
    #[inline]
    pub(crate) fn key(&self, key_bytes: u64, value: Value, has_ttl: bool) -> Weight {
        let blocks = if self.layout.has_key_in_object() {
            self.object_with_key(key_bytes, value, has_ttl)
        } else if self.layout == Layout::Valkey80 {
            // The key takes the place of its pointer in the entry, which is counted below.
            let entry = self.allocator.rounded(ENTRY - POINTER + 1 + sds(key_bytes));
            self.object(value) + Weight::of(entry.saturating_sub(self.entry().real))
        } else {
            self.object(value) + self.string(key_bytes)
        };
        blocks + self.entries(has_ttl)
    }

    #[inline]
    fn object(&self, value: Value) -> Weight {
        match value {
            Value::Integer => self.asked(OBJECT),
            Value::Text(bytes @ ..=LONGEST_EMBEDDED) => {
                let block = self.block(OBJECT + embedded_sds(bytes));
                match self.layout {
                    Layout::Redis6 => Weight { usage: OBJECT + bytes + 2, ..block },
                    _ => block,
                }
            }
            Value::Text(bytes) => self.asked(OBJECT) + self.string(bytes),
            Value::Apart(weight) => self.asked(OBJECT) + weight,
        }
    }

    /// The key and the deadline lie in the object's block, and so does a short string.
    #[inline]
    fn object_with_key(&self, key_bytes: u64, value: Value, has_ttl: bool) -> Weight {
        // A long key is given room for a deadline at once, so that it need not be copied later.
        let has_deadline = has_ttl || (key_bytes >= 128 && self.layout != Layout::Redis86);
        let head = OBJECT + DEADLINE * u64::from(has_deadline) + 1 + sds(key_bytes);
        let bytes = match value {
            Value::Integer => return self.block(head),
            Value::Apart(weight) => return self.block(head) + weight,
            Value::Text(bytes) => bytes,
        };
        let joined = head + embedded_sds(bytes);
        match self.layout {
            // The string takes the place of the pointer, and at least as much room.
            Layout::Valkey91 if joined - POINTER <= 128 => self.block(head.max(joined - POINTER)),
            Layout::Valkey81 | Layout::Redis82 if joined <= 64 => self.block(joined),
            Layout::Redis86 if key_bytes + bytes <= 41 => self.block(joined),
            _ => self.block(head) + self.string(bytes),
        }
    }

    /// A key's part of the table of all keys, and of that of deadlines, which `MEMORY USAGE` never counts.
    #[inline]
    fn entries(&self, has_ttl: bool) -> Weight {
        let entry = self.entry();
        Weight { real: entry.real * (1 + u64::from(has_ttl)), ..entry }
    }

    #[inline]
    fn entry(&self) -> Weight {
        match self.layout {
            // Buckets of 64 bytes for seven keys, at their mean load.
            Layout::Valkey81 | Layout::Valkey91 => Weight { usage: 0, real: 14 },
            // Only a key that finds its slot taken needs an entry, and about three in ten do.
            Layout::Redis82 | Layout::Redis86 => Weight { usage: 0, real: 5 },
            _ => self.asked(ENTRY),
        }
    }

    /// A block that `MEMORY USAGE` counts at the size that the allocator gave.
    #[inline]
    fn block(&self, bytes: u64) -> Weight {
        Weight::of(self.allocator.rounded(bytes))
    }

    /// A block that `MEMORY USAGE` counts at the size that was asked for.
    #[inline]
    fn asked(&self, bytes: u64) -> Weight {
        Weight { usage: bytes, real: self.allocator.rounded(bytes) }
    }

    /// A string in a block of its own.
    #[inline]
    fn string(&self, bytes: u64) -> Weight {
        // Redis 8.6 asks the string for its size, and the shortest header does not record spare room.
        if bytes < 32 && self.layout == Layout::Redis86 {
            self.asked(sds(bytes))
        } else {
            self.block(sds(bytes))
        }
    }
}
