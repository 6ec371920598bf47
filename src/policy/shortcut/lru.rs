//! LRU with no list. Call a request live until its object is asked for again. The cache is then the
//! live requests from some position on, the tail, which only ever moves forward.

use super::entry::{Counted, Entry, Weighed, each};
use super::timeline::{FIRST, Stretch, Timeline};
use super::{Shortcut, steady_sizes};
use crate::base::cpu::{prefetch, with_modern_instructions};
use crate::base::memory::zeroed;
use crate::policy::cache::{Batch, ReadCache};
use crate::trace::Sizes;

pub(in crate::policy) const LRU: Shortcut = Shortcut {
    bytes_an_object: [4, 4],
    bytes_a_slot: [0, 0],
    bits_a_request: 1,
    applies: steady_sizes,
    build: |trace, setup| {
        let (latest, live) = (zeroed(setup.objects), Timeline::default());
        match trace.sizes().filter(|_| setup.counts_bytes) {
            Some(sizes) => {
                let start = Cursor { at: FIRST, ahead: 0, passed: 0 };
                Box::new(ByBytes {
                    sizes,
                    latest,
                    live,
                    capacity: setup.capacity,
                    tail: start,
                    horizon: start,
                })
            }
            None => Box::new(ByObjects {
                latest,
                live,
                tail: Tail { at: FIRST, slots: super::slots(setup), misses: 0, evicted: 0 },
            }),
        }
    },
};

/// Requests between two catch-ups. The longer the stride, the more requests fall near the tail.
const STRIDE: usize = 128;

/// Most requests are far behind the tail or far ahead of it, and need no exact tail to be told apart.
/// So evictions are only counted, and the tail catches up when a request falls near it.
struct ByObjects {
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

impl ReadCache for ByObjects {
    fn read_all(&mut self, batch: &Batch, hits: &mut [bool]) {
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

/// The same with sizes, for which the horizon has to be walked to, and so is kept from stride to stride.
struct ByBytes<'t> {
    sizes: Sizes<'t>,
    latest: Vec<u32>,
    live: Timeline,
    capacity: u64,
    tail: Cursor,
    horizon: Cursor,
}

/// A position that moves forward over the live requests.
#[derive(Clone, Copy)]
struct Cursor {
    at: usize,
    /// The live bytes from there on, and how many live requests it has passed.
    ahead: u64,
    passed: u64,
}

impl Cursor {
    /// Moves on until at most `bytes` are ahead.
    #[inline(always)]
    fn leave(&mut self, bytes: u64, live: &Stretch, sizes: Sizes) {
        if self.ahead > bytes {
            self.at = 1 + live.find(
                self.at,
                #[inline(always)]
                |position| {
                    self.ahead -= Weighed::size_at(Some(sizes), position - FIRST);
                    self.passed += 1;
                    self.ahead <= bytes
                },
            );
        }
    }
}

impl ReadCache for ByBytes<'_> {
    fn read_all(&mut self, batch: &Batch, hits: &mut [bool]) {
        with_modern_instructions(
            #[inline(always)]
            || {
                let Self { sizes, capacity, mut tail, mut horizon, .. } = *self;
                let (latest, mut live) = (
                    &mut self.latest[..],
                    self.live.stretch(tail.at, FIRST + batch.start + batch.ids.len()),
                );
                for (stride, hits) in batch.chunks(STRIDE).zip(hits.chunks_mut(STRIDE)) {
                    // Whatever is beyond the horizon still fits when the whole stride is in front of it.
                    let bytes: u64 = stride.sizes.iter().map(|size| size + 1).sum();
                    horizon.leave(capacity.saturating_sub(bytes), &live, sizes);
                    let near = tail.at..if bytes > capacity {
                        FIRST + stride.start + STRIDE
                    } else {
                        horizon.at
                    };
                    live.mark_all(FIRST + stride.start..FIRST + stride.start + stride.ids.len());
                    each(
                        &stride,
                        hits,
                        #[inline(always)]
                        |request: Weighed, position, upcoming| {
                            prefetch(latest, upcoming);
                            if request.size() > capacity {
                                live.clear(FIRST + position);
                                return false;
                            }
                            let before = std::mem::replace(
                                &mut latest[request.id()],
                                (FIRST + position) as u32,
                            ) as usize;
                            if before.wrapping_sub(near.start) < near.len() {
                                std::hint::cold_path();
                                tail.leave(capacity, &live, sizes);
                            }
                            live.clear(before);
                            tail.ahead += request.size() * u64::from(before < tail.at);
                            horizon.ahead += request.size() * u64::from(before < horizon.at);
                            before >= tail.at
                        },
                    );
                    tail.leave(capacity, &live, sizes);
                    horizon = if horizon.at < tail.at { tail } else { horizon };
                }
                (self.tail, self.horizon) = (tail, horizon);
            },
        );
    }

    fn evictions(&self) -> u64 {
        self.tail.passed
    }
}
