//! The events to come, by time and then in order of scheduling.
//!
//! Most events are due within microseconds, while most waiting ones are due in milliseconds. A
//! short sorted list in front of the heap spares the former a trip through it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The most events that the sorted list holds.
const NEAR: usize = 16;

/// From its highest bits down, an event is the time, the order of scheduling, and the process. The order wraps round after
/// 2^36 events, which can only reorder a tie.
type Event = u128;
const PROCESS_BITS: u32 = 28;

#[derive(Default)]
pub(super) struct Agenda {
    scheduled: u64,
    /// The latest of these is the first in the list, and all are due before any in `far`.
    near: Vec<Event>,
    far: BinaryHeap<Reverse<Event>>,
}

impl Agenda {
    #[inline]
    pub(super) fn push(&mut self, time: u64, process: u32) {
        assert!(process >> PROCESS_BITS == 0, "so many processes do not fit in memory");
        self.scheduled = self.scheduled.wrapping_add(1 << PROCESS_BITS);
        let event = u128::from(time) << 64 | u128::from(self.scheduled | u64::from(process));
        if self.far.peek().is_some_and(|first| first.0 < event) {
            return self.far.push(Reverse(event));
        }
        let mut at = self.near.len();
        self.near.push(event);
        while at > 0 && self.near[at - 1] < event {
            self.near[at] = self.near[at - 1];
            at -= 1;
        }
        self.near[at] = event;
        if self.near.len() > NEAR {
            self.far.extend(self.near.drain(..NEAR / 2).map(Reverse));
        }
    }

    #[inline]
    pub(super) fn next_time(&self) -> Option<u64> {
        self.near.last().or(self.far.peek().map(|first| &first.0)).map(|event| (event >> 64) as u64)
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<(u64, u32)> {
        let event = self.near.pop().or_else(|| self.far.pop().map(|first| first.0))?;
        Some(((event >> 64) as u64, event as u32 & ((1 << PROCESS_BITS) - 1)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;

    #[test]
    fn it_equals_a_stable_sort() {
        let (mut agenda, mut sorted) = (Agenda::default(), Vec::new());
        let (mut random, mut now) = (Random::new(1, "agenda"), 0);
        for process in 0..20_000 {
            if random.chance(if process % 1000 < 500 { 0.6 } else { 0.35 }) {
                let reach = 1 << random.below(12);
                sorted.push((now + random.below(reach), process));
                agenda.push(sorted[sorted.len() - 1].0, process);
                sorted.sort_by_key(|event| event.0);
            } else if !sorted.is_empty() {
                now = sorted[0].0;
                assert_eq!((agenda.next_time(), agenda.pop()), (Some(now), Some(sorted.remove(0))));
            }
        }
    }
}
