//! What no policy can pass, even where objects differ in size (Berger, Beckmann and Harchol-Balter, SIGMETRICS 2018).
//!
//! A hit needs its object held since the request before it, which takes an area of its room times that gap.

use std::collections::BTreeMap;

use super::reuse::Moves;
use crate::trace::{Op, Trace};

/// A request that could hit. Times are counted in the requests since the warm-up.
struct Reuse {
    from: u64,
    until: u64,
    /// The least room that the copy can have taken meanwhile, and the bytes of the request.
    room: u64,
    bytes: u64,
}

pub(crate) struct Reuses {
    reuses: Vec<Reuse>,
    capacity: u64,
    /// The number of all requests after the warm-up, and their bytes.
    pub requests: u64,
    pub bytes: u128,
}

impl Reuses {
    pub(crate) fn memory_bytes(trace: &Trace) -> u64 {
        16 * trace.id_bound() as u64 + 56 * trace.requests()
    }

    /// Finds the reuses from the position `start` on, of the objects that fit in `capacity`.
    pub(crate) fn of(trace: &Trace, moves: Moves, start: usize, capacity: u64) -> Self {
        let reuses = Vec::with_capacity(trace.requests().saturating_sub(trace.objects()) as usize);
        let mut all = Self { reuses, capacity, requests: 0, bytes: 0 };
        // By id: the time of the latest request, and the least room of a copy, or 0 if there can be none.
        let mut copies = vec![(0, 0); trace.id_bound()];
        let (ops, sizes) = (trace.ops(), trace.sizes());
        for (position, &id) in trace.ids().iter().enumerate() {
            let (op, (from, room)) = (ops.get(position), copies[id as usize]);
            if moves.removals.contains(&op) {
                copies[id as usize] = (0, 0);
            } else if moves.requests.contains(&op) {
                let (bytes, until) = (sizes.map_or(0, |sizes| sizes.get(position)), all.requests);
                let own_room = if moves.in_bytes { bytes.max(1) } else { 1 };
                // A read may have hit and kept a smaller copy.
                let least =
                    if room == 0 || op == Op::Write { own_room } else { room.min(own_room) };
                copies[id as usize] = (until, least);
                if position >= start {
                    all.reuses.extend((1..=capacity).contains(&room).then_some(Reuse {
                        from,
                        until,
                        room,
                        bytes,
                    }));
                    (all.requests, all.bytes) = (until + 1, all.bytes + u128::from(bytes));
                }
            }
        }
        all
    }

    /// PFOO-L: the smallest areas, for as long as they fit in that of the cache over the whole trace.
    pub(crate) fn most_hits(&self) -> u64 {
        let area = |reuse: &Reuse| u128::from(reuse.room) * u128::from(reuse.until - reuse.from);
        let mut areas: Vec<u128> = self.reuses.iter().map(area).collect();
        areas.sort_unstable();
        let whole = u128::from(self.capacity) * u128::from(self.requests);
        let lefts = areas.iter().scan(whole, |left, &area| {
            *left = left.checked_sub(area)?;
            Some(())
        });
        lefts.count() as u64
    }

    /// Belady where any part of an object may be kept: bytes are cut from whatever is needed last. The cache
    /// must count bytes.
    pub(crate) fn most_hit_bytes(mut self) -> u128 {
        self.reuses.sort_unstable_by_key(|reuse| reuse.from);
        let (mut kept, mut used, mut hit_bytes) = (BTreeMap::new(), 0, 0);
        for Reuse { from, until, room, bytes } in self.reuses {
            while let Some(past) = kept.first_entry().filter(|first| *first.key() <= from) {
                used -= past.remove();
            }
            // What a request has beyond the least room is granted for nothing.
            hit_bytes += u128::from(bytes);
            if until > from {
                kept.insert(until, room.min(bytes));
                used += room.min(bytes);
            }
            while let Some(mut last) = kept.last_entry().filter(|_| used > self.capacity) {
                let cut: u64 = (used - self.capacity).min(*last.get());
                (used, hit_bytes) = (used - cut, hit_bytes - u128::from(cut));
                *last.get_mut() -= cut;
                if *last.get() == 0 {
                    last.remove();
                }
            }
        }
        hit_bytes
    }
}
