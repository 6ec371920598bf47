//! CLOCK as a ring, to whose end the hand sends each survivor.

use super::lazy_hand::{OpenOrder, Order, survives, with_hand};
use super::reads::{Queued, ReadsForm};
use super::structure::{OpenRing, Ring};

pub(crate) const FORM: ReadsForm = ReadsForm {
    bytes_an_object: [1, 1],
    bytes_a_slot: [12, 24],
    bits_a_request: 0,
    applies: |_, _| true,
    build: |_, setup| with_hand(setup, Ring::new(), Ring::new()),
};

impl<E: Queued> Order<E> for Ring<E> {
    #[inline(always)]
    fn open(&mut self, newcomers: usize) -> impl OpenOrder<E> {
        self.with_room_for(newcomers)
    }
}

impl<E: Queued> OpenOrder<E> for OpenRing<'_, E> {
    #[inline(always)]
    fn reach(&self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn peek(&self, ahead: usize) -> E {
        self.peek(ahead)
    }

    #[inline(always)]
    fn step(&mut self, states: &mut [u8]) -> Option<E> {
        let oldest = self.pop();
        if survives(oldest, states) {
            self.push(oldest);
            return None;
        }
        Some(oldest)
    }

    #[inline(always)]
    fn push(&mut self, newcomer: E) {
        self.push_if(true, newcomer);
    }

    /// The newcomers that fit before the hand reaches a survivor go ahead of that one.
    #[inline(always)]
    fn catch_up(&mut self, mut newcomers: &[E], mut free: i64, states: &mut [u8]) -> i64 {
        let mut needed: i64 = newcomers.iter().map(|entry| entry.size() as i64).sum();
        while free < needed {
            let oldest = self.pop();
            if !survives(oldest, states) {
                free += oldest.size() as i64;
                continue;
            }
            while let size = newcomers[0].size() as i64
                && size <= free
            {
                self.push(newcomers[0]);
                (newcomers, free, needed) = (&newcomers[1..], free - size, needed - size);
            }
            self.push(oldest);
        }
        newcomers.iter().for_each(|&newcomer| self.push(newcomer));
        free - needed
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.len()
    }
}
