//! LRU with no list. Call a request live until its object is asked for again. The cache is then
//! the live requests from some position on, the tail, which only ever moves forward.
//!
//! Most requests are far behind the tail or far ahead of it, and need no exact tail to be told
//! apart. So evictions are only counted, and the tail catches up when a request falls near it.

use std::hint::select_unpredictable;

use crate::policy::{Batch, ReadCache, Setup};
use crate::trace::Trace;

/// Requests between two catch-ups. The longer the stride, the more requests fall near the tail.
const STRIDE: usize = 128;

pub(in crate::policy) fn lru<'t>(
    trace: &'t Trace,
    setup: &Setup,
) -> Option<Box<dyn ReadCache + 't>> {
    super::bit_a_request_is_affordable(trace).then(|| -> Box<dyn ReadCache> {
        Box::new(Lru {
            latest: vec![0; setup.objects],
            live: vec![0; (trace.len() + 64) / 64 + 1],
            tail: FIRST,
            slots: super::slots(setup),
            misses: 0,
            evicted: 0,
        })
    })
}

/// Positions are counted from here, which leaves 0 to mean "not seen yet".
const FIRST: u32 = 64;

struct Lru {
    /// By id: the position of the object's latest request.
    latest: Vec<u32>,
    /// A bit for each position.
    live: Vec<u64>,
    tail: u32,
    slots: u32,
    misses: u32,
    /// The evictions that the tail has caught up with.
    evicted: u32,
}

impl Lru {
    /// The position just after the next `count` live requests from the tail, which must exist.
    fn skip_live(&self, mut count: u32) -> u32 {
        if count == 0 {
            return self.tail;
        }
        let mut index = self.tail as usize / 64;
        let mut word = self.live[index] & (u64::MAX << (self.tail % 64));
        while word.count_ones() < count {
            count -= word.count_ones();
            index += 1;
            word = self.live[index];
        }
        (1..count).for_each(|_| word &= word - 1);
        index as u32 * 64 + word.trailing_zeros() + 1
    }

    fn catch_up(&mut self, misses: u32) {
        let due = misses.saturating_sub(self.slots);
        self.tail = self.skip_live(due - self.evicted);
        self.evicted = due;
    }

    /// A position that the tail cannot reach within `requests` more requests from `now`. Each
    /// takes at most one live request from before it, by evicting it or by using it again.
    fn horizon(&self, requests: usize, now: u32) -> u32 {
        if self.misses as usize + requests <= self.slots as usize {
            self.tail
        } else if requests as u32 <= self.misses.min(self.slots) {
            self.skip_live(requests as u32)
        } else {
            now + requests as u32
        }
    }

    fn read_stride(&mut self, start: u32, ids: &[u32], hits: &mut [bool]) {
        let horizon = self.horizon(ids.len(), start);
        // The stride's own requests are marked in advance. The tail never gets as far as them
        // before their turn, because a full cache has live requests behind the present one.
        for now in (start..start + ids.len() as u32).step_by(32) {
            let bits = (1u128 << (start + ids.len() as u32 - now).min(32)) - 1;
            let bits = bits << (now % 64);
            self.live[now as usize / 64] |= bits as u64;
            if let Some(word) = self.live.get_mut(now as usize / 64 + 1) {
                *word |= (bits >> 64) as u64;
            }
        }
        let mut misses = self.misses;
        for ((&id, hit), now) in ids.iter().zip(hits).zip(start..) {
            let latest = std::mem::replace(&mut self.latest[id as usize], now);
            if latest.wrapping_sub(self.tail) < horizon.saturating_sub(self.tail) {
                self.catch_up(misses);
            }
            *hit = latest >= self.tail;
            misses += u32::from(!*hit);
            // A miss clears a bit among the unused first ones, which saves a branch.
            let superseded = select_unpredictable(*hit, latest, 0);
            self.live[superseded as usize / 64] &= !(1 << (superseded % 64));
        }
        self.misses = misses;
        self.catch_up(misses);
    }
}

impl ReadCache for Lru {
    fn read_all(&mut self, batch: &Batch, hits: &mut [bool]) {
        let starts = (batch.start as u32 + FIRST..).step_by(STRIDE);
        for ((ids, hits), start) in
            batch.ids.chunks(STRIDE).zip(hits.chunks_mut(STRIDE)).zip(starts)
        {
            self.read_stride(start, ids, hits);
        }
    }

    fn evictions(&self) -> u64 {
        self.evicted.into()
    }
}
