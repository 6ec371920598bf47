//! The one request loop: what a read, a write, a delete and an expiry do to a cache.
//!
//! All of it is inlined into each version of the cache, so that `needs` are constants and the counts stay
//! in registers.

mod unusual;

use std::hint::select_unpredictable;
use std::ops::Range;

use super::batch::{Batch, Cause, Exit};
use super::expiry::{Deadline, Due};
use super::extras::Extras;
use super::flags::{self, AWAITED, CACHED, DIRTY, RENEWED};
use super::rules::Effect;
use super::tally::Departures;
use super::version::Needs;
use crate::policy::structure::Lineup;
use crate::policy::{Access, Eviction, Future, Objects};
use crate::trace::{NEVER, ObjectId};

/// How full a cache is, and how many objects have left it.
#[derive(Clone, Copy)]
pub(super) struct Occupancy {
    pub capacity: u64,
    pub used: u64,
    pub departures: Departures,
}

impl Occupancy {
    /// Frees the room of a cached object, and returns how much that is.
    #[inline(always)]
    fn vacate(&mut self, id: ObjectId, objects: &mut Objects) -> u64 {
        let (flags, size) = (objects.flags(id), objects.size(id));
        debug_assert!(flags & CACHED != 0, "only a cached object can leave");
        objects.set_flags(id, flags & !flags::ALL);
        self.used -= size;
        size
    }
}

/// A cache while it serves a run of records.
pub(super) struct Run<'a, 't, P> {
    policy: &'a mut P,
    needs: Needs,
    occupancy: Occupancy,
    objects: Objects<'a>,
    future: Future<'a>,
    /// The index in the batch of the record being served.
    index: usize,
    /// The position of the record whose object is being stored.
    position: usize,
    exits: &'a mut Vec<Exit>,
    extras: &'a mut Extras<'t>,
}

/// What the policy is told. This borrows only the fields that it names, so the policy can be called with it.
macro_rules! access {
    ($run:ident, $id:expr, $size:expr) => {
        Access {
            id: $id,
            size: $size,
            fits: false,
            objects: $run.objects.reborrow(),
            future: $run.future,
        }
    };
}

impl<'a, 't, P: Eviction> Run<'a, 't, P> {
    /// Serves the records at the indices in `span`, and returns the occupancy after them.
    #[inline(always)]
    pub(super) fn serve(
        policy: &'a mut P,
        needs: Needs,
        occupancy: Occupancy,
        objects: Objects<'a>,
        batch: &'a mut Batch<'t>,
        span: Range<usize>,
        due: Due,
    ) -> Occupancy {
        let (counts_bytes, end) = (needs.size_bytes > 0, span.end);
        let (ids, upcoming, effects) =
            (&batch.ids[..end], &batch.upcoming[..end], &batch.effects[..end]);
        let (hits, sizes) =
            (&mut batch.hits[..end], &mut batch.sizes[..if counts_bytes { end } else { 0 }]);
        let next_uses = &batch.next_uses[..if P::IS_OFFLINE { end } else { 0 }];
        let (start, has_steady_sizes) = (batch.start, batch.has_steady_sizes);
        let future = Future { position: 0, next_use: NEVER, ids: &batch.all_ids };
        let mut run = Run {
            policy,
            needs,
            occupancy,
            objects,
            future,
            index: span.start,
            position: 0,
            exits: &mut batch.exits,
            extras: &mut batch.extras,
        };
        let (clock_ns, mut deadlines) =
            (&due.clock_ns[..if needs.expires { end } else { 0 }], due.deadlines.iter());
        let next_ns = |deadlines: &std::slice::Iter<Deadline>| {
            deadlines.as_slice().first().map_or(u64::MAX, |next| next.last_ns)
        };
        let mut calm_until_ns = next_ns(&deadlines);
        for index in span {
            run.objects.prefetch(upcoming[index]);
            run.policy.prefetch(upcoming[index]);
            (run.index, run.position) = (index, start + index);
            while needs.expires && clock_ns[index] > calm_until_ns {
                run.catch_up();
                run.expire(deadlines.next().expect("it has a time").id);
                calm_until_ns = next_ns(&deadlines);
            }
            if P::IS_OFFLINE {
                (run.future.position, run.future.next_use) =
                    ((start + index) as u64, next_uses[index]);
            }
            let id = ids[index];
            // The room that the object asks for.
            let size = if !counts_bytes {
                1
            } else if has_steady_sizes {
                sizes[index] = run.objects.size(id);
                sizes[index]
            } else {
                // An empty object takes one byte, so that a cache never holds unboundedly many.
                sizes[index].max(1)
            };
            let effect = if needs.only_reads { Effect::Read } else { effects[index] };
            hits[index] = match needs.is_rare || needs.has_flights || P::MINDS_COSTS {
                true => run.unusual_record(id, size, effect),
                false => run.record(id, size, effect),
            };
        }
        if needs.has_flights && start + end == future.ids.len() {
            run.land_the_rest();
        }
        run.catch_up();
        run.occupancy
    }

    /// Returns whether the record is a request that hits.
    #[inline(always)]
    fn record(&mut self, id: ObjectId, size: u64, effect: Effect) -> bool {
        let (flags, held) = (self.objects.flags(id), self.objects.size(id));
        let is_cached = flags & CACHED != 0;
        // A read that hits keeps the size that the object was admitted with.
        let resizes = (effect == Effect::Write) & (size != held);
        if let Some(lineup) = self.policy.lineup() {
            // The victims are known ahead, so their eviction can wait, and hits and misses need no branch.
            let used = self.occupancy.used + select_unpredictable(is_cached, 0, size);
            let is_plain = effect.is_request() & !(is_cached & resizes) & !Lineup::has(flags);
            if is_plain & (used <= self.occupancy.capacity + lineup.room()) {
                self.occupancy.used = used;
                self.objects.set_flags(
                    id,
                    flags | effect as u8 | select_unpredictable(is_cached, 0, CACHED | RENEWED),
                );
                self.objects.set_size(id, select_unpredictable(is_cached, held, size));
                self.policy.touch(&mut access!(self, id, size), is_cached);
                return is_cached;
            }
            std::hint::cold_path();
            self.catch_up();
        }
        let flags = self.objects.flags(id);
        if !effect.is_request() {
            if effect == Effect::Drop && flags & CACHED != 0 {
                self.remove(id);
            } else if effect == Effect::Renew && flags & CACHED != 0 {
                self.objects.set_flags(id, flags | RENEWED);
            }
            false
        } else if flags & CACHED == 0 {
            self.fill(id, size, effect);
            false
        } else {
            self.objects.set_flags(id, flags | effect as u8);
            if resizes {
                return self.resize(id, size);
            }
            self.policy.hit(&mut access!(self, id, held));
            true
        }
    }

    /// Offers the cache an object that it does not have.
    #[inline(always)]
    fn fill(&mut self, id: ObjectId, size: u64, effect: Effect) {
        let Occupancy { capacity, used, .. } = self.occupancy;
        let mut newcomer = Access { fits: size <= capacity - used, ..access!(self, id, size) };
        if size <= capacity && self.policy.admit(&mut newcomer) {
            self.occupancy.used += size;
            self.make_room(id, size);
            self.objects.set_flags(id, self.objects.flags(id) | CACHED | RENEWED | effect as u8);
            self.objects.set_size(id, size);
            self.policy.insert(&mut access!(self, id, size));
            if let Some(lineup) = self.policy.lineup() {
                lineup.refill(self.objects.reborrow());
            }
            return;
        }
        if size <= capacity {
            self.extras.unstored.push(self.position);
        }
        if effect == Effect::Write {
            self.depart(id, Cause::Refused, DIRTY);
        }
    }

    /// A write gives a cached object another size. Returns whether it can stay.
    #[inline(always)]
    fn resize(&mut self, id: ObjectId, size: u64) -> bool {
        if size > self.occupancy.capacity {
            self.depart(id, Cause::Refused, DIRTY);
            self.remove(id);
            return false;
        }
        let held = self.objects.size(id);
        self.policy.resize(&mut access!(self, id, held), size);
        self.objects.set_size(id, size);
        self.occupancy.used = self.occupancy.used - held + size;
        self.policy.hit(&mut access!(self, id, size));
        self.make_room(id, size);
        true
    }

    #[inline(always)]
    fn expire(&mut self, id: ObjectId) {
        let flags = self.objects.flags(id);
        if flags & (CACHED | RENEWED) == CACHED {
            self.occupancy.departures.expirations += 1;
            self.depart(id, Cause::Expired, flags);
            self.remove(id);
        } else if self.needs.has_flights && flags & flags::ALL == AWAITED {
            self.stop_awaiting(id);
        }
    }

    /// Evicts until all fits, the object being served included.
    #[inline(always)]
    fn make_room(&mut self, id: ObjectId, size: u64) {
        while self.occupancy.used > self.occupancy.capacity {
            let victim = self.policy.evict(&mut access!(self, id, size));
            self.occupancy.departures.evictions += 1;
            self.depart(victim, Cause::Evicted, self.objects.flags(victim));
            self.occupancy.vacate(victim, &mut self.objects);
            if self.needs.size_bytes == 0 {
                break;
            }
        }
    }

    /// Makes the evictions that have been put off.
    #[inline(always)]
    fn catch_up(&mut self) {
        let Self { policy, occupancy, objects, needs, .. } = self;
        if let Some(lineup) = policy.lineup() {
            lineup.free(
                occupancy.used.saturating_sub(occupancy.capacity),
                objects,
                #[inline(always)]
                |victim, objects| {
                    occupancy.departures.evictions += 1;
                    occupancy.departures.write_backs +=
                        u64::from(!needs.only_reads && objects.flags(victim) & DIRTY != 0);
                    occupancy.vacate(victim, objects);
                },
            );
        }
    }

    /// Takes out a cached object that the policy did not choose.
    #[inline(always)]
    fn remove(&mut self, id: ObjectId) {
        let size = self.occupancy.vacate(id, &mut self.objects);
        let mut access = access!(self, id, size);
        access.future.next_use = NEVER;
        self.policy.remove(&mut access);
    }

    /// The object is leaving, so what was written to it goes to the origin.
    #[inline(always)]
    fn depart(&mut self, id: ObjectId, cause: Cause, flags: u8) {
        let was_dirty = !self.needs.only_reads && flags & DIRTY != 0;
        self.occupancy.departures.write_backs += u64::from(was_dirty);
        if self.needs.logs_exits {
            self.exits.push(Exit { index: self.index, id, cause, was_dirty });
        }
    }
}
