//! LRU with no list. Call a request live until its object is asked for again. The cache is then the
//! live requests from some position on, the tail, which only ever moves forward.
//!
//! Requests are served a stride at a time. Nearly always, no object that is asked for in a stride is also
//! evicted in it. Then each request hits if the one before it for the same object is not behind the tail,
//! and the tail moves once for all of them. Any other stride is served request by request.

use std::hint::select_unpredictable;
use std::marker::PhantomData;

use super::reads::{
    Counted, Queued, Reads, ReadsForm, ServeReads, Weighed, signed_capacity, steady_sizes,
};
use super::setup::Setup;
use super::structure::{FIRST, Stretch, Timeline};
use crate::base::bits::{ones, word_of};
use crate::base::cpu::{prefetch, with_modern_instructions};
use crate::base::memory::zeroed;
use crate::trace::{Sizes, Trace};

pub(crate) const FORM: ReadsForm = ReadsForm {
    bytes_an_object: [4, 4],
    bytes_a_slot: [0, 0],
    bits_a_request: 1,
    applies: steady_sizes,
    build: |trace, setup| match setup.counts_bytes {
        true => Box::new(Lru::<Weighed>::new(trace, setup)),
        false => Box::new(Lru::<Counted>::new(trace, setup)),
    },
};

/// One request for each bit of a word.
const STRIDE: usize = 64;

struct Lru<'t, E> {
    /// By id: the position of the object's latest request.
    latest: Vec<u32>,
    /// For each request of the batch: the position of the one before it for the same object.
    earlier: Vec<u32>,
    live: Timeline,
    tail: Tail<'t, E>,
}

#[derive(Clone, Copy)]
struct Tail<'t, E> {
    at: usize,
    /// The room that is left. It is negative until the tail has moved on.
    free: i64,
    evictions: u64,
    capacity: u64,
    sizes: Option<Sizes<'t>>,
    entry: PhantomData<E>,
}

impl<'t, E: Queued> Lru<'t, E> {
    fn new(trace: &'t Trace, setup: &Setup) -> Self {
        let tail = Tail {
            at: FIRST,
            free: signed_capacity(setup),
            evictions: 0,
            capacity: setup.capacity,
            sizes: trace.sizes(),
            entry: PhantomData,
        };
        Self { latest: zeroed(setup.objects), earlier: Vec::new(), live: Timeline::default(), tail }
    }
}

impl<E: Queued> Tail<'_, E> {
    /// Evicts until all fits, which must be possible with the requests that are live.
    #[inline(always)]
    fn make_room(&mut self, live: &Stretch) {
        if self.free >= 0 {
            return;
        } else if !E::IS_SIZED {
            let victims = std::mem::take(&mut self.free).unsigned_abs();
            (self.at, self.evictions) =
                (live.skip(self.at, victims as u32), self.evictions + victims);
            return;
        }
        self.at = live.skip_until(
            self.at,
            #[inline(always)]
            |position| {
                self.free += E::size_at(self.sizes, position - FIRST) as i64;
                self.evictions += 1;
                self.free >= 0
            },
        );
    }

    /// Serves a whole stride from the position `start` on and returns true, or changes nothing.
    #[inline(always)]
    fn serve_at_once(
        &mut self,
        (start, earlier, sizes): (usize, &[u32; STRIDE], &[u64]),
        live: &mut Stretch,
        hits: &mut [bool; STRIDE],
    ) -> bool {
        let tail = self.at as u32;
        // Positions behind the tail wrap round, and so are never the nearest.
        let nearest = earlier
            .iter()
            .fold(start as u32 - tail, |nearest, &earlier| nearest.min(earlier.wrapping_sub(tail)));
        *hits = std::array::from_fn(|at| earlier[at] >= tail);
        let hit_bits = word_of(hits);
        let (mut missed, mut all) = (u64::from(hit_bits.count_zeros()), STRIDE as u64);
        if E::IS_SIZED {
            (missed, all) =
                sizes.iter().zip(earlier).fold((0, 0), |(missed, all), (&size, &at)| {
                    let size = size + u64::from(size == 0);
                    (missed + select_unpredictable(at >= tail, 0, size), all + size)
                });
        }
        if all > self.capacity {
            return false;
        }
        let mut moved = Self { free: self.free - missed as i64, ..*self };
        moved.make_room(live);
        if moved.at > self.at + nearest as usize {
            return false;
        }
        *self = moved;
        ones(hit_bits).for_each(|at| live.clear(earlier[at % STRIDE] as usize));
        true
    }

    /// Returns whether the request at `position` hits.
    #[inline(always)]
    fn serve(
        &mut self,
        (position, earlier, size): (usize, usize, u64),
        live: &mut Stretch,
    ) -> bool {
        if size > self.capacity {
            live.clear(position);
            return false;
        } else if earlier >= self.at {
            live.clear(earlier);
            return true;
        }
        self.free -= size as i64;
        self.make_room(live);
        false
    }
}

impl<E: Queued> ServeReads for Lru<'_, E> {
    fn read_all(&mut self, batch: &Reads, hits: &mut [bool]) {
        let (first, latest) = (FIRST + batch.start, &mut self.latest[..]);
        self.earlier.resize(hits.len(), 0);
        for ((at, earlier), (&id, &upcoming)) in
            self.earlier.iter_mut().enumerate().zip(batch.ids.iter().zip(batch.upcoming))
        {
            prefetch(latest, upcoming as usize);
            *earlier = std::mem::replace(&mut latest[id as usize], (first + at) as u32);
        }
        with_modern_instructions(
            #[inline(always)]
            || {
                let mut tail = self.tail;
                let mut live = self.live.stretch(tail.at, first + hits.len());
                // The tail never gets as far as a request before its turn, so all can be marked in advance.
                live.mark_all(first..first + hits.len());
                let strides = self.earlier.chunks(STRIDE).zip(hits.chunks_mut(STRIDE));
                for (offset, (earlier, hits)) in (0..).step_by(STRIDE).zip(strides) {
                    let (start, sizes) = (
                        first + offset,
                        if E::IS_SIZED { &batch.sizes[offset..][..hits.len()] } else { &[] },
                    );
                    if E::IS_SIZED {
                        batch.prefetch_sizes(offset..offset + hits.len());
                    }
                    if let (Some(earlier), Some(hits)) =
                        (earlier.first_chunk(), hits.first_chunk_mut())
                        && tail.serve_at_once((start, earlier, sizes), &mut live, hits)
                    {
                        continue;
                    }
                    for (at, hit) in hits.iter_mut().enumerate() {
                        let size = if E::IS_SIZED { sizes[at].max(1) } else { 1 };
                        *hit = tail.serve((start + at, earlier[at] as usize, size), &mut live);
                    }
                }
                self.tail = tail;
            },
        );
    }

    fn evictions(&self) -> u64 {
        self.tail.evictions
    }
}
