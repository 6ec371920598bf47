//! Belady with no objects: the cache is the set of future positions that will be hits, so a
//! request hits if its own position is in the set, and an eviction takes out the largest.

use std::marker::PhantomData;

use super::belady::BYPASS;
use super::reads::{
    Counted, Queued, Reads, ReadsForm, ServeReads, Weighed, distances, each, steady_sizes,
};
use super::setup::Setup;
use super::structure::Positions;
use crate::base::cpu::with_modern_instructions;
use crate::trace::{Sizes, Trace};

pub(crate) const FORM: ReadsForm = ReadsForm {
    bytes_an_object: [0, 0],
    bytes_a_slot: [0, 8],
    bits_a_request: 1,
    applies: |trace, setup| {
        steady_sizes(trace, setup)
            && distances(trace).is_some()
            && setup.params.text(&BYPASS) == "false"
    },
    build: |trace, setup| match setup.counts_bytes {
        true => Box::new(Belady::<Weighed>::new(trace, setup)),
        false => Box::new(Belady::<Counted>::new(trace, setup)),
    },
};

const RECENT: usize = 1024;

struct Belady<'t, E> {
    distances: &'t [u32],
    sizes: Option<Sizes<'t>>,
    /// Past positions stay in the set, below all that matter.
    wanted: Wanted,
    /// How many cached objects are never used again and, counting bytes, their sizes. The latest leaves first.
    finished: usize,
    finished_sizes: Vec<u32>,
    /// Some of the positions that were added lately, each with its size. Most victims are among them.
    recent: Box<[[u32; 2]; RECENT]>,
    capacity: u64,
    free: u64,
    evictions: u64,
    entry: PhantomData<E>,
}

impl<'t, E> Belady<'t, E> {
    fn new(trace: &'t Trace, setup: &Setup) -> Self {
        Self {
            distances: distances(trace).expect("it applies"),
            sizes: trace.sizes(),
            wanted: Wanted { positions: Positions::new(trace.len()), newcomer: 0, ceiling: 0 },
            finished: 0,
            finished_sizes: Vec::new(),
            recent: Box::new([[u32::MAX, 0]; RECENT]),
            capacity: setup.capacity,
            free: setup.capacity,
            evictions: 0,
            entry: PhantomData,
        }
    }
}

impl<E: Queued> ServeReads for Belady<'_, E> {
    fn read_all(&mut self, batch: &Reads, hits: &mut [bool]) {
        with_modern_instructions(
            #[inline(always)]
            || {
                let Self {
                    distances, sizes, mut finished, capacity, mut free, mut evictions, ..
                } = *self;
                let (wanted, finished_sizes) = (&mut self.wanted, &mut self.finished_sizes);
                let recent = &mut *self.recent;
                finished_sizes.resize(
                    if E::IS_SIZED {
                        finished_sizes.len().max(finished + batch.ids.len())
                    } else {
                        0
                    },
                    0,
                );
                each(
                    batch,
                    hits,
                    #[inline(always)]
                    |request: E, now, _| {
                        let hit = wanted.contains(now);
                        if E::IS_SIZED && request.size() > capacity {
                            return false;
                        } else if !hit {
                            while free < request.size() {
                                evictions += 1;
                                if finished == 0 {
                                    let position = wanted.remove_largest();
                                    free += match recent[position % RECENT] {
                                        [at, size] if E::IS_SIZED && at as usize == position => {
                                            size.into()
                                        }
                                        _ => E::size_at(sizes, position),
                                    };
                                } else {
                                    finished -= 1;
                                    free += if E::IS_SIZED {
                                        finished_sizes[finished].into()
                                    } else {
                                        1
                                    };
                                }
                            }
                            free -= request.size();
                        }
                        let next = now + distances[now] as usize;
                        if next != now && next < distances.len() {
                            wanted.insert(next);
                            if E::IS_SIZED {
                                recent[next % RECENT] = [next as u32, request.size() as u32];
                            }
                        } else {
                            if E::IS_SIZED {
                                finished_sizes[finished] = request.size() as u32;
                            }
                            finished += 1;
                        }
                        hit
                    },
                );
                (self.finished, self.free, self.evictions) = (finished, free, evictions);
            },
        );
    }

    fn evictions(&self) -> u64 {
        self.evictions
    }
}

/// The positions that will be hits.
struct Wanted {
    positions: Positions,
    /// The largest, if it is the latest one added. It is kept apart, being most often the next to be
    /// evicted. 0 for none.
    newcomer: usize,
    /// None of `positions` is larger.
    ceiling: usize,
}

impl Wanted {
    #[inline(always)]
    fn contains(&self, position: usize) -> bool {
        self.positions.contains(position) || (position == self.newcomer && position != 0)
    }

    #[inline(always)]
    fn insert(&mut self, mut position: usize) {
        if position > self.ceiling.max(self.newcomer) {
            position = std::mem::replace(&mut self.newcomer, position);
            if position == 0 {
                return;
            }
        }
        self.ceiling = self.ceiling.max(position);
        self.positions.insert(position);
    }

    #[inline(always)]
    fn remove_largest(&mut self) -> usize {
        if self.newcomer != 0 {
            return std::mem::take(&mut self.newcomer);
        }
        self.ceiling = self.positions.largest().unwrap_or(0);
        self.positions.remove(self.ceiling);
        self.ceiling
    }
}
