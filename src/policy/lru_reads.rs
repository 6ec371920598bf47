//! LRU with no list. Call a request live until its object is asked for again. The cache is then the
//! live requests from some position on, the tail, which only ever moves forward.

use super::reads::{Counted, Entry, Reads, ReadsForm, ServeReads, each, slots};
use super::structure::{FIRST, Stretch, Timeline};
use crate::base::cpu::{prefetch, with_modern_instructions};
use crate::base::memory::zeroed;

pub(crate) const FORM: ReadsForm = ReadsForm {
    bytes_an_object: [4, 4],
    bytes_a_slot: [0, 0],
    bits_a_request: 1,
    // Counting bytes, the general form is as fast.
    applies: |_, setup| !setup.counts_bytes,
    build: |_, setup| {
        let tail = Tail { at: FIRST, slots: slots(setup), misses: 0, evicted: 0 };
        Box::new(Lru { latest: zeroed(setup.objects), live: Timeline::default(), tail })
    },
};

/// Requests between two catch-ups. The longer the stride, the more requests fall near the tail.
const STRIDE: usize = 128;

/// Most requests are far behind the tail or far ahead of it, and need no exact tail to be told apart.
/// So evictions are only counted, and the tail catches up when a request falls near it.
struct Lru {
    /// By id: the position of the object's latest request.
    latest: Vec<u32>,
    live: Timeline,
    tail: Tail,
}

#[derive(Clone, Copy)]
struct Tail {
    at: usize,
    slots: u32,
    misses: u32,
    /// The evictions that it has caught up with.
    evicted: u32,
}

impl Tail {
    #[inline(always)]
    fn catch_up(&mut self, live: &Stretch) {
        let due = self.misses.saturating_sub(self.slots);
        (self.at, self.evicted) = (live.skip(self.at, due - self.evicted), due);
    }

    /// A position that the tail cannot reach within `requests` more requests from `now`. Each takes at
    /// most one live request from before it, by evicting it or by using it again.
    #[inline(always)]
    fn horizon(&self, live: &Stretch, requests: usize, now: usize) -> usize {
        if self.misses as usize + requests <= self.slots as usize {
            self.at
        } else if requests as u32 <= self.misses.min(self.slots) {
            live.skip(self.at, requests as u32)
        } else {
            now + requests
        }
    }
}

impl ServeReads for Lru {
    fn read_all(&mut self, batch: &Reads, hits: &mut [bool]) {
        with_modern_instructions(
            #[inline(always)]
            || {
                let (latest, mut tail, first) =
                    (&mut self.latest[..], self.tail, FIRST + batch.start);
                let mut live = self.live.stretch(tail.at, first + batch.ids.len());
                for (stride, hits) in batch.chunks(STRIDE).zip(hits.chunks_mut(STRIDE)) {
                    let (ids, start) = (stride.ids, FIRST + stride.start);
                    let horizon = tail.horizon(&live, ids.len(), start);
                    // The stride's own requests are marked in advance. The tail never gets as far as them
                    // before their turn, because a full cache has live requests behind the present one.
                    live.mark_all(start..start + ids.len());
                    let mut near = horizon - tail.at;
                    each(
                        &stride,
                        hits,
                        #[inline(always)]
                        |request: Counted, position, upcoming| {
                            prefetch(latest, upcoming);
                            let before = std::mem::replace(
                                &mut latest[request.id()],
                                (FIRST + position) as u32,
                            ) as usize;
                            if before.wrapping_sub(tail.at) < near {
                                std::hint::cold_path();
                                tail.catch_up(&live);
                                near = horizon.saturating_sub(tail.at);
                            }
                            tail.misses += u32::from(before < tail.at);
                            live.clear(before);
                            before >= tail.at
                        },
                    );
                    tail.catch_up(&live);
                }
                self.tail = tail;
            },
        );
    }

    fn evictions(&self) -> u64 {
        self.tail.evicted.into()
    }
}
