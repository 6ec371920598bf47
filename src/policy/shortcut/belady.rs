//! Belady with no objects: the cache is the set of future positions that will be hits, so a
//! request hits if its own position is in the set, and an eviction takes out the largest.

use crate::policy::belady::BYPASS;
use crate::policy::{Batch, ReadCache, Setup};
use crate::trace::{Column, Trace};

pub(in crate::policy) fn belady<'t>(
    trace: &'t Trace,
    setup: &Setup,
) -> Option<Box<dyn ReadCache + 't>> {
    let Column::U32(distances) = trace.next_use_distances() else { return None };
    (super::bit_a_request_is_affordable(trace) && setup.params.text(&BYPASS) == "false").then(
        || -> Box<dyn ReadCache> {
            let wanted = PositionSet::new(trace.len());
            Box::new(Belady {
                distances,
                wanted,
                finished: 0,
                slots: super::slots(setup),
                misses: 0,
            })
        },
    )
}

struct Belady<'t> {
    distances: &'t [u32],
    /// Past positions stay in the set, below all that matter.
    wanted: PositionSet,
    /// How many cached objects are never used again.
    finished: u32,
    slots: u32,
    misses: u32,
}

impl ReadCache for Belady<'_> {
    fn read_all(&mut self, batch: &Batch, hits: &mut [bool]) {
        let distances = &self.distances[batch.start..][..batch.ids.len()];
        for ((&distance, hit), now) in distances.iter().zip(hits).zip(batch.start..) {
            *hit = self.wanted.contains(now);
            if !*hit {
                self.misses += 1;
                if self.misses > self.slots {
                    match self.finished {
                        0 => self.wanted.remove_largest(),
                        _ => self.finished -= 1,
                    }
                }
            }
            let next = now.saturating_add(distance as usize);
            if distance == 0 || next >= self.distances.len() {
                self.finished += 1;
            } else {
                self.wanted.insert(next);
            }
        }
    }

    fn evictions(&self) -> u64 {
        self.misses.saturating_sub(self.slots).into()
    }
}

/// A bit for each position, under summaries with a bit for each word below that is not zero.
struct PositionSet {
    levels: [Vec<u64>; 3],
    /// No word of the top level beyond this is in use.
    top: usize,
    /// The largest position, if it is the latest one added, kept out of the levels: it is usually
    /// the next to be evicted. 0 for none.
    newcomer: usize,
    /// No position in the levels is larger.
    ceiling: usize,
}

impl PositionSet {
    fn new(positions: usize) -> Self {
        let levels = [6, 12, 18].map(|shift| vec![0; (positions >> shift) + 1]);
        Self { levels, top: 0, newcomer: 0, ceiling: 0 }
    }

    #[inline(always)]
    fn contains(&self, position: usize) -> bool {
        self.levels[0][position / 64] >> (position % 64) & 1 != 0
            || (position == self.newcomer && position != 0)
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
        self.top = self.top.max(position >> 18);
        for level in &mut self.levels {
            level[position / 64] |= 1 << (position % 64);
            position /= 64;
        }
    }

    #[inline(always)]
    fn remove_largest(&mut self) {
        if std::mem::take(&mut self.newcomer) != 0 {
            return;
        }
        while self.top > 0 && self.levels[2][self.top] == 0 {
            self.top -= 1;
        }
        let descend =
            |index: usize, level: &Vec<u64>| index * 64 + (level[index] | 1).ilog2() as usize;
        let mut position = self.levels.iter().rev().fold(self.top, descend);
        self.ceiling = position;
        for level in &mut self.levels {
            level[position / 64] &= !(1 << (position % 64));
            position /= 64;
            if level[position] != 0 {
                break;
            }
        }
    }
}
