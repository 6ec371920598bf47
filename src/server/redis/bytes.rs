//! What a key adds to `used_memory`, on a 64-bit machine with jemalloc.

use crate::server::interface::{FOREVER, Item};
use crate::trace::{Collection, Members};

const OBJECT: u64 = 16;
const ENTRY: u64 = 24;
/// What a field's name or a score is taken to have of a member's bytes.
const NAME: u64 = 8;
/// A collection with no longer a member, and few of them, is one packed block.
const LONGEST_PACKED: u64 = 64 + NAME;

pub(super) struct Accounting {
    pub is_valkey: bool,
    pub quantum: u64,
}

/// A string with its header and its closing zero.
fn sds(bytes: u64) -> u64 {
    bytes
        + match bytes {
            ..32 => 2,
            32..256 => 4,
            256..65_536 => 6,
            _ => 10,
        }
}

impl Accounting {
    /// Above its small sizes, jemalloc has four for each doubling.
    #[inline]
    fn allocated(&self, bytes: u64) -> u64 {
        let step = if bytes <= 8 { 8 } else { self.quantum.max(1 << ((bytes - 1).ilog2() - 2)) };
        (bytes.max(1) + step - 1) & !(step - 1)
    }

    pub(super) fn bytes_of_ttl(&self) -> u64 {
        if self.is_valkey { 14 + 8 } else { self.allocated(ENTRY) }
    }

    #[inline]
    pub(super) fn bytes_of(&self, item: &Item) -> u64 {
        let (value, is_mortal) = (item.value_bytes, item.deadline_ms != FOREVER);
        let apart = item
            .members
            .map_or_else(|| self.allocated(sds(value)), |members| self.collection(members, value));
        if self.is_valkey {
            // The key and the deadline lie in the object, and a short string takes the place of its pointer.
            let head = OBJECT + 8 * u64::from(is_mortal) + 1 + sds(item.key_bytes);
            let joined = head - 8 + value + 4;
            let blocks = if joined <= 128 && item.members.is_none() {
                self.allocated(joined)
            } else {
                self.allocated(head) + apart
            };
            return blocks + 14 * (1 + u64::from(is_mortal));
        }
        let value = if value <= 44 && item.members.is_none() {
            self.allocated(OBJECT + 4 + value)
        } else {
            OBJECT + apart
        };
        self.allocated(ENTRY)
            + self.allocated(sds(item.key_bytes))
            + value
            + u64::from(is_mortal) * self.bytes_of_ttl()
    }

    fn collection(&self, Members { collection, mean_bytes }: Members, bytes: u64) -> u64 {
        let mean = u64::from(mean_bytes);
        let count = ((bytes + mean / 2) / mean).clamp(1, 1 << 32);
        let (most_packed, strings) = match collection {
            Collection::Hash => (512, 2),
            Collection::Sorted => (128, 2),
            Collection::Set => (if self.is_valkey { 128 } else { 0 }, 1),
            // Packed blocks of 8 KiB, each with a node.
            Collection::List => {
                return 48
                    + (bytes + 2 * count) / 8192 * (8192 + 48)
                    + 48
                    + self.allocated(7 + (bytes + 2 * count) % 8192);
            }
        };
        if count <= most_packed && mean <= LONGEST_PACKED {
            return self.allocated(7 + bytes + 2 * strings * count);
        }
        let rest = self.allocated(sds(mean.saturating_sub(NAME)));
        let member = match collection {
            Collection::Hash => self.allocated(sds(NAME)) + rest,
            // With its node in the skip list.
            Collection::Sorted => 48 + rest,
            _ => self.allocated(sds(mean)),
        };
        let table = if self.is_valkey {
            14 * count
        } else {
            count * self.allocated(ENTRY) + 8 * count.next_power_of_two().max(4)
        };
        64 + table + count * member
    }
}
