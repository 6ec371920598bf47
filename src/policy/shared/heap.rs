//! Objects by priority, lowest first, and among equals the one whose priority was set first.
//!
//! Raising a priority only notes it. The entry is moved when it comes to the top, so a hit costs
//! one write, however large the heap is.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::trace::ObjectId;

pub(in crate::policy) struct Heap {
    /// By id: the priority, when it was set, and when that of its live entry was; 0 for none.
    states: Vec<[u64; 3]>,
    entries: BinaryHeap<Reverse<(u128, ObjectId)>>,
    clock: u64,
    live: usize,
}

fn key(priority: u64, time: u64) -> u128 {
    u128::from(priority) << 64 | u128::from(time)
}

impl Heap {
    pub(in crate::policy) fn new(objects: usize) -> Self {
        Self { states: vec![[0; 3]; objects], entries: BinaryHeap::new(), clock: 0, live: 0 }
    }

    /// Of an object that is in the heap or has just left it.
    #[inline(always)]
    pub(in crate::policy) fn priority(&self, id: ObjectId) -> u64 {
        self.states[id as usize][0]
    }

    /// Adds the object, or changes its priority.
    #[inline]
    pub(in crate::policy) fn set(&mut self, id: ObjectId, priority: u64) {
        self.clock += 1;
        let [old, _, queued] = self.states[id as usize];
        if queued != 0 && priority >= old {
            self.states[id as usize] = [priority, self.clock, queued];
            return;
        }
        self.live += usize::from(queued == 0);
        self.states[id as usize] = [priority, self.clock, self.clock];
        self.entries.push(Reverse((key(priority, self.clock), id)));
        if self.entries.len() > 2 * self.live + 16 {
            self.entries.retain(|&Reverse((key, id))| self.states[id as usize][2] == key as u64);
        }
    }

    /// Takes out an object that is in the heap.
    #[inline]
    pub(in crate::policy) fn remove(&mut self, id: ObjectId) {
        self.states[id as usize][2] = 0;
        self.live -= 1;
    }

    #[inline]
    pub(in crate::policy) fn pop(&mut self) -> Option<ObjectId> {
        loop {
            let mut top = self.entries.peek_mut()?;
            let Reverse((top_key, id)) = *top;
            let [priority, time, queued] = self.states[id as usize];
            if queued == top_key as u64 && time != queued {
                self.states[id as usize][2] = time;
                *top = Reverse((key(priority, time), id));
                continue;
            }
            std::collections::binary_heap::PeekMut::pop(top);
            if queued == top_key as u64 {
                self.remove(id);
                return Some(id);
            }
        }
    }
}
