//! Gives each distinct key a dense id, in order of first appearance.
//!
//! Whole keys are compared, never hashes alone, so two keys cannot merge.

use std::hash::BuildHasher;
use std::io::Write;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::limits::{MAX_OBJECTS, ObjectId};
use super::record::Key;
use crate::base::memory::lengthen;

#[derive(Default)]
pub(crate) struct Interner {
    hasher: DefaultHashBuilder,
    /// By key, for the numbers that are small beside the count of keys: the id plus one, or 0. A number
    /// that came before this reached so far is in `numbers`.
    small: Vec<ObjectId>,
    numbers: HashTable<Listed>,
    texts: HashTable<Listed>,
    /// By id: the number itself, or where the text starts in `arena`.
    values: Vec<u64>,
    is_text: Vec<bool>,
    /// Each text key behind its length, as 4 bytes.
    arena: Vec<u8>,
}

/// The value is here too, which spares a lookup one trip to memory.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Listed {
    value: u64,
    id: ObjectId,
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

impl Interner {
    pub(crate) fn len(&self) -> usize {
        self.values.len()
    }

    /// The id of `key`; `None` if it is new and there is no room for it.
    #[inline]
    pub(crate) fn intern(&mut self, key: Key) -> Option<ObjectId> {
        let key = key.canonical();
        self.find(key).or_else(|| self.add(key))
    }

    /// The id of a canonical key, if that can be told at once. It changes nothing, so the processor can
    /// work on many calls at a time.
    #[inline(always)]
    pub(super) fn find(&self, key: Key) -> Option<ObjectId> {
        match key {
            Key::Number(number) if number < self.small.len() as u64 => {
                self.small[number as usize].checked_sub(1)
            }
            Key::Number(number) => self.hashed(number),
            Key::Text(text) => self
                .texts
                .find(self.hasher.hash_one(text), |listed| {
                    text_at(&self.arena, listed.value) == text
                })
                .map(|listed| listed.id),
        }
    }

    #[inline(always)]
    fn hashed(&self, number: u64) -> Option<ObjectId> {
        self.numbers
            .find(self.hasher.hash_one(number), |listed| listed.value == number)
            .map(|listed| listed.id)
    }

    /// For a canonical key that `find` has not found.
    fn add(&mut self, key: Key) -> Option<ObjectId> {
        let id = (self.len() < MAX_OBJECTS as usize).then_some(self.len() as ObjectId)?;
        let value = match key {
            Key::Number(number) if number < 8 * self.len() as u64 + (1 << 16) => {
                lengthen(&mut self.small, number as usize + 1);
                let known = self.hashed(number);
                self.small[number as usize] = known.unwrap_or(id) + 1;
                if known.is_some() {
                    return known;
                }
                number
            }
            Key::Number(value) => {
                let hash = |listed: &Listed| self.hasher.hash_one(listed.value);
                self.numbers.insert_unique(hash(&Listed { value, id }), Listed { value, id }, hash);
                value
            }
            Key::Text(text) => {
                let value = self.arena.len() as u64;
                self.arena.extend_from_slice(&u32::try_from(text.len()).ok()?.to_le_bytes());
                self.arena.extend_from_slice(text);
                let hash =
                    |listed: &Listed| self.hasher.hash_one(text_at(&self.arena, listed.value));
                self.texts.insert_unique(hash(&Listed { value, id }), Listed { value, id }, hash);
                value
            }
        };
        self.values.push(value);
        self.is_text.push(matches!(key, Key::Text(_)));
        Some(id)
    }

    pub(super) fn finish(self) -> StoredKeys {
        let Self { mut values, is_text, arena, .. } = self;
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
    fn a_number_keeps_its_id_when_it_becomes_small() {
        let (mut interner, mut naive, mut random) =
            (Interner::default(), HashMap::new(), Random::new(1, "keys"));
        for _ in 0..200_000 {
            let (key, next) = (random.below(40_000) * 11, naive.len() as ObjectId);
            assert_eq!(interner.intern(Key::Number(key)), Some(*naive.entry(key).or_insert(next)));
        }
        assert!(interner.small.len() > 300_000 && interner.numbers.len() > 1000);
    }
}
