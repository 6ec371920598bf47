//! Objects by priority, lowest first, and among equals the one whose priority was set first.
//!
//! Raising a priority only notes it. The entry is moved when it comes to the top, so a hit costs
//! one write, however large the heap is. Newcomers that arrive in order wait in a plain queue.

use std::cmp::Reverse;

use dary_heap::QuaternaryHeap;

use super::ring::Ring;
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::trace::ObjectId;

/// The priority, when it was set and the id, from the highest bits down.
type Ranking = u128;

/// The priority, when it was set, and when that of the live entry was: 0 for none.
type State = (u64, u32, u32);

pub(in crate::policy) struct Heap {
    /// By id.
    states: Vec<State>,
    in_order: Ring<Ranking>,
    latest_in_order: Ranking,
    others: QuaternaryHeap<Reverse<Ranking>>,
    clock: u32,
    live: usize,
}

#[inline]
fn entry(priority: u64, time: u32, id: ObjectId) -> Ranking {
    u128::from(priority) << 64 | u128::from(time) << 32 | u128::from(id)
}

#[inline]
fn is_live(states: &[State], entry: Ranking) -> bool {
    states[entry as u32 as usize].2 == (entry >> 32) as u32
}

impl Heap {
    pub(in crate::policy) fn new(objects: usize) -> Self {
        Self {
            states: zeroed(objects),
            in_order: Ring::new(),
            latest_in_order: 0,
            others: QuaternaryHeap::new(),
            clock: 0,
            live: 0,
        }
    }

    #[inline]
    pub(in crate::policy) fn prefetch(&self, id: ObjectId) {
        prefetch(&self.states, id as usize);
    }

    /// The priority of an object that is in the heap or has just left it.
    #[inline]
    pub(in crate::policy) fn priority(&self, id: ObjectId) -> u64 {
        self.states[id as usize].0
    }

    /// Adds the object, or changes its priority.
    #[inline]
    pub(in crate::policy) fn set(&mut self, id: ObjectId, priority: u64) {
        if self.clock == u32::MAX {
            self.restart_clock();
        }
        self.clock += 1;
        let (old, _, queued) = self.states[id as usize];
        if queued != 0 && priority >= old {
            self.states[id as usize] = (priority, self.clock, queued);
            return;
        }
        self.live += usize::from(queued == 0);
        self.states[id as usize] = (priority, self.clock, self.clock);
        self.add(entry(priority, self.clock, id));
    }

    #[inline]
    fn add(&mut self, entry: Ranking) {
        if entry > self.latest_in_order || self.in_order.len() == 0 {
            self.in_order.push(entry);
            self.latest_in_order = entry;
        } else {
            self.others.push(Reverse(entry));
        }
        if self.in_order.len() + self.others.len() > 2 * self.live + 16 {
            self.in_order.retain(|entry| is_live(&self.states, entry));
            self.others.retain(|entry| is_live(&self.states, entry.0));
        }
    }

    /// Numbers the times from 1 again, in the same order.
    #[cold]
    fn restart_clock(&mut self) {
        let entries = std::iter::from_fn(|| self.in_order.pop())
            .chain(self.others.drain().map(|entry| entry.0));
        let mut ids: Vec<ObjectId> = entries
            .filter(|&entry| is_live(&self.states, entry))
            .map(|entry| entry as u32)
            .collect();
        ids.sort_unstable_by_key(|&id| self.states[id as usize].1);
        self.clock = 0;
        for id in ids {
            self.clock += 1;
            self.states[id as usize] = (self.priority(id), self.clock, self.clock);
            self.add(entry(self.priority(id), self.clock, id));
        }
    }

    /// Takes out an object that is in the heap.
    #[inline]
    pub(in crate::policy) fn remove(&mut self, id: ObjectId) {
        self.states[id as usize].2 = 0;
        self.live -= 1;
    }

    #[inline]
    pub(in crate::policy) fn pop(&mut self) -> Option<ObjectId> {
        loop {
            let lowest = if self.in_order.len() > 0
                && self.others.peek().is_none_or(|top| self.in_order.peek(0) < top.0)
            {
                self.prefetch(self.in_order.peek(8) as u32);
                self.in_order.pop()?
            } else {
                let top = self.others.pop()?.0;
                self.others.peek().inspect(|next| self.prefetch(next.0 as u32));
                top
            };
            let id = lowest as u32;
            match self.states[id as usize] {
                _ if !is_live(&self.states, lowest) => {}
                (priority, time, queued) if time != queued => {
                    self.states[id as usize].2 = time;
                    self.others.push(Reverse(entry(priority, time, id)));
                }
                _ => {
                    self.remove(id);
                    return Some(id);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;

    #[test]
    fn the_order_is_the_same_when_more_than_32_bits_of_requests_have_passed() {
        let popped = [0, u32::MAX - 500].map(|clock| {
            let (mut heap, mut random) = (Heap { clock, ..Heap::new(200) }, Random::new(1, "heap"));
            let mut step = |at: u64| {
                heap.set(random.below(200) as u32, random.below(4));
                at.is_multiple_of(3).then(|| heap.pop())
            };
            (0..2000).filter_map(&mut step).collect::<Vec<_>>()
        });
        assert_eq!(popped[0], popped[1]);
    }
}
