//! The latest records, which can still be changed or taken back.

use std::collections::VecDeque;

use crate::base::cpu::prefetch_whole;
use crate::trace::{HashedRecord, ObjectId};

/// A fill must come within so many records of its read.
pub(super) const LENGTH: usize = 1 << 18;

/// What is known of a read's key from earlier in the log.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Prospect {
    /// Nothing, or that it was not there.
    Cold,
    /// It has been used.
    Repeated,
    /// It was used too lately to have been evicted.
    Warm,
}

pub(super) struct HeldRecord {
    /// The entry's own key and client are out of date. The ids below stand for them.
    pub entry: HashedRecord,
    pub key: ObjectId,
    pub client: ObjectId,
    pub is_dropped: bool,
    /// For a read: whether a store has answered it, and how likely it was to hit.
    pub is_answered: bool,
    pub prospect: Prospect,
    /// The position of the read of the same key that was open before this one.
    pub earlier_open: Option<u64>,
}

#[derive(Default)]
pub(super) struct Window {
    held: VecDeque<HeldRecord>,
    /// The position of the oldest record that is still held.
    start: u64,
}

impl Window {
    /// Adds a record, and returns its position.
    pub(super) fn push(&mut self, entry: HashedRecord, key: ObjectId, client: ObjectId) -> u64 {
        self.held.push_back(HeldRecord {
            entry,
            key,
            client,
            is_dropped: false,
            is_answered: false,
            prospect: Prospect::Cold,
            earlier_open: None,
        });
        self.start + self.held.len() as u64 - 1
    }

    /// Finds the record at a position. One that lies too far back is not found, whether or not it has left yet.
    pub(super) fn get(&mut self, position: u64) -> Option<&mut HeldRecord> {
        let at = position.checked_sub(self.start)? as usize;
        let is_recent = at + LENGTH >= self.held.len();
        self.held.get_mut(at).filter(|_| is_recent)
    }

    /// Returns whether the record was still here.
    pub(super) fn set_dropped(&mut self, position: u64, is_dropped: bool) -> bool {
        self.get(position).map(|held| held.is_dropped = is_dropped).is_some()
    }

    /// The key of the record that so many others leave before.
    pub(super) fn key_after(&self, others: usize) -> ObjectId {
        prefetch_whole(self.held.as_slices().0, 2 * others);
        self.held.get(others).map_or(0, |held| held.key)
    }

    /// Takes out the oldest, if more than `kept` are here.
    pub(super) fn pop(&mut self, kept: usize) -> Option<HeldRecord> {
        let oldest = (self.held.len() > kept).then(|| self.held.pop_front())??;
        self.start += 1;
        Some(oldest)
    }
}
