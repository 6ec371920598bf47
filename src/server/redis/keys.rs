//! The keys that Redis holds, laid out so that one can be drawn at random.

use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::server::interface::FOREVER;
use crate::trace::ObjectId;

/// What LFU's counter starts at, so that a new key is not the first to go.
pub(super) const FIRST_COUNT: u8 = 5;

#[derive(Clone, Copy)]
pub(super) struct Key {
    pub deadline_ms: u64,
    pub id: ObjectId,
    pub bytes: u32,
    pub used_s: u32,
    pub counter: u8,
    /// Whether it is known to have expired.
    pub is_dead: bool,
}

impl Key {
    pub(super) fn new(id: ObjectId, bytes: u32, deadline_ms: u64, now_ms: u64) -> Self {
        Self {
            deadline_ms,
            id,
            bytes,
            used_s: (now_ms / 1000) as u32,
            counter: FIRST_COUNT,
            is_dead: false,
        }
    }
}

pub(super) struct Keys {
    /// Those with a TTL come first.
    held: Vec<Key>,
    mortal: usize,
    /// By id: the index in `held` plus one, or 0.
    places: Vec<u32>,
    pub dead: u64,
}

impl Keys {
    pub(super) fn new(objects: usize) -> Self {
        Self { held: Vec::new(), mortal: 0, places: zeroed(objects), dead: 0 }
    }

    #[inline]
    pub(super) fn prefetch(&self, id: ObjectId) {
        prefetch(&self.places, id as usize);
    }

    /// Returns the number of all keys, and that of the keys with a TTL.
    #[inline]
    pub(super) fn counts(&self) -> [u64; 2] {
        [self.held.len() as u64, self.mortal as u64]
    }

    #[inline]
    pub(super) fn among(&self, only_mortal: bool) -> &[Key] {
        if only_mortal { &self.held[..self.mortal] } else { &self.held }
    }

    #[inline]
    pub(super) fn is_among(&self, id: ObjectId, only_mortal: bool) -> bool {
        (1..=self.among(only_mortal).len()).contains(&(self.places[id as usize] as usize))
    }

    #[inline]
    pub(super) fn get(&mut self, id: ObjectId) -> Option<&mut Key> {
        self.held.get_mut((self.places[id as usize] as usize).wrapping_sub(1))
    }

    /// Returns whether the key has expired, and was not yet known to have.
    pub(super) fn mark_if_dead(&mut self, id: ObjectId, now_ms: u64) -> bool {
        let is_news = self.get(id).is_some_and(|key| {
            key.deadline_ms < now_ms && !std::mem::replace(&mut key.is_dead, true)
        });
        self.dead += u64::from(is_news);
        is_news
    }

    #[inline]
    fn shift(&mut self, from: usize, to: usize) {
        if from != to {
            self.held[to] = self.held[from];
            self.places[self.held[to].id as usize] = to as u32 + 1;
        }
    }

    #[inline]
    pub(super) fn add(&mut self, key: Key) {
        let mut at = self.held.len();
        self.held.push(key);
        if key.deadline_ms != FOREVER {
            self.shift(self.mortal, at);
            (at, self.mortal) = (self.mortal, self.mortal + 1);
        }
        (self.held[at], self.places[key.id as usize]) = (key, at as u32 + 1);
    }

    #[inline]
    pub(super) fn remove(&mut self, id: ObjectId) -> Option<Key> {
        let mut at = (std::mem::take(&mut self.places[id as usize]) as usize).checked_sub(1)?;
        let key = self.held[at];
        if at < self.mortal {
            self.mortal -= 1;
            self.shift(self.mortal, at);
            at = self.mortal;
        }
        self.shift(self.held.len() - 1, at);
        self.held.pop();
        self.dead -= u64::from(key.is_dead);
        Some(key)
    }
}
