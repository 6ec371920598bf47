//! The encodings of hashes, sets, sorted sets, lists and streams.

use super::{Accounting, DEADLINE, ENTRY, Layout, POINTER, Weight, embedded_sds, sds};
use crate::trace::{Collection, Members};

/// A longer member or value turns a hash, a set or a sorted set into a table.
pub(crate) const LONGEST_PACKED: u64 = 64;
const MOST_PACKED_FIELDS: u64 = 512;
const MOST_PACKED_INTEGERS: u64 = 512;
const MOST_PACKED_MEMBERS: u64 = 128;
/// What a field's name or a score is taken to have of a member's bytes, where only their sum is known.
const NAME: u64 = 8;
/// A listpack's header and its closing byte.
const LISTPACK: u64 = 7;
const INTSET: u64 = 8;
/// The most bytes in one listpack of a list.
const LIST_NODE: u64 = 8192;
/// The room that a stream sets aside for the listpack that it is filling.
const STREAM_NODE: u64 = 4096;
/// A forward pointer and its span, in a skip list.
const LEVEL: u64 = 16;

impl Accounting {
    /// A collection of which traffic shows only the bytes and the mean member, so its encoding follows from the default limits.
    pub(super) fn collection(&self, members: Members, bytes: u64) -> Weight {
        let Members { collection, has_long, are_integers, .. } = members;
        let mean = u64::from(members.mean_bytes).max(1);
        let count = ((bytes + mean / 2) / mean).clamp(1, 1 << 32);
        // A string in a listpack has its length before it and after it. A score is mostly an integer, which takes about its digits.
        let (framing, name) = match collection {
            Collection::List => return self.list_of(count, mean, bytes),
            Collection::Set if are_integers && count <= MOST_PACKED_INTEGERS => {
                let width = match mean {
                    ..4 => 2,
                    4..10 => 4,
                    _ => 8,
                };
                return self.packed(INTSET + width * count);
            }
            Collection::Set => (2, 0),
            Collection::Hash => (4, NAME.min(mean / 2)),
            Collection::Sorted => (2, NAME.min(mean / 2)),
        };
        if count <= self.most_packed(collection) && !has_long && mean <= LONGEST_PACKED + name {
            return self.packed(LISTPACK + bytes + framing * count);
        }
        let member = match collection {
            Collection::Hash => self.field(name, mean - name, false),
            _ => self.member(collection, mean - name),
        };
        self.table(collection, count) + member * count
    }

    /// The most members that a listpack holds under the default configuration.
    fn most_packed(&self, collection: Collection) -> u64 {
        match collection {
            Collection::Hash => MOST_PACKED_FIELDS,
            Collection::Set if !self.layout.packs_sets_and_lists() => 0,
            _ => MOST_PACKED_MEMBERS,
        }
    }

    fn list_of(&self, count: u64, mean: u64, bytes: u64) -> Weight {
        let framing = match mean {
            ..64 => 2,
            64..126 => 3,
            126..4096 => 4,
            _ => 7,
        };
        let element = mean + framing;
        let all = bytes + framing * count;
        let full = ((LIST_NODE - LISTPACK) / element).max(1) * element;
        let full_nodes = (all - 1) / full;
        let last = LISTPACK + all - full_nodes * full;
        if full_nodes == 0 {
            return self.list_of_one_node(last);
        }
        self.list() + self.list_node(LISTPACK + full) * full_nodes + self.list_node(last)
    }

    /// A listpack, a ziplist or an intset.
    #[inline]
    pub(crate) fn packed(&self, bytes: u64) -> Weight {
        match self.layout {
            Layout::Redis6 | Layout::Redis86 => self.asked(bytes),
            _ => self.block(bytes),
        }
    }

    /// A quicklist without its nodes.
    pub(crate) fn list(&self) -> Weight {
        self.asked(if self.layout == Layout::Redis86 { 48 } else { 40 })
    }

    pub(crate) fn list_node(&self, bytes: u64) -> Weight {
        self.asked(if self.layout == Layout::Redis6 { 32 } else { 40 }) + self.packed(bytes)
    }

    pub(crate) fn list_of_one_node(&self, bytes: u64) -> Weight {
        if self.layout.packs_sets_and_lists() && bytes <= LIST_NODE {
            return self.packed(bytes);
        }
        self.list() + self.list_node(bytes)
    }

    /// What a hash needs to find the fields that expire.
    pub(crate) fn field_deadlines(&self) -> Weight {
        self.asked(match self.layout {
            Layout::Valkey81 | Layout::Valkey91 => 16,
            Layout::Redis86 => 24,
            _ => 32,
        })
    }

    /// A field with its value, in a hash that is a table.
    #[inline]
    pub(crate) fn field(&self, name: u64, value: u64, has_ttl: bool) -> Weight {
        let has_buckets = self.layout.has_buckets();
        // Valkey keeps a deadline and a pointer to it, and Redis a deadline and a link.
        let deadline = u64::from(has_ttl) * (DEADLINE + POINTER);
        if !has_buckets && self.layout != Layout::Redis86 {
            return self.block(deadline + sds(name)) + self.string(value);
        }
        let block = |bytes| if has_buckets { self.block(bytes) } else { self.asked(bytes) };
        let joined = deadline + sds(name) + embedded_sds(value);
        if joined <= 128 {
            return block(joined);
        }
        block(deadline + POINTER + embedded_sds(name)) + self.string(value)
    }

    /// A member of a set or of a sorted set that is a table.
    #[inline]
    pub(crate) fn member(&self, collection: Collection, bytes: u64) -> Weight {
        match (collection, self.layout) {
            (Collection::Sorted, Layout::Redis86) => self.skip_node(16 + sds(bytes)),
            (Collection::Sorted, Layout::Valkey91) => self.skip_node(17 + sds(bytes)),
            (Collection::Sorted, _) => self.skip_node(24) + self.string(bytes),
            _ => self.string(bytes),
        }
    }

    /// The mean node of a skip list. Its height is random, and a quarter of those that reach one level reach the next.
    fn skip_node(&self, bytes: u64) -> Weight {
        let of_height = |levels| self.allocator.rounded(bytes + LEVEL * levels);
        Weight::of(
            (48 * of_height(1) + 12 * of_height(2) + 3 * of_height(3) + of_height(4) + 32) / 64,
        )
    }

    /// A table of so many members, without them.
    pub(crate) fn table(&self, collection: Collection, count: u64) -> Weight {
        let table = if self.layout.has_buckets() {
            self.buckets(collection, count)
        } else {
            self.dict(collection, count)
        };
        // The head of a skip list has all of its 32 levels.
        match (collection, self.layout) {
            (Collection::Sorted, Layout::Valkey91) => {
                table + self.asked(16) + self.asked(16 + 32 * LEVEL)
            }
            (Collection::Sorted, _) => {
                table + self.asked(16) + self.asked(32) + self.block(24 + 32 * LEVEL)
            }
            _ => table,
        }
    }

    fn dict(&self, collection: Collection, count: u64) -> Weight {
        let slots = count.next_power_of_two().max(4);
        // After doubling, each write moves one chain, so the old slots stay until the table has grown by about 63%.
        let is_rehashing = slots > 4 && 200 * count < 163 * slots;
        // They are not there if the table was made at its full size, which a dump does not show. So a share of them is
        // counted, by how likely they are.
        let old_slots = match collection {
            _ if !is_rehashing => 0,
            Collection::Set | Collection::Sorted if !self.layout.packs_sets_and_lists() => {
                slots / 2
            }
            // A table that takes over from a full listpack is made at this size.
            _ if slots == 2 * self.most_packed(collection) => 0,
            Collection::Hash
                if count <= MOST_PACKED_FIELDS || !self.layout.packs_sets_and_lists() =>
            {
                slots / 3
            }
            // From 7.2, one command with many members sizes the table for all of them.
            _ => slots / 6,
        };
        let has_bare_slots = match collection {
            Collection::Set => self.layout.packs_sets_and_lists(),
            _ => self.layout == Layout::Redis86,
        };
        let mut entries = self.asked(ENTRY) * count;
        if has_bare_slots {
            // Only a member that finds its slot taken has an entry, though `MEMORY USAGE` counts one for each.
            let load = count as f64 / slots as f64;
            let collisions = (count as f64 * load * (0.5 - 0.135 * load)) as u64;
            entries.real = collisions * self.allocator.rounded(ENTRY - POINTER);
        }
        let header = self.asked(if self.layout == Layout::Redis6 { 96 } else { 56 });
        header + entries + Weight::of(POINTER * (slots + old_slots))
    }

    /// Valkey's table. A bucket holds seven members, and one that overflows is chained to another.
    fn buckets(&self, collection: Collection, count: u64) -> Weight {
        let bytes_in = |buckets: u64| {
            // This follows the tail of the Poisson distribution, up to the load at which the table doubles.
            let excess = (count as f64 / buckets as f64 - 2.5).max(0.0);
            64 * buckets + (64.0 * (buckets - 1) as f64 * excess * excess / 48.0) as u64
        };
        let grown = bytes_in(count.div_ceil(7).next_power_of_two());
        // One command with many members makes a roomier table. Nothing shows whether one did, so this lies between.
        let bytes = if count > MOST_PACKED_MEMBERS {
            (grown + 2 * bytes_in((5 * count).div_ceil(32).next_power_of_two())) / 3
        } else {
            grown
        };
        let header = if self.layout == Layout::Valkey91 { 80 } else { 72 };
        self.asked(header + POINTER * u64::from(collection == Collection::Hash)) + Weight::of(bytes)
    }

    /// An array of so many elements, without its strings. This is rough, as it takes the indices to be dense.
    pub(crate) fn array(&self, count: u64) -> Weight {
        self.block(128) + self.block(POINTER * count.next_power_of_two())
    }

    /// A stream without its listpacks and its groups.
    pub(crate) fn stream(&self, listpacks: &RadixTree) -> Weight {
        let header = match self.layout {
            Layout::Redis6 => 40,
            Layout::Redis86 => 160,
            _ => 80,
        };
        self.asked(header) + self.radix_tree(listpacks)
    }

    pub(crate) fn stream_node(&self, bytes: u64, is_last: bool) -> Weight {
        let room = self.packed(if is_last { bytes.max(STREAM_NODE) } else { bytes });
        match self.layout {
            Layout::Redis6 | Layout::Redis86 => Weight { usage: bytes, ..room },
            _ => room,
        }
    }

    /// A consumer group, with its entries that await acknowledgement.
    pub(crate) fn stream_group(&self, pending: &RadixTree) -> Weight {
        let tree = self.radix_tree(pending);
        if self.layout != Layout::Redis86 {
            return self.asked(40) + self.asked(24) * pending.keys + tree;
        }
        // A second tree leads from each entry to a list of the groups that wait for it.
        let list = self.asked(24) + Weight { usage: 0, ..self.block(48) };
        self.asked(64) + (self.asked(64) + list) * pending.keys + tree * 2
    }

    pub(crate) fn stream_consumer(&self, name_bytes: u64, pending: &RadixTree) -> Weight {
        self.asked(32) + self.asked(name_bytes) + self.radix_tree(pending)
    }

    fn radix_tree(&self, tree: &RadixTree) -> Weight {
        let real = 32 + 22 * tree.nodes;
        if self.layout.has_buckets() || self.layout == Layout::Redis86 {
            return Weight::of(real);
        }
        // These versions do not track the nodes' sizes, and guess 30 words for each.
        Weight { usage: 16 * tree.keys + 244 * tree.nodes, real }
    }
}

/// Counts the nodes of a radix tree of stream IDs, which are given in ascending order.
pub(crate) struct RadixTree {
    keys: u64,
    pub(super) nodes: u64,
    last: u128,
    /// A bit for each byte of the last ID at which the tree branches.
    branches: u32,
}

impl RadixTree {
    pub(crate) fn new() -> Self {
        Self { keys: 0, nodes: 1, last: 0, branches: 0 }
    }

    pub(crate) fn add(&mut self, id: u128) {
        let depth = ((id ^ self.last).leading_zeros() / 8).min(15);
        let branches_at = |depth: u32| self.branches >> depth & 1 == 1;
        if self.keys > 0 {
            if !branches_at(depth) {
                // A run of bytes is cut in up to three: what is shared, the branch, and the rest.
                self.nodes += u64::from(depth > 0 && !branches_at(depth - 1))
                    + u64::from(depth < 15 && !branches_at(depth + 1));
            }
            self.nodes += u64::from(depth < 15);
            self.branches = self.branches & ((1 << depth) - 1) | 1 << depth;
        }
        self.nodes += 1;
        self.keys += 1;
        self.last = id;
    }
}
