//! SIEVE in one array: the survivors of this lap, then a gap, then the objects ahead of the hand.

use std::hint::select_unpredictable;

use super::lazy_hand::{OpenOrder, Order, survives, with_hand};
use super::reads::{Queued, ReadsForm};

pub(crate) const FORM: ReadsForm = ReadsForm {
    bytes_an_object: [1, 1],
    bytes_a_slot: [12, 24],
    bits_a_request: 0,
    applies: |_, _| true,
    build: |_, setup| with_hand(setup, Sieve::default(), Sieve::default()),
};

/// Where the gap starts, where it ends, and where the newest object does.
#[derive(Clone, Copy, Default)]
struct Bounds {
    survivors: usize,
    hand: usize,
    end: usize,
}

#[derive(Default)]
struct Sieve<E> {
    entries: Vec<E>,
    bounds: Bounds,
}

impl<E: Queued> Order<E> for Sieve<E> {
    /// Closes the gap if the array is full, and makes sure that it is not so again soon.
    #[inline(always)]
    fn open(&mut self, newcomers: usize) -> impl OpenOrder<E> {
        let Bounds { survivors, hand, end } = self.bounds;
        if end + newcomers > self.entries.len() {
            self.entries.copy_within(hand..end, survivors);
            let end = end - (hand - survivors);
            self.bounds = Bounds { survivors, hand: survivors, end };
            self.entries
                .resize(self.entries.len().max(end + end / 2 + 2 * newcomers), E::default());
        }
        OpenSieve { entries: &mut self.entries, at: self.bounds, bounds: &mut self.bounds }
    }
}

/// It keeps its bounds in registers until it is dropped.
struct OpenSieve<'a, E> {
    entries: &'a mut [E],
    at: Bounds,
    bounds: &'a mut Bounds,
}

impl<E> Drop for OpenSieve<'_, E> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.bounds = self.at;
    }
}

impl<E: Queued> OpenOrder<E> for OpenSieve<'_, E> {
    /// The hand returns to the oldest object if it passes the newest before the next newcomer is there.
    #[inline(always)]
    fn reach(&self) -> usize {
        (self.at.end - self.at.hand).saturating_sub(1)
    }

    #[inline(always)]
    fn peek(&self, ahead: usize) -> E {
        self.entries[self.at.hand + ahead]
    }

    #[inline(always)]
    fn step(&mut self, states: &mut [u8]) -> Option<E> {
        let entry = self.peek(0);
        let stays = survives(entry, states);
        if stays {
            self.entries[self.at.survivors] = entry;
            self.at.survivors += 1;
        }
        self.at.hand += 1;
        if self.at.hand == self.at.end {
            std::hint::cold_path();
            self.at = Bounds { survivors: 0, hand: 0, end: self.at.survivors };
        }
        (!stays).then_some(entry)
    }

    #[inline(always)]
    fn push(&mut self, newcomer: E) {
        self.entries[self.at.end] = newcomer;
        self.at.end += 1;
    }

    #[inline(always)]
    fn catch_up(&mut self, newcomers: &[E], mut free: i64, states: &mut [u8]) -> i64 {
        free -= newcomers.iter().map(|entry| entry.size() as i64).sum::<i64>();
        self.entries[self.at.end..][..newcomers.len()].copy_from_slice(newcomers);
        self.at.end += newcomers.len();
        while free < 0 {
            let entry = self.peek(0);
            let stays = survives(entry, states);
            self.entries[self.at.survivors] = entry;
            self.at.survivors += usize::from(stays);
            self.at.hand += 1;
            free += select_unpredictable(stays, 0, entry.size() as i64);
        }
        free
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.at.survivors + self.at.end - self.at.hand
    }
}
