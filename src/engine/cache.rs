//! The one request loop. It is compiled for each policy, in a few versions that leave out what a replay
//! does not need.

use std::marker::PhantomData;
use std::ops::Range;

use super::admission::Filtered;
use super::batch::{Batch, Cause, Exit};
use super::expiry::Due;
use super::flags::{self, CACHED, DIRTY, RENEWED};
use super::rules::{Effect, Rules};
use super::tally::Departures;
use super::version::{Any, Mixed, Needs, Reads, Version};
use crate::policy::{Access, Eviction, Future, Layout, Objects, Setup};
use crate::trace::{NEVER, ObjectId, Trace};

/// A cache under some policy. The dynamic call is made once for a run of records.
pub(crate) trait Serve {
    fn layout(&self) -> Layout;

    /// Serves the records of `batch` at the indices in `run`. Each of `due` expires just before the record
    /// at its index, unless it has been renewed by then. `records` are those of the objects.
    fn serve(&mut self, records: &mut [u8], batch: &mut Batch, run: Range<usize>, due: &[Due]);

    /// Since the start of the trace.
    fn departures(&self) -> Departures;
}

/// `policy` in an empty cache, with the leanest version of the loop that can replay `trace`.
pub(super) fn new_cache<P: Eviction + 'static>(
    policy: P,
    trace: &Trace,
    setup: &Setup,
    rules: &Rules,
) -> Box<dyn Serve> {
    let needs = Needs::of(trace, setup, rules);
    match (needs.is_rare, needs.only_reads, setup.counts_bytes) {
        (false, true, false) => Cache::<_, Reads<0>>::boxed(policy, needs, setup),
        (false, true, true) => Cache::<_, Reads<4>>::boxed(policy, needs, setup),
        (false, false, false) => Cache::<_, Mixed<0>>::boxed(policy, needs, setup),
        (false, false, true) => Cache::<_, Mixed<4>>::boxed(policy, needs, setup),
        (true, ..) => {
            Cache::<_, Any>::boxed(Filtered::new(setup, rules.admission, policy), needs, setup)
        }
    }
}

struct Cache<P, V> {
    policy: P,
    needs: Needs,
    capacity: u64,
    used: u64,
    departures: Departures,
    version: PhantomData<V>,
}

/// What the loop has at hand while it serves one record.
struct Turn<'a> {
    objects: Objects<'a>,
    future: Future<'a>,
    /// The record's index in the batch.
    index: usize,
    /// `None` unless the rules ask for a log.
    exits: Option<&'a mut Vec<Exit>>,
}

impl Turn<'_> {
    #[inline(always)]
    fn access(&mut self, id: ObjectId, size: u64) -> Access<'_> {
        Access { id, size, fits: false, objects: self.objects.reborrow(), future: self.future }
    }
}

impl<P: Eviction, V: Version> Serve for Cache<P, V> {
    #[inline(always)]
    fn layout(&self) -> Layout {
        V::narrow(self.needs).layout(P::PLACES)
    }

    fn serve(&mut self, records: &mut [u8], batch: &mut Batch, run: Range<usize>, due: &[Due]) {
        let (needs, end) = (V::narrow(self.needs), run.end);
        let counts_bytes = needs.size_bytes > 0;
        let (ids, upcoming, effects) =
            (&batch.ids[..end], &batch.upcoming[..end], &batch.effects[..end]);
        let (hits, sizes) =
            (&mut batch.hits[..end], &mut batch.sizes[..if counts_bytes { end } else { 0 }]);
        let next_uses = &batch.next_uses[..if P::IS_OFFLINE { end } else { 0 }];
        let (start, has_steady_sizes) = (batch.start, batch.has_steady_sizes);
        let mut turn = Turn {
            objects: Objects::new(records, self.layout()),
            future: Future { position: 0, next_use: NEVER, ids: batch.trace.ids() },
            index: run.start,
            exits: needs.logs_exits.then_some(&mut batch.exits),
        };
        let mut due = due.iter().filter(|_| needs.expires);
        loop {
            let next_due = due.next();
            let stop = next_due.map_or(end, |due| end.min(due.index as usize));
            for index in turn.index..stop {
                turn.objects.prefetch(upcoming[index]);
                self.policy.prefetch(upcoming[index]);
                turn.index = index;
                if P::IS_OFFLINE {
                    (turn.future.position, turn.future.next_use) =
                        ((start + index) as u64, next_uses[index]);
                }
                let id = ids[index];
                let size = if !counts_bytes {
                    1
                } else if has_steady_sizes {
                    sizes[index] = turn.objects.size(id);
                    sizes[index]
                } else {
                    // An empty object takes one byte, so that a cache never holds unboundedly many.
                    sizes[index].max(1)
                };
                let effect = if needs.only_reads { Effect::Read } else { effects[index] };
                hits[index] = self.serve_record(&mut turn, id, size, effect);
            }
            turn.index = stop;
            let Some(&Due { id, .. }) = next_due else { return };
            if turn.objects.flags(id) & (CACHED | RENEWED) == CACHED {
                self.departures.expirations += 1;
                self.write_back(&mut turn, id, Cause::Expired);
                self.remove(&mut turn, id);
            }
        }
    }

    fn departures(&self) -> Departures {
        self.departures
    }
}

impl<P: Eviction + 'static, V: Version + 'static> Cache<P, V> {
    fn boxed(policy: P, needs: Needs, setup: &Setup) -> Box<dyn Serve> {
        let (capacity, departures) = (setup.capacity, Departures::default());
        Box::new(Self { policy, needs, capacity, used: 0, departures, version: PhantomData })
    }
}

impl<P: Eviction, V: Version> Cache<P, V> {
    /// Returns whether the record is a request that hits. `size` is the room that it asks for.
    #[inline(always)]
    fn serve_record(&mut self, turn: &mut Turn, id: ObjectId, size: u64, effect: Effect) -> bool {
        let (flags, held) = (turn.objects.flags(id), turn.objects.size(id));
        if !effect.is_request() {
            if effect == Effect::Drop && flags & CACHED != 0 {
                self.remove(turn, id);
            }
            return false;
        } else if flags & CACHED == 0 {
            self.fill(turn, id, size, effect);
            return false;
        }
        turn.objects.set_flags(id, flags | effect as u8);
        // A read keeps the size that the object was admitted with.
        let size = std::hint::select_unpredictable(effect == Effect::Write, size, held);
        if size == held {
            self.policy.hit(&mut turn.access(id, held));
            return true;
        }
        self.resize(turn, id, size)
    }

    /// Offers the cache an object that it does not have.
    #[inline(always)]
    fn fill(&mut self, turn: &mut Turn, id: ObjectId, size: u64, effect: Effect) {
        let mut newcomer =
            Access { fits: size <= self.capacity - self.used, ..turn.access(id, size) };
        if size <= self.capacity && self.policy.admit(&mut newcomer) {
            self.used += size;
            self.make_room(turn, id, size);
            turn.objects.set_flags(id, turn.objects.flags(id) | CACHED | RENEWED | effect as u8);
            turn.objects.set_size(id, size);
            self.policy.insert(&mut turn.access(id, size));
        } else if effect == Effect::Write {
            turn.objects.set_flags(id, turn.objects.flags(id) | DIRTY);
            self.write_back(turn, id, Cause::Refused);
            turn.objects.set_flags(id, turn.objects.flags(id) & !DIRTY);
        }
    }

    /// A write gives a cached object another size. Returns whether it can stay.
    #[inline(always)]
    fn resize(&mut self, turn: &mut Turn, id: ObjectId, size: u64) -> bool {
        if size > self.capacity {
            self.write_back(turn, id, Cause::Refused);
            self.remove(turn, id);
            return false;
        }
        let held = turn.objects.size(id);
        self.policy.resize(&mut turn.access(id, held), size);
        turn.objects.set_size(id, size);
        self.used = self.used - held + size;
        self.policy.hit(&mut turn.access(id, size));
        self.make_room(turn, id, size);
        true
    }

    #[inline(always)]
    fn make_room(&mut self, turn: &mut Turn, id: ObjectId, size: u64) {
        while self.used > self.capacity {
            let victim = self.policy.evict(&mut turn.access(id, size));
            self.departures.evictions += 1;
            self.write_back(turn, victim, Cause::Evicted);
            self.vacate(turn, victim);
            if self.layout().size_bytes == 0 {
                break;
            }
        }
    }

    /// Takes out a cached object that the policy did not choose.
    #[inline(always)]
    fn remove(&mut self, turn: &mut Turn, id: ObjectId) {
        let size = self.vacate(turn, id);
        let mut access = turn.access(id, size);
        access.future.next_use = NEVER;
        self.policy.remove(&mut access);
    }

    /// Frees the room of a cached object, and returns how much that is.
    #[inline(always)]
    fn vacate(&mut self, turn: &mut Turn, id: ObjectId) -> u64 {
        let (flags, size) = (turn.objects.flags(id), turn.objects.size(id));
        debug_assert!(flags & CACHED != 0, "only a cached object can leave");
        turn.objects.set_flags(id, flags & !flags::ALL);
        self.used -= size;
        size
    }

    /// The object is leaving, so what was written to it goes to the origin.
    #[inline(always)]
    fn write_back(&mut self, turn: &mut Turn, id: ObjectId, cause: Cause) {
        let was_dirty = !V::narrow(self.needs).only_reads && turn.objects.flags(id) & DIRTY != 0;
        self.departures.write_backs += u64::from(was_dirty);
        if let Some(exits) = &mut turn.exits {
            exits.push(Exit { index: turn.index, id, cause, was_dirty });
        }
    }
}
