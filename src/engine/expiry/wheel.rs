//! The deadlines that have not passed, in a hierarchical timing wheel (Varghese and Lauck, 1987).
//!
//! A deadline lies in the bucket of the highest digit in which it differs from the present time, so adding
//! one takes the same few steps however many distinct TTLs there are. Nothing is taken out when an object
//! leaves or is written again. Its deadline is then void, and is dropped when it is next looked at.

use super::deadline::{Deadline, is_alive};
use crate::base::bits::ones;
use crate::policy::Objects;

const DIGIT_BITS: usize = 6;
const DIGITS: usize = 1 << DIGIT_BITS;
const LEVELS: usize = 64usize.div_ceil(DIGIT_BITS);
/// A bucket that has room for more deadlines gives its memory back when it is emptied.
const SMALL_BUCKET: usize = 64;

pub(super) struct Wheel {
    now_ns: u64,
    buckets: Box<[[Vec<Deadline>; DIGITS]; LEVELS]>,
    /// For each level, a bit for each bucket that may hold something.
    occupied: [u64; LEVELS],
    length: usize,
    /// The void deadlines are swept out at this length, which is never below `least_sweep`.
    sweep_at: usize,
    least_sweep: usize,
}

/// The level of the highest digit in which two moments differ.
#[inline]
fn level_between(one_ns: u64, other_ns: u64) -> usize {
    ((one_ns ^ other_ns) | 1).ilog2() as usize / DIGIT_BITS
}

#[inline]
fn digit_of(moment_ns: u64, level: usize) -> usize {
    (moment_ns >> (level * DIGIT_BITS)) as usize % DIGITS
}

/// Sweeps are at least this far apart, which makes them rare and costs few bytes for each object.
fn least_sweep(objects: usize) -> usize {
    objects / 8 + 1024
}

/// Drops the void deadlines, without a branch that depends on them.
fn keep_valid(deadlines: &mut Vec<Deadline>, objects: &Objects) {
    let mut kept = 0;
    for at in 0..deadlines.len() {
        deadlines.get(at + 32).inspect(|later| objects.prefetch(later.id));
        let deadline @ Deadline { id, life, .. } = deadlines[at];
        deadlines[kept] = deadline;
        kept += usize::from(is_alive(id, life, objects));
    }
    deadlines.truncate(kept);
}

impl Wheel {
    pub(super) fn new(objects: usize) -> Self {
        Self {
            now_ns: 0,
            buckets: Box::new([const { [const { Vec::new() }; DIGITS] }; LEVELS]),
            occupied: [0; LEVELS],
            length: 0,
            sweep_at: least_sweep(objects),
            least_sweep: least_sweep(objects),
        }
    }

    /// About the most that it allocates for a cache that holds `slots` of the `objects`.
    pub(super) fn memory_bytes(objects: usize, slots: u64) -> u64 {
        (2 * slots).max(least_sweep(objects) as u64) * size_of::<Deadline>() as u64 * 3 / 2
    }

    #[inline]
    fn file(&mut self, deadline: Deadline) {
        let level = level_between(deadline.last_ns, self.now_ns);
        let digit = digit_of(deadline.last_ns, level);
        self.buckets[level][digit].push(deadline);
        self.occupied[level] |= 1 << digit;
        self.length += 1;
    }

    /// Adds deadlines that have not passed. Those that never will are left out.
    pub(super) fn add(&mut self, deadlines: impl Iterator<Item = Deadline>, objects: &Objects) {
        deadlines
            .filter(|deadline| deadline.last_ns != u64::MAX)
            .for_each(|deadline| self.file(deadline));
        if self.length >= self.sweep_at {
            self.sweep(objects);
        }
    }

    /// Moves the time on, and appends to `passed` the valid deadlines that are now behind it.
    pub(super) fn advance(&mut self, now_ns: u64, objects: &Objects, passed: &mut Vec<Deadline>) {
        let top = level_between(std::mem::replace(&mut self.now_ns, now_ns), now_ns);
        for level in 0..=top {
            // At the top, the bucket of the new time holds deadlines on both sides of it, unless it is
            // one nanosecond wide.
            let reached =
                if level < top { DIGITS } else { digit_of(now_ns, top) + usize::from(top > 0) };
            let digits = self.occupied[level] & ((1u128 << reached) - 1) as u64;
            self.occupied[level] &= !digits;
            for digit in ones(digits) {
                let mut bucket = std::mem::take(&mut self.buckets[level][digit]);
                self.length -= bucket.len();
                keep_valid(&mut bucket, objects);
                for deadline in bucket.drain(..) {
                    if deadline.last_ns < now_ns {
                        passed.push(deadline)
                    } else {
                        self.file(deadline)
                    }
                }
                if bucket.capacity() <= SMALL_BUCKET {
                    self.buckets[level][digit] = bucket;
                }
            }
        }
    }

    /// Keeps memory in proportion to the valid deadlines.
    pub(super) fn sweep(&mut self, objects: &Objects) {
        self.length = 0;
        for bucket in self.buckets.as_flattened_mut() {
            keep_valid(bucket, objects);
            if bucket.capacity() > SMALL_BUCKET.max(2 * bucket.len()) {
                bucket.shrink_to_fit();
            }
            self.length += bucket.len();
        }
        self.sweep_at = self.least_sweep.max(2 * self.length);
    }
}
