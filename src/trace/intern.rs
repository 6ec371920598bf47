//! Gives each distinct key a dense id, in order of first appearance.
//!
//! Whole keys are compared, never hashes alone, so two keys cannot merge.

use std::hash::BuildHasher;
use std::io::Write;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::{Key, MAX_OBJECTS, ObjectId};

#[derive(Default)]
pub(crate) struct Interner {
    hasher: DefaultHashBuilder,
    numbers: HashTable<ObjectId>,
    texts: HashTable<ObjectId>,
    /// By id: the number itself, or where the text starts in `arena`.
    values: Vec<u64>,
    is_text: Vec<bool>,
    /// Each text key behind its length, as 4 bytes.
    arena: Vec<u8>,
}

/// Keys by id as a `.mrt` file holds them.
pub(super) enum StoredKeys {
    Numbers(Vec<u64>),
    Text { ends: Vec<u64>, bytes: Vec<u8> },
}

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
        let Self { hasher, numbers, texts, values, is_text, arena } = self;
        let fresh = (values.len() < MAX_OBJECTS as usize).then_some(values.len() as ObjectId);
        match key.canonical() {
            Key::Number(number) => {
                let hash = hasher.hash_one(number);
                if let Some(&id) = numbers.find(hash, |&id| values[id as usize] == number) {
                    return Some(id);
                }
                numbers.insert_unique(hash, fresh?, |&id| hasher.hash_one(values[id as usize]));
                values.push(number);
                is_text.push(false);
            }
            Key::Text(text) => {
                let hash = hasher.hash_one(text);
                let stored = |id: ObjectId| text_at(arena, values[id as usize]);
                if let Some(&id) = texts.find(hash, |&id| stored(id) == text) {
                    return Some(id);
                }
                let length = u32::try_from(text.len()).ok()?;
                texts.insert_unique(hash, fresh?, |&id| hasher.hash_one(stored(id)));
                values.push(arena.len() as u64);
                is_text.push(true);
                arena.extend_from_slice(&length.to_le_bytes());
                arena.extend_from_slice(text);
            }
        }
        fresh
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
