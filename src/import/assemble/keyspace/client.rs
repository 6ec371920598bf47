//! What one client has asked for and may still answer with a write.

use std::collections::VecDeque;

use crate::trace::ObjectId;

/// How many of a client's recorded misses are remembered.
const MOST_MISSES: usize = 256;

#[derive(Clone, Copy)]
pub(super) struct KeyPosition {
    pub key: ObjectId,
    pub position: u64,
}

#[derive(Clone, Default)]
pub(super) struct Client {
    /// The keys of its latest reading command, where the log does not tell hits from misses.
    pub asked: Vec<KeyPosition>,
    /// Its reads that the log records as misses, oldest first.
    missed: VecDeque<KeyPosition>,
    pub latest_read: Option<KeyPosition>,
    /// This is its latest write or, if that was a fill, the read that it answered. The client's next read clears it.
    pub stored: Option<KeyPosition>,
    pub has_filled: bool,
}

impl Client {
    pub(super) fn note_miss(&mut self, miss: KeyPosition) {
        if self.missed.len() == MOST_MISSES {
            self.missed.pop_front();
        }
        self.missed.push_back(miss);
    }

    /// The position of its latest open read of `key`, which is then open no longer.
    pub(super) fn close(&mut self, key: ObjectId) -> Option<u64> {
        let is_it = |read: &KeyPosition| read.key == key;
        // A long command's keys are usually answered in their order.
        let read = match self.asked.iter().take(MOST_MISSES * 16).position(is_it) {
            Some(at) => self.asked.remove(at),
            None => self.missed.remove(self.missed.iter().rposition(is_it)?)?,
        };
        Some(read.position)
    }
}
