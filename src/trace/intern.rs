//! Gives each distinct key a dense id, in order of first appearance.
//!
//! Whole keys are compared, never hashes alone, so two keys cannot merge. The table is our own because a
//! batch's buckets are fetched ahead, which the usual maps have no way to ask for.

use std::io::Write;

use super::batch::{Batch, HashedRecord, Token};
use super::limits::{MAX_OBJECTS, NAMED_TRANSACTIONS, ObjectId};
use super::record::Key;
use crate::base::cpu::prefetch;
use crate::base::error::{Error, Result};
use crate::base::memory::{lengthen, make_room};
use crate::base::text::grouped;

/// What an entry with no key is given. No id is so large.
pub(crate) const NO_ID: ObjectId = ObjectId::MAX;
/// How many keys ahead the text behind a bucket is fetched. The bucket itself is fetched twice as early.
const AHEAD: usize = 16;

pub(crate) struct Interner {
    /// By key, for the numbers that are small beside the count of keys: the id plus one, or 0. A number
    /// that came before this reached so far is in `buckets`.
    small: Vec<ObjectId>,
    /// Open addressing, with a length that is a power of two.
    buckets: Vec<Bucket>,
    filled: usize,
    /// By id: the number itself, or where the text starts in `arena`.
    values: Vec<u64>,
    is_text: Vec<bool>,
    /// Each text key behind its length, as 4 bytes.
    arena: Vec<u8>,
}

#[derive(Clone, Copy, Default)]
struct Bucket {
    /// As in `Interner::values`, which spares a lookup one trip to memory.
    value: u64,
    /// The top of the key's hash, with the lowest bit set for text.
    tag: u32,
    /// The id plus one, or 0 if the bucket is free.
    mark: ObjectId,
}

/// Keys by id as a `.mrt` file holds them.
pub(super) enum StoredKeys {
    Numbers(Vec<u64>),
    Text { ends: Vec<u64>, bytes: Vec<u8> },
}

#[inline]
fn text_at(arena: &[u8], start: u64) -> &[u8] {
    let (length, rest) = arena[start as usize..].split_first_chunk().expect("a length comes first");
    &rest[..u32::from_le_bytes(*length) as usize]
}

#[inline]
fn tag_of(token: Token) -> u32 {
    (token.hash() >> 32) as u32 & !1 | u32::from(token.is_text())
}

/// Where the search for a tag starts, among `length` buckets.
#[inline]
fn home(tag: u32, length: usize) -> usize {
    ((u128::from(tag) * length as u128) >> 32) as usize
}

impl Default for Interner {
    fn default() -> Self {
        let (small, values, is_text, arena) = Default::default();
        Self { small, buckets: vec![Bucket::default(); 64], filled: 0, values, is_text, arena }
    }
}

impl Interner {
    pub(crate) fn len(&self) -> usize {
        self.values.len()
    }

    pub(super) fn memory_bytes(&self) -> u64 {
        (4 * self.small.len() + size_of_val(&*self.buckets) + 9 * self.len() + self.arena.len())
            as u64
    }

    pub(crate) fn key(&self, id: ObjectId) -> Key<'_> {
        let value = self.values[id as usize];
        if self.is_text[id as usize] {
            Key::Text(text_at(&self.arena, value))
        } else {
            Key::Number(value)
        }
    }

    /// Prepares for [`key`](Self::key) of an id that comes `soon`, and of one that comes `later`.
    #[inline]
    pub(crate) fn fetch_keys(&self, soon: ObjectId, later: ObjectId) {
        prefetch(&self.values, later as usize);
        prefetch(&self.is_text, later as usize);
        prefetch(&self.arena, self.values.get(soon as usize).map_or(0, |&start| start as usize));
    }

    /// Replaces `ids` with the id of the token that `choose` takes from each entry.
    #[inline(never)]
    pub(crate) fn intern_all(
        &mut self,
        batch: &Batch,
        choose: impl Fn(&HashedRecord) -> Token,
        ids: &mut Vec<ObjectId>,
    ) -> Result<()> {
        let entries = &batch.entries[..];
        ids.resize(entries.len(), 0);
        // A small table is in the CPU's cache already.
        let ahead = if self.len() > 1 << 12 { AHEAD } else { entries.len() };
        for (at, (entry, id)) in entries.iter().zip(ids).enumerate() {
            if let Some(far) = entries.get(at + 2 * ahead) {
                self.fetch_bucket(choose(far));
                self.fetch_text(choose(&entries[at + ahead]));
            }
            let token = choose(entry);
            *id = if token.is_none() { NO_ID } else { self.intern(token, &batch.text)? };
        }
        Ok(())
    }

    /// The entry with a number in place of its transaction's name, if it has one.
    #[inline]
    pub(crate) fn number_transaction(
        &mut self,
        entry: &HashedRecord,
        batch: &Batch,
    ) -> Result<HashedRecord> {
        if !entry.has_named_transaction {
            return Ok(*entry);
        }
        let id = self.intern(batch.transaction_names[entry.transaction as usize], &batch.text)?;
        Ok(HashedRecord {
            transaction: NAMED_TRANSACTIONS + u64::from(id) + 1,
            has_named_transaction: false,
            ..*entry
        })
    }

    #[inline(always)]
    fn fetch_bucket(&self, token: Token) {
        if !token.is_text() && token.value < self.small.len() as u64 {
            prefetch(&self.small, token.value as usize);
        } else {
            prefetch(&self.buckets, home(tag_of(token), self.buckets.len()));
        }
    }

    #[inline(always)]
    fn fetch_text(&self, token: Token) {
        if token.is_text() {
            let (tag, length) = (tag_of(token), self.buckets.len());
            let [first, second] =
                [0, 1].map(|step| self.buckets[(home(tag, length) + step) & (length - 1)]);
            let start = std::hint::select_unpredictable(first.tag == tag, first.value, second.value)
                as usize;
            prefetch(&self.arena, start);
            prefetch(&self.arena, start.wrapping_add(48));
        }
    }

    /// `text` is that of the token's batch.
    #[inline(always)]
    fn intern(&mut self, token: Token, text: &[u8]) -> Result<ObjectId> {
        let found = match self.small.get(token.value as usize).filter(|_| !token.is_text()) {
            Some(mark) => mark.checked_sub(1),
            None => self.find(token, text).ok(),
        };
        found.map_or_else(|| self.add(token, text), Ok)
    }

    /// The id, or else the free bucket at which the search ended.
    #[inline(always)]
    fn find(&self, token: Token, text: &[u8]) -> Result<ObjectId, usize> {
        let tag = tag_of(token);
        let mut at = home(tag, self.buckets.len());
        loop {
            let bucket = self.buckets[at];
            let id = bucket.mark.checked_sub(1).ok_or(at)?;
            if bucket.tag == tag
                && if token.is_text() {
                    text_at(&self.arena, bucket.value) == token.text(text)
                } else {
                    bucket.value == token.value
                }
            {
                return Ok(id);
            }
            at = (at + 1) & (self.buckets.len() - 1);
        }
    }

    #[inline(never)]
    fn add(&mut self, token: Token, text: &[u8]) -> Result<ObjectId> {
        let (listed, mut value) = (self.find(token, text), token.value);
        let id = listed.unwrap_or(self.len() as ObjectId);
        if u64::from(id) >= MAX_OBJECTS {
            return Err(Error::input(format!(
                "more than {} distinct keys; split or sample the trace",
                grouped(MAX_OBJECTS)
            )));
        } else if !token.is_text() && value < 8 * self.len() as u64 + (1 << 20) {
            lengthen(&mut self.small, value as usize + 1);
            self.small[value as usize] = id + 1;
        } else if let Err(free) = listed {
            if token.is_text() {
                value = self.arena.len() as u64;
                make_room(&mut self.arena, 4 + token.text(text).len());
                self.arena.extend_from_slice(&(token.text(text).len() as u32).to_le_bytes());
                self.arena.extend_from_slice(token.text(text));
            }
            self.buckets[free] = Bucket { value, tag: tag_of(token), mark: id + 1 };
            self.filled += 1;
            if 8 * self.filled > 5 * self.buckets.len() {
                self.grow();
            }
        }
        if listed.is_err() {
            self.values.push(value);
            self.is_text.push(token.is_text());
        }
        Ok(id)
    }

    /// The buckets are in the order of their tags, so this reads and writes front to back.
    #[cold]
    fn grow(&mut self) {
        let mut buckets = Vec::<Bucket>::new();
        lengthen(&mut buckets, 2 * self.buckets.len());
        for &bucket in self.buckets.iter().filter(|bucket| bucket.mark != 0) {
            let mut at = home(bucket.tag, buckets.len());
            while buckets[at].mark != 0 {
                at = (at + 1) & (buckets.len() - 1);
            }
            buckets[at] = bucket;
        }
        self.buckets = buckets;
    }

    pub(super) fn finish(self) -> StoredKeys {
        let Self { mut values, is_text, arena, small, buckets, .. } = self;
        drop((small, buckets));
        if arena.is_empty() {
            return StoredKeys::Numbers(values);
        }
        let mut bytes = Vec::with_capacity(arena.len());
        for (value, is_text) in values.iter_mut().zip(is_text) {
            if is_text {
                bytes.extend_from_slice(text_at(&arena, *value));
            } else {
                write!(bytes, "{value}").expect("a vector takes any write");
            }
            *value = bytes.len() as u64;
        }
        StoredKeys::Text { ends: values, bytes }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::base::random::Random;

    #[test]
    fn it_numbers_keys_as_a_map_does_even_where_a_number_becomes_small() {
        let (mut interner, mut naive, mut random) =
            (Interner::default(), HashMap::new(), Random::new(1, "keys"));
        for _ in 0..300_000 {
            let number = random.below(40_000) * 47;
            let name = if random.chance(0.3) { format!("k{number}") } else { number.to_string() };
            let (mut text, next) = (Vec::new(), naive.len() as ObjectId);
            let token = Token::of(name.as_str().into(), &mut text);
            assert_eq!(interner.intern(token, &text).unwrap(), *naive.entry(name).or_insert(next));
        }
        let listed_numbers =
            interner.buckets.iter().filter(|bucket| bucket.mark != 0 && bucket.tag & 1 == 0);
        assert!(interner.small.len() > 1_300_000 && listed_numbers.count() > 1000);
    }
}
