//! A run of records on their way into a trace. Their keys are already hashed, which any thread can do.

use std::hash::BuildHasher;
use std::sync::LazyLock;

use hashbrown::DefaultHashBuilder;

use super::limits::MAX_SIZE;
use super::record::{Key, Op, Record, Recorded};
use super::reply::Reply;
use crate::base::error::{Error, Result};
use crate::base::text::byte_size;

const MOST_KEY_BYTES: usize = 1 << 30;

/// No result depends on its seed.
static HASHER: LazyLock<DefaultHashBuilder> = LazyLock::new(DefaultHashBuilder::default);

/// A canonical key whose text, if it has any, is in its batch.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Token {
    /// The number itself, or the hash of the text.
    pub(super) value: u64,
    start: u32,
    end: u32,
}

impl Token {
    /// A start beyond the end marks the two kinds that have no text.
    pub(crate) const NONE: Self = Self { value: 0, start: 2, end: 0 };

    #[inline]
    const fn number(value: u64) -> Self {
        Self { value, start: 1, end: 0 }
    }

    #[inline]
    pub(crate) fn is_none(self) -> bool {
        self.start == 2 && self.end == 0
    }

    #[inline]
    pub(super) fn is_text(self) -> bool {
        self.start <= self.end
    }

    /// Only for one that is text.
    #[inline]
    pub(super) fn text(self, all: &[u8]) -> &[u8] {
        &all[self.start as usize..self.end as usize]
    }

    #[inline]
    pub(super) fn hash(self) -> u64 {
        if self.is_text() { self.value } else { HASHER.hash_one(self.value) }
    }

    /// Copies the key's text to the end of `all`.
    #[inline(always)]
    pub(super) fn of(key: Key, all: &mut Vec<u8>) -> Self {
        match key.canonical() {
            Key::Number(number) => Self::number(number),
            Key::Text(text) => Self { value: HASHER.hash_one(text), ..Self::unhashed(text, all) },
        }
    }

    #[inline]
    fn unhashed(text: &[u8], all: &mut Vec<u8>) -> Self {
        all.extend_from_slice(text);
        Self { value: 0, start: (all.len() - text.len()) as u32, end: all.len() as u32 }
    }

    #[inline]
    fn copied(self, from: &[u8], to: &mut Vec<u8>) -> Self {
        if self.is_text() {
            Self { value: self.value, ..Self::unhashed(self.text(from), to) }
        } else {
            self
        }
    }

    pub(super) fn key(self, all: &[u8]) -> Option<Key<'_>> {
        let key = if self.is_text() { Key::Text(self.text(all)) } else { Key::Number(self.value) };
        (!self.is_none()).then_some(key)
    }
}

/// What a record tells of its object's size.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sizing {
    Unknown,
    /// The size stands in only if no record ever gives one.
    AtLeast,
    Exact,
    /// It is what a server sent, so it is too small if the transfer was cut short.
    Sent,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct HashedRecord {
    pub key: Token,
    pub client: Token,
    /// It counts only with `has_time`.
    pub time_ns: u64,
    pub size: u64,
    /// 0 for none.
    pub ttl_ms: u64,
    /// The number plus one, or 0 for none. With `has_named_transaction` it is an index into the batch's names.
    pub transaction: u64,
    /// The microseconds plus one, or 0 for none.
    pub latency: u32,
    pub reply: Reply,
    pub tokens: u16,
    pub op: Op,
    pub outcome: Recorded,
    pub sizing: Sizing,
    pub has_time: bool,
    pub has_named_transaction: bool,
}

impl HashedRecord {
    /// The size, if the record gives one.
    #[inline]
    pub(crate) fn given_size(&self) -> Option<u64> {
        matches!(self.sizing, Sizing::Exact | Sizing::Sent).then_some(self.size)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Batch {
    pub entries: Vec<HashedRecord>,
    pub(super) text: Vec<u8>,
    pub(super) transaction_names: Vec<Token>,
}

impl Batch {
    pub(crate) fn clear(&mut self) {
        self.entries.clear();
        self.text.clear();
        self.transaction_names.clear();
    }

    /// Whether it is large enough to be worth handing on.
    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        self.entries.len() >= 4096 || self.text.len() >= 1 << 20
    }

    /// `least_size`, unless 0, stands in for the object's size if no record ever gives it.
    #[inline(always)]
    pub(crate) fn push(&mut self, record: &Record, least_size: u64) -> Result<&mut HashedRecord> {
        let (sizing, size) = match record.size.filter(|_| record.op.is_request()) {
            Some(size) => (Sizing::Exact, size),
            None if least_size > 0 => (Sizing::AtLeast, least_size.min(MAX_SIZE)),
            None => (Sizing::Unknown, 0),
        };
        let is_long = |key: Key| matches!(key, Key::Text(text) if text.len() > MOST_KEY_BYTES);
        if size > MAX_SIZE
            || is_long(record.key)
            || record.client.is_some_and(is_long)
            || record.transaction == Some(u64::MAX)
        {
            return Err(refusal(size, record.transaction));
        }
        let key = if record.op.has_object() {
            Token::of(record.key, &mut self.text)
        } else {
            Token::NONE
        };
        let client = match record.client {
            Some(client) => Token::of(client, &mut self.text),
            None => Token::NONE,
        };
        Ok(self.entries.push_mut(HashedRecord {
            key,
            client,
            time_ns: record.time_ns.unwrap_or(0),
            size,
            ttl_ms: record.ttl_ms.unwrap_or(0),
            transaction: record.transaction.map_or(0, |number| number + 1),
            latency: record.latency_us.map_or(0, |latency| latency.saturating_add(1)),
            reply: record.reply,
            tokens: record.tokens,
            op: record.op,
            outcome: record.outcome,
            sizing,
            has_time: record.time_ns.is_some(),
            has_named_transaction: false,
        }))
    }

    /// Puts the entries from the index `first` on in the transaction that has this name.
    pub(crate) fn name_transaction(&mut self, first: usize, name: Key) {
        let index = self.transaction_names.len() as u64;
        self.transaction_names.push(Token::of(name, &mut self.text));
        for entry in &mut self.entries[first..] {
            (entry.transaction, entry.has_named_transaction) = (index, true);
        }
    }

    /// Adds an entry of another batch, perhaps under a new key.
    #[inline]
    pub(crate) fn copy(
        &mut self,
        entry: &HashedRecord,
        from: &Self,
        new_key: Option<Key>,
    ) -> &mut HashedRecord {
        let mut copy = HashedRecord {
            key: match new_key {
                Some(key) => Token::of(key, &mut self.text),
                None => entry.key.copied(&from.text, &mut self.text),
            },
            client: entry.client.copied(&from.text, &mut self.text),
            ..*entry
        };
        if entry.has_named_transaction {
            copy.transaction = self.transaction_names.len() as u64;
            let name = from.transaction_names[entry.transaction as usize];
            self.transaction_names.push(name.copied(&from.text, &mut self.text));
        }
        self.entries.push_mut(copy)
    }

    /// Adds an entry with no named transaction under this key and client.
    #[inline]
    pub(crate) fn push_as(&mut self, entry: HashedRecord, key: Option<Key>, client: Option<Key>) {
        let [key, client] = [key, client]
            .map(|name| name.map_or(Token::NONE, |name| Token::of(name, &mut self.text)));
        self.entries.push(HashedRecord { key, client, ..entry });
    }

    pub(crate) fn key(&self, token: Token) -> Option<Key<'_>> {
        token.key(&self.text)
    }
}

#[cold]
fn refusal(size: u64, transaction: Option<u64>) -> Error {
    Error::input(if size > MAX_SIZE {
        format!(
            "size {size} is over {}; check the size column, or pass --ignore-size",
            byte_size(MAX_SIZE)
        )
    } else if transaction == Some(u64::MAX) {
        format!("transaction {} is reserved; use a smaller number", u64::MAX)
    } else {
        "a key is over 1 GiB long; shorten it".to_owned()
    })
}
