//! Reuse distances (Mattson et al., 1970): the room that an LRU cache needs for a request to hit.
//!
//! Each request takes the next slot, and frees the one that its object had. A distance is the weight
//! of the taken slots from the object's own on. When the slots run out the taken ones move up, so
//! memory follows the objects and not the requests.

use indicatif::ProgressBar;

use crate::base::cpu::{prefetch, with_modern_instructions};
use crate::base::fenwick::Fenwick;
use crate::base::memory::zeroed;
use crate::trace::Trace;

/// Calls `visit` with the position and the distance of each request for an object seen before.
///
/// With `BYTES` an object weighs its largest size, and otherwise 1. Deletes are passed over.
pub(super) fn each_distance<const BYTES: bool>(
    trace: &Trace,
    bar: &ProgressBar,
    mut visit: impl FnMut(usize, u64),
) {
    const STEP: usize = 1 << 16;
    let (ops, sizes) = (trace.ops(), trace.sizes());
    let mut stack = Stack::<BYTES>::new(trace.id_bound());
    for (ids, first) in trace.ids().chunks(STEP).zip((0..).step_by(STEP)) {
        with_modern_instructions(
            #[inline(always)]
            || {
                for (at, &id) in
                    ids.iter().enumerate().filter(|request| ops.get(first + request.0).is_request())
                {
                    prefetch(&stack.slots, ids.get(at + 16).map_or(0, |&id| id as usize));
                    let weight = match sizes {
                        Some(sizes) if BYTES => sizes.largest(id as usize).max(1),
                        _ => 1,
                    };
                    if let Some(distance) = stack.raise(id as usize, weight) {
                        visit(first + at, distance);
                    }
                }
            },
        );
        bar.inc(ids.len() as u64);
    }
}

/// Slots are counted from here, which leaves 0 to mean "not seen yet".
const FIRST: usize = 64;

struct Stack<const BYTES: bool> {
    /// By id.
    slots: Vec<u32>,
    /// A bit for each slot.
    taken: Vec<u64>,
    /// With `BYTES`, by slot; 0 for a free one.
    weights: Vec<u64>,
    /// The weight in each word of `taken` that is behind `next`.
    words: Fenwick,
    next: usize,
    total: u64,
}

impl<const BYTES: bool> Stack<BYTES> {
    fn new(objects: usize) -> Self {
        let words = (2 * objects + (1 << 16)).min(u32::MAX as usize) / 64;
        let weights = vec![0; if BYTES { 64 * words } else { 0 }];
        Self {
            slots: zeroed(objects),
            taken: vec![0; words],
            weights,
            words: Fenwick::new(words),
            next: FIRST,
            total: 0,
        }
    }

    /// Of the first `count` slots of a word.
    #[inline(always)]
    fn weight_in(&self, word: usize, count: usize) -> u64 {
        match BYTES {
            true => self.weights[64 * word..][..count].iter().sum(),
            false => (self.taken[word] & ((1u128 << count) - 1) as u64).count_ones().into(),
        }
    }

    /// Puts the object on top, and returns how deep it lay.
    #[inline(always)]
    fn raise(&mut self, id: usize, weight: u64) -> Option<u64> {
        let slot = std::mem::replace(&mut self.slots[id], self.next as u32) as usize;
        let (word, bit) = (slot / 64, slot % 64);
        let distance =
            (slot != 0).then(|| self.total - self.words.before(word) - self.weight_in(word, bit));
        if slot == 0 {
            self.total += weight;
        } else {
            self.taken[word] &= !(1 << bit);
            if BYTES {
                self.weights[slot] = 0;
            }
            if word < self.next / 64 {
                self.words.add(word, weight.wrapping_neg() as i64);
            }
        }
        self.take_next(weight);
        if self.next == 64 * self.taken.len() {
            self.move_up();
        }
        distance
    }

    #[inline(always)]
    fn take_next(&mut self, weight: u64) {
        let word = self.next / 64;
        self.taken[word] |= 1 << (self.next % 64);
        if BYTES {
            self.weights[self.next] = weight;
        }
        self.next += 1;
        if self.next.is_multiple_of(64) {
            self.words.add(word, self.weight_in(word, 64) as i64);
        }
    }

    #[cold]
    fn move_up(&mut self) {
        let mut end = FIRST as u32;
        let starts = self.taken.iter().map(|word| (end, end += word.count_ones()).0);
        let starts: Vec<u32> = starts.collect();
        for slot in self.slots.iter_mut().filter(|slot| **slot != 0) {
            let word = *slot as usize / 64;
            *slot = starts[word] + (self.taken[word] & ((1 << (*slot % 64)) - 1)).count_ones();
        }
        self.taken.fill(0);
        (self.words, self.next) = (Fenwick::new(self.taken.len()), FIRST);
        for slot in FIRST..if BYTES { self.weights.len() } else { end as usize } {
            match if BYTES { std::mem::take(&mut self.weights[slot]) } else { 1 } {
                0 => {}
                weight => self.take_next(weight),
            }
        }
    }
}
