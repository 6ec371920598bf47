//! Reads one value of any type, and weighs it under each allocator.

use super::packed::Packing;
use super::source::Source;
use crate::base::error::Result;
use crate::server::redis::memory::collections::{LONGEST_PACKED, RadixTree};
use crate::server::redis::memory::{Accounting, Allocator, Layout, Value, Weight};
use crate::trace::{ALLOCATORS, Collection, Members};

/// A packed collection of up to this size is looked into. The default limits keep them far smaller.
const MOST_UNPACKED: usize = 1 << 20;
/// What a member is taken to have in a larger one, whose memory is exact all the same.
const USUAL_MEMBER: u64 = 16;
/// The digits and the sign of the least 64-bit integer.
const LONGEST_INTEGER: usize = 20;
/// A score that is stored in binary is taken to have been sent in as many bytes.
const SCORE: u64 = 8;
const TIME: u64 = 8;
const STREAM_ID: u64 = 16;

/// How a value is stored, as its type byte says.
#[derive(Clone, Copy)]
pub(super) enum Encoding {
    String,
    /// Each member is a string of its own.
    Table(Collection, Extra),
    Packed(Collection, Packing),
    /// A listpack in which each field has a deadline after its value.
    PackedWithDeadlines {
        has_earliest: bool,
    },
    Quicklist(Packing),
    Stream {
        version: u8,
    },
    Module,
    Array,
}

/// What a table has with each member.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extra {
    Nothing,
    TextScore,
    BinaryScore,
    TtlBefore { has_earliest: bool },
    DeadlineAfter,
}

impl Encoding {
    /// The two families have numbered their types apart since 22.
    pub(super) fn of(type_byte: u8, has_valkey_magic: bool) -> Option<Self> {
        use Collection::{Hash, List, Set, Sorted};
        Some(match type_byte {
            0 => Self::String,
            1 => Self::Table(List, Extra::Nothing),
            2 => Self::Table(Set, Extra::Nothing),
            3 => Self::Table(Sorted, Extra::TextScore),
            4 => Self::Table(Hash, Extra::Nothing),
            5 => Self::Table(Sorted, Extra::BinaryScore),
            7 => Self::Module,
            9 => Self::Packed(Hash, Packing::Zipmap),
            10 => Self::Packed(List, Packing::Ziplist),
            11 => Self::Packed(Set, Packing::Intset),
            12 => Self::Packed(Sorted, Packing::Ziplist),
            13 => Self::Packed(Hash, Packing::Ziplist),
            14 => Self::Quicklist(Packing::Ziplist),
            15 => Self::Stream { version: 1 },
            16 => Self::Packed(Hash, Packing::Listpack),
            17 => Self::Packed(Sorted, Packing::Listpack),
            18 => Self::Quicklist(Packing::Listpack),
            19 => Self::Stream { version: 2 },
            20 => Self::Packed(Set, Packing::Listpack),
            21 => Self::Stream { version: 3 },
            22 if has_valkey_magic => Self::Table(Hash, Extra::DeadlineAfter),
            _ if has_valkey_magic => return None,
            22 | 24 => Self::Table(Hash, Extra::TtlBefore { has_earliest: type_byte == 24 }),
            23 | 25 => Self::PackedWithDeadlines { has_earliest: type_byte == 25 },
            26 => Self::Stream { version: 4 },
            27 => Self::Stream { version: 5 },
            28 => Self::Array,
            _ => return None,
        })
    }
}

/// What has been found of the value that is being read.
#[derive(Default)]
struct Tally {
    weights: [Weight; ALLOCATORS],
    bytes: u64,
    count: u64,
    has_long: bool,
}

pub(super) struct Weighed {
    pub values: [Value; ALLOCATORS],
    pub bytes: u64,
    pub members: Option<Members>,
}

pub(super) struct ValueReader<'a> {
    pub source: Source<'a>,
    pub accountings: [Accounting; ALLOCATORS],
    tally: Tally,
    scratch: Vec<u8>,
}

impl<'a> ValueReader<'a> {
    pub(super) fn new(source: Source<'a>, layout: Layout) -> Self {
        let accountings = Allocator::ALL.map(|allocator| Accounting { layout, allocator });
        Self { source, accountings, tally: Tally::default(), scratch: Vec::new() }
    }

    #[inline]
    pub(super) fn read(&mut self, encoding: Encoding) -> Result<Weighed> {
        if !matches!(encoding, Encoding::String) {
            return self.read_apart(encoding);
        }
        let bytes = self.source.string(LONGEST_INTEGER + 1, &mut self.scratch)?;
        let value = if is_integer(&self.scratch) { Value::Integer } else { Value::Text(bytes) };
        Ok(Weighed { values: [value; ALLOCATORS], bytes, members: None })
    }

    fn read_apart(&mut self, encoding: Encoding) -> Result<Weighed> {
        self.tally = Tally::default();
        let collection = match encoding {
            Encoding::Table(collection, extra) => {
                self.table(collection, extra)?;
                Some(collection)
            }
            Encoding::Packed(collection, packing) => {
                let is_paired = matches!(collection, Collection::Hash | Collection::Sorted);
                let bytes = self.packed(packing, 1 + u64::from(is_paired))?;
                self.add(|accounting| accounting.packed(bytes));
                Some(collection)
            }
            Encoding::PackedWithDeadlines { has_earliest } => {
                self.source.skip(TIME * u64::from(has_earliest))?;
                let bytes = self.packed(Packing::Listpack, 3)?;
                self.add(|accounting| accounting.packed(bytes) + accounting.field_deadlines());
                Some(Collection::Hash)
            }
            Encoding::Quicklist(packing) => {
                self.quicklist(packing).map(|()| Some(Collection::List))?
            }
            Encoding::Stream { version } => {
                self.stream(version).map(|()| Some(Collection::List))?
            }
            Encoding::Array => self.array().map(|()| Some(Collection::List))?,
            Encoding::Module | Encoding::String => self.module().map(|()| None)?,
        };
        let Tally { weights, bytes, count, has_long } = self.tally;
        let count = count.max(1);
        let members = collection.map(|collection| Members {
            collection,
            mean_bytes: ((bytes + count / 2) / count).clamp(1, 1 << 29) as u32,
            has_long,
            are_integers: matches!(encoding, Encoding::Packed(_, Packing::Intset)),
        });
        Ok(Weighed { values: weights.map(Value::Apart), bytes, members })
    }

    #[inline]
    fn add(&mut self, part: impl Fn(&Accounting) -> Weight) {
        for (weight, accounting) in self.tally.weights.iter_mut().zip(&self.accountings) {
            *weight = *weight + part(accounting);
        }
    }

    /// Steps over a string that is a member, or a part of one.
    fn element(&mut self) -> Result<u64> {
        let bytes = self.source.skip_string()?;
        self.tally.bytes += bytes;
        self.tally.has_long |= bytes > LONGEST_PACKED;
        Ok(bytes)
    }

    fn table(&mut self, collection: Collection, extra: Extra) -> Result<()> {
        if extra == (Extra::TtlBefore { has_earliest: true }) {
            self.source.skip(TIME)?;
        }
        let count = self.source.length()?;
        for _ in 0..count {
            let mut has_ttl =
                matches!(extra, Extra::TtlBefore { .. }) && self.source.length()? != 0;
            let name = self.element()?;
            if collection == Collection::Hash {
                let value = self.element()?;
                has_ttl |= extra == Extra::DeadlineAfter && self.source.array()? != [0xff; 8];
                self.add(|accounting| accounting.field(name, value, has_ttl));
                continue;
            }
            let score = match extra {
                Extra::BinaryScore => SCORE,
                // The three highest lengths stand for the infinities and for no number.
                Extra::TextScore => {
                    self.source.byte().map(|b| if b < 253 { b.into() } else { 0 })?
                }
                _ => 0,
            };
            self.source.skip(score)?;
            self.tally.bytes += score;
            self.add(|accounting| accounting.member(collection, name));
        }
        self.tally.count = count;
        self.add(|accounting| accounting.table(collection, count));
        if matches!(extra, Extra::TtlBefore { .. } | Extra::DeadlineAfter) {
            self.add(Accounting::field_deadlines);
        }
        Ok(())
    }

    /// Tallies a packed string that has `width` elements for each member, and returns its size.
    fn packed(&mut self, packing: Packing, width: u64) -> Result<u64> {
        let bytes = self.source.string(MOST_UNPACKED, &mut self.scratch)?;
        let tally = &mut self.tally;
        if bytes > MOST_UNPACKED as u64 {
            tally.bytes += bytes;
            tally.count += bytes / USUAL_MEMBER;
            return Ok(bytes);
        }
        let mut place = 0;
        let walked = packing.walk(&self.scratch, |length| {
            // A third element is a deadline, which is no part of the member.
            tally.bytes += if place < 2 { length } else { 0 };
            tally.has_long |= length > LONGEST_PACKED;
            tally.count += u64::from(place == 0);
            place = if place + 1 == width { 0 } else { place + 1 };
        });
        walked
            .map(|()| bytes)
            .ok_or_else(|| self.source.damaged("a packed collection is malformed"))
    }

    fn quicklist(&mut self, packing: Packing) -> Result<()> {
        const PLAIN: u64 = 1;
        const PACKED: u64 = 2;
        let nodes = self.source.length()?;
        for _ in 0..nodes {
            let has_container = matches!(packing, Packing::Listpack);
            let bytes = match if has_container { self.source.length()? } else { PACKED } {
                PACKED => self.packed(packing, 1)?,
                PLAIN => {
                    self.tally.count += 1;
                    self.element()?
                }
                _ => return Err(self.source.damaged("a list has a node of an unknown kind")),
            };
            if nodes == 1 {
                self.add(|accounting| accounting.list_of_one_node(bytes));
                return Ok(());
            }
            self.add(|accounting| accounting.list_node(bytes));
        }
        self.add(Accounting::list);
        Ok(())
    }

    /// A stream's bytes are taken to be those of its listpacks, which hold repeated field names only once.
    fn stream(&mut self, version: u8) -> Result<()> {
        let mut listpacks = RadixTree::new();
        for left in (0..self.source.length()?).rev() {
            self.source.string(STREAM_ID as usize + 1, &mut self.scratch)?;
            let Ok(id) = self.scratch[..].try_into() else {
                return Err(self.source.damaged("a stream has an ID of the wrong length"));
            };
            listpacks.add(u128::from_be_bytes(id));
            let bytes = self.source.skip_string()?;
            self.tally.bytes += bytes;
            self.add(|accounting| accounting.stream_node(bytes, left == 0));
        }
        self.add(|accounting| accounting.stream(&listpacks));
        self.tally.count = self.source.length()?.min(self.tally.bytes);
        // The last ID; and later the first ID, the highest deleted one, and the number ever added.
        self.source.skip_lengths(if version == 1 { 2 } else { 7 })?;
        for _ in 0..self.source.length()? {
            self.stream_group(version)?;
        }
        if version >= 4 {
            self.stream_producers()?;
        }
        Ok(())
    }

    fn stream_group(&mut self, version: u8) -> Result<()> {
        self.source.skip_string()?;
        // The last ID delivered, and later the number of entries read.
        self.source.skip_lengths(if version == 1 { 2 } else { 3 })?;
        let pending = self.stream_ids(true)?;
        self.add(|accounting| accounting.stream_group(&pending));
        for _ in 0..self.source.length()? {
            let name = self.source.skip_string()?;
            // When it was last seen, and later when it was last active.
            self.source.skip(if version < 3 { TIME } else { 2 * TIME })?;
            let pending = self.stream_ids(false)?;
            self.add(|accounting| accounting.stream_consumer(name, &pending));
        }
        if version >= 5 {
            // These are pending entries that a consumer has given back.
            self.stream_ids(false)?;
        }
        Ok(())
    }

    fn stream_ids(&mut self, has_deliveries: bool) -> Result<RadixTree> {
        let mut tree = RadixTree::new();
        for _ in 0..self.source.length()? {
            tree.add(u128::from_be_bytes(self.source.array()?));
            if has_deliveries {
                self.source.skip(TIME)?;
                self.source.length()?;
            }
        }
        Ok(tree)
    }

    /// What an idempotent `XADD` remembers, between two settings and two counters.
    fn stream_producers(&mut self) -> Result<()> {
        self.source.skip_lengths(2)?;
        for _ in 0..self.source.length()? {
            self.source.skip_string()?;
            for _ in 0..self.source.length()? {
                let name = self.source.skip_string()?;
                self.source.skip_lengths(2)?;
                self.add(|accounting| accounting.field(name, STREAM_ID, true));
            }
        }
        self.source.skip_lengths(2)
    }

    /// The sparse array of Redis 8.8. A number lies in its slot, and a string is weighed like a member of a set.
    fn array(&mut self) -> Result<()> {
        let count = self.source.length()?;
        if self.source.length()? != 0 {
            // The place of the next insertion.
            self.source.length()?;
        }
        for _ in 0..count {
            // Its index comes before its tag, which tells a string from a number.
            self.source.length()?;
            match self.source.length()? {
                0 | 3 => {
                    let bytes = self.element()?;
                    self.add(|accounting| accounting.member(Collection::Set, bytes));
                }
                1 | 2 => {
                    self.source.skip(SCORE)?;
                    self.tally.bytes += SCORE;
                }
                _ => return Err(self.source.damaged("an array has an element of an unknown kind")),
            }
        }
        self.tally.count = count;
        self.add(|accounting| accounting.array(count));
        Ok(())
    }

    fn module(&mut self) -> Result<()> {
        // This names the module.
        self.source.length()?;
        let bytes = self.skip_module_data()?;
        self.tally.bytes = bytes;
        self.add(|_| Weight::of(bytes));
        Ok(())
    }

    /// Steps over what a module has saved, in which each item is tagged, and returns its size before compression.
    pub(super) fn skip_module_data(&mut self) -> Result<u64> {
        let mut bytes = 0;
        loop {
            bytes += match self.source.length()? {
                0 => return Ok(bytes),
                1 | 2 => self.source.length().map(|_| 8)?,
                3 => self.source.skip(4).map(|()| 4)?,
                4 => self.source.skip(8).map(|()| 8)?,
                5 => self.source.skip_string()?,
                _ => return Err(self.source.damaged("a module's data has an unknown tag")),
            };
        }
    }
}

/// Whether the server would store it as a number, which it does only if that prints as the same bytes.
#[inline]
fn is_integer(text: &[u8]) -> bool {
    matches!(text, [b'0'] | [b'1'..=b'9', ..] | [b'-', b'1'..=b'9', ..])
        && text[1..].iter().all(u8::is_ascii_digit)
        && (text.len() < 19 || str::from_utf8(text).is_ok_and(|text| text.parse::<i64>().is_ok()))
}
