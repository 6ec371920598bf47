//! A run of records as columns, which is quicker to add to a trace than the records one by one.

use super::record::Key;

/// A canonical key whose text, if it has any, is kept elsewhere.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Token {
    None,
    Number(u64),
    /// Where it starts and ends.
    Text(u32, u32),
}

impl Token {
    #[inline(always)]
    pub(super) fn key(self, text: &[u8]) -> Option<Key<'_>> {
        match self {
            Self::None => None,
            Self::Number(number) => Some(Key::Number(number)),
            Self::Text(start, end) => Some(Key::Text(&text[start as usize..end as usize])),
        }
    }
}

/// Reads, writes and deletes. Each column but the keys is empty or has a value for every one.
#[derive(Default)]
pub(crate) struct Block {
    pub keys: Vec<Token>,
    pub clients: Vec<Token>,
    /// By their codes.
    pub ops: Vec<u64>,
    /// Each under 2^40.
    pub sizes: Vec<u64>,
    pub times_ns: Vec<u64>,
    /// 0 for none.
    pub ttls_ms: Vec<u64>,
}

impl Block {
    pub(crate) fn clear(&mut self) {
        self.truncate(0);
    }

    pub(crate) fn truncate(&mut self, records: usize) {
        [&mut self.keys, &mut self.clients].into_iter().for_each(|column| column.truncate(records));
        [&mut self.ops, &mut self.sizes, &mut self.times_ns, &mut self.ttls_ms]
            .into_iter()
            .for_each(|column| column.truncate(records));
    }
}
