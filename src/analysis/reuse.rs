//! Reuse distances (Mattson et al., 1970): the room that an LRU cache needs for a request to hit.
//!
//! Each request takes the next slot, and frees the one that its object had. A distance is the weight
//! of the taken slots from the object's own on. When the slots run out the taken ones move up, so
//! memory follows the objects and not the requests.
//!
//! An object that is removed leaves a hole of its weight, because what a cache has evicted does not come
//! back to fill the room. A hole counts in distances until later requests use it up, the highest first.

use std::collections::BinaryHeap;

use crate::base::cpu::{prefetch, with_modern_instructions};
use crate::base::fenwick::Fenwick;
use crate::base::memory::zeroed;
use crate::base::progress::Bar;
use crate::trace::{Op, Trace};

/// What the records of a trace do to the stack. Those with any other operation are passed over.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Moves {
    pub requests: &'static [Op],
    pub removals: &'static [Op],
    /// Whether an object weighs the size in its latest request. Otherwise it weighs 1.
    pub in_bytes: bool,
}

impl Moves {
    /// Whether there can be more holes than there are objects out of the stack.
    fn scatters_holes(self, trace: &Trace) -> bool {
        let removes = self.removals.iter().any(|&op| trace.count(op) > 0);
        self.in_bytes && (removes || trace.sizes().is_some_and(|sizes| sizes.vary()))
    }

    /// Once neighbouring holes are joined, there is at most one between two objects.
    fn slots_an_object(self, trace: &Trace) -> usize {
        2 + usize::from(self.scatters_holes(trace))
    }

    /// Whether 32 bits can number the slots.
    pub(super) fn fits(self, trace: &Trace) -> bool {
        !self.scatters_holes(trace) || trace.id_bound() < 1 << 30
    }

    /// About the most that the stack allocates.
    pub(super) fn memory_bytes(self, trace: &Trace) -> u64 {
        let weights = if self.in_bytes { 8 * self.slots_an_object(trace) } else { 0 };
        ((10 + weights) * trace.id_bound()) as u64
    }
}

/// Calls `visit` with the position and the distance of each request for an object that is in the stack.
pub(super) fn each_distance(trace: &Trace, moves: Moves, bar: &Bar, visit: impl FnMut(usize, u64)) {
    match moves.in_bytes {
        true => walk::<true>(trace, moves, bar, visit),
        false => walk::<false>(trace, moves, bar, visit),
    }
}

fn walk<const BYTES: bool>(
    trace: &Trace,
    moves: Moves,
    bar: &Bar,
    mut visit: impl FnMut(usize, u64),
) {
    const STEP: usize = 1 << 12;
    let [requests, removals] =
        [moves.requests, moves.removals].map(|ops| Op::ALL.map(|op| ops.contains(&op)));
    let (ops, mut sizes) = (trace.ops(), Vec::new());
    let mut stack = Stack::<BYTES>::new(trace.id_bound(), moves.slots_an_object(trace));
    for (ids, first) in trace.ids().chunks(STEP).zip((0..).step_by(STEP)) {
        if let Some(column) = trace.sizes().filter(|_| BYTES) {
            column.fill(first..first + ids.len(), &mut sizes);
        }
        with_modern_instructions(
            #[inline(always)]
            || {
                for (at, &id) in ids.iter().enumerate() {
                    prefetch(&stack.slots, ids.get(at + 16).map_or(0, |&id| id as usize));
                    let op = ops.get(first + at) as usize;
                    if requests[op] {
                        let weight =
                            if BYTES { sizes.get(at).map_or(1, |&size| size.max(1)) } else { 1 };
                        if let Some(distance) = stack.raise(id as usize, weight) {
                            visit(first + at, distance);
                        }
                    } else if removals[op] {
                        stack.remove(id as usize);
                    }
                }
            },
        );
        bar.inc(ids.len() as u64);
    }
}

/// Slots are counted from here, which leaves 0 to mean "not in the stack".
const FIRST_SLOT: usize = 64;

struct Stack<const BYTES: bool> {
    /// The slot of each object, at the place of its id.
    slots: Vec<u32>,
    /// A bit for each slot, which is set while an object or a hole has it.
    taken: Vec<u64>,
    /// The weight in each slot, which is 0 for a free one. It is empty without `BYTES`.
    weights: Vec<u64>,
    /// The weight in each word of `taken` that is behind `next`.
    words: Fenwick,
    /// The taken slots that no object has.
    holes: BinaryHeap<u32>,
    next: usize,
    total: u64,
}

impl<const BYTES: bool> Stack<BYTES> {
    fn new(objects: usize, slots_an_object: usize) -> Self {
        let words = (slots_an_object * objects + (1 << 16)).min(u32::MAX as usize) / 64;
        let weights = vec![0; if BYTES { 64 * words } else { 0 }];
        Self {
            slots: zeroed(objects),
            taken: vec![0; words],
            weights,
            words: Fenwick::new(words),
            holes: BinaryHeap::new(),
            next: FIRST_SLOT,
            total: 0,
        }
    }

    /// The weight in the first `count` slots of a word.
    #[inline(always)]
    fn weight_in(&self, word: usize, count: usize) -> u64 {
        match BYTES {
            true => self.weights[64 * word..][..count].iter().sum(),
            false => (self.taken[word] & ((1u128 << count) - 1) as u64).count_ones().into(),
        }
    }

    #[inline(always)]
    fn weight(&self, slot: usize) -> u64 {
        if BYTES { self.weights[slot] } else { 1 }
    }

    /// Takes some weight off a slot. Returns whether that was all, which frees the slot.
    #[inline(always)]
    fn lighten(&mut self, slot: usize, weight: u64) -> bool {
        let is_free = weight == self.weight(slot);
        self.taken[slot / 64] &= !(u64::from(is_free) << (slot % 64));
        if BYTES {
            self.weights[slot] -= weight;
        }
        if slot / 64 < self.next / 64 {
            self.words.add(slot / 64, weight.wrapping_neg() as i64);
        }
        is_free
    }

    fn remove(&mut self, id: usize) {
        self.holes.extend(Some(std::mem::take(&mut self.slots[id])).filter(|&slot| slot != 0));
    }

    /// Uses up holes for `weight`. What they cannot give makes the stack deeper.
    fn fill_holes(&mut self, mut weight: u64) {
        while weight > 0
            && let Some(&hole) = self.holes.peek()
        {
            let part = weight.min(self.weight(hole as usize));
            if self.lighten(hole as usize, part) {
                self.holes.pop();
            }
            weight -= part;
        }
        self.total += weight;
    }

    /// Puts the object on top, and returns how deep it lay.
    #[inline(always)]
    fn raise(&mut self, id: usize, weight: u64) -> Option<u64> {
        let slot = self.slots[id] as usize;
        let distance = (slot != 0).then(|| {
            self.total - self.words.before(slot / 64) - self.weight_in(slot / 64, slot % 64)
        });
        // Most often the object uses up the very hole that it leaves.
        if slot > self.holes.peek().map_or(0, |&hole| hole as usize) && weight == self.weight(slot)
        {
            self.lighten(slot, weight);
        } else {
            self.remove(id);
            self.fill_holes(weight);
        }
        self.slots[id] = self.next as u32;
        self.take_next(weight);
        if self.next == 64 * self.taken.len() {
            self.close_gaps();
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

    /// Joins the holes that have no object between them. It leaves `words` out of date, for the caller to rebuild.
    fn join_holes(&mut self, holes: &mut Vec<u32>) {
        holes.dedup_by(|&mut upper, kept| {
            let (lower, slot) = (*kept as usize, upper as usize);
            let are_neighbours = self.weights[lower + 1..slot].iter().all(|&weight| weight == 0);
            if are_neighbours {
                self.weights[slot] += std::mem::take(&mut self.weights[lower]);
                self.taken[lower / 64] &= !(1 << (lower % 64));
                *kept = upper;
            }
            are_neighbours
        });
    }

    #[cold]
    fn close_gaps(&mut self) {
        let mut holes = std::mem::take(&mut self.holes).into_sorted_vec();
        if BYTES {
            self.join_holes(&mut holes);
        }
        let mut end = FIRST_SLOT as u32;
        let starts = self.taken.iter().map(|word| (end, end += word.count_ones()).0);
        let starts: Vec<u32> = starts.collect();
        for slot in self.slots.iter_mut().chain(&mut holes).filter(|slot| **slot != 0) {
            let word = *slot as usize / 64;
            *slot = starts[word] + (self.taken[word] & ((1 << (*slot % 64)) - 1)).count_ones();
        }
        self.holes = holes.into();
        self.taken.fill(0);
        (self.words, self.next) = (Fenwick::new(self.taken.len()), FIRST_SLOT);
        for slot in FIRST_SLOT..if BYTES { self.weights.len() } else { end as usize } {
            match if BYTES { std::mem::take(&mut self.weights[slot]) } else { 1 } {
                0 => {}
                weight => self.take_next(weight),
            }
        }
    }
}
