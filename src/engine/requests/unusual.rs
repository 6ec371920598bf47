//! The steps of the request loop that only some replays take: fetches in flight, costs, reads that show a
//! new size, prefetches, and the lookups and offers of a lower tier.

use super::Run;
use crate::engine::flags::{self, AWAITED, CACHED, RENEWED};
use crate::engine::rules::{Effect, InFlight};
use crate::policy::structure::Lineup;
use crate::policy::{Eviction, Moment};
use crate::trace::ObjectId;

impl<P: Eviction> Run<'_, '_, P> {
    /// As `record`, with those steps around it.
    #[inline(always)]
    pub(super) fn unusual_record(&mut self, id: ObjectId, size: u64, effect: Effect) -> bool {
        let (needs, index) = (self.needs, self.index);
        if needs.has_flights && self.extras.clock_ns[index] >= self.extras.flights.calm_until_ns {
            self.land(self.extras.clock_ns[index], self.position);
        }
        if P::MINDS_COSTS && (effect.is_request() || matches!(effect, Effect::Look | Effect::Offer))
        {
            self.note(id, effect != Effect::Offer);
        }
        if needs.is_rare && self.extras.is_resized.get(index) == Some(&true) {
            self.stop_awaiting(id);
            self.record_apart(id, size, Effect::Drop);
        }
        let hit = match effect {
            Effect::Read if needs.has_flights && !self.has(id) => self.fetch(id, size),
            Effect::Look if needs.is_rare => {
                self.has(id) && self.record_apart(id, size, Effect::Read)
            }
            Effect::Offer if needs.is_rare => self.offer(id, size),
            _ => {
                if needs.has_flights && effect != Effect::Read {
                    self.overtake_fetch(id, effect);
                }
                self.record(id, size, effect)
            }
        };
        if needs.is_rare && !self.extras.prefetches.is_empty() {
            self.prefetch();
        }
        hit
    }

    /// `record` for a rare step, which is not worth another copy of its code.
    #[inline(never)]
    fn record_apart(&mut self, id: ObjectId, size: u64, effect: Effect) -> bool {
        self.record(id, size, effect)
    }

    /// Whether the object is cached, even after the evictions that have been put off.
    #[inline(always)]
    fn has(&mut self, id: ObjectId) -> bool {
        if self.policy.lineup().is_some() && Lineup::has(self.objects.flags(id)) {
            std::hint::cold_path();
            self.catch_up();
        }
        self.objects.flags(id) & CACHED != 0
    }

    fn note(&mut self, id: ObjectId, is_request: bool) {
        let (now_ns, latency_ns) =
            (self.extras.clock_ns[self.index], self.extras.latency_ns(self.index));
        self.policy.note(
            id,
            Moment { is_request, ..self.extras.moment(self.position, now_ns, latency_ns) },
        );
    }

    /// Returns whether there was a copy already.
    fn offer(&mut self, id: ObjectId, size: u64) -> bool {
        let had = self.has(id);
        self.record_apart(id, size, if had { Effect::Renew } else { Effect::Read });
        had
    }

    /// Makes the prefetch that this record sets off, if there is one.
    fn prefetch(&mut self) {
        let Ok(at) = self.extras.prefetches.binary_search_by_key(&self.index, |each| each.index)
        else {
            return;
        };
        let (prefetch, unstored) = (self.extras.prefetches[at], self.extras.unstored.len());
        self.future.next_use = prefetch.next_use;
        if P::MINDS_COSTS {
            self.note(prefetch.id, false);
        }
        let had = self
            .offer(prefetch.id, if self.needs.size_bytes > 0 { prefetch.bytes.max(1) } else { 1 });
        self.extras.unstored.truncate(unstored);
        self.extras.prefetches[at].was_fetched = !had && self.has(prefetch.id);
    }

    /// A read finds no copy. Returns whether it is a delayed hit.
    #[inline(always)]
    fn fetch(&mut self, id: ObjectId, size: u64) -> bool {
        let (flags, now_ns) = (self.objects.flags(id), self.extras.clock_ns[self.index]);
        if flags & AWAITED != 0 && self.extras.rules.upstream.in_flight == Some(InFlight::Coalesce)
        {
            self.extras.flights.join(id, self.position, now_ns);
            return true;
        }
        // A TTL runs from the request, as the age of an HTTP response does.
        self.objects.set_flags(id, flags | AWAITED | RENEWED);
        let latency_ns = self.extras.latency_ns(self.index);
        self.extras.flights.start(id, self.position, size, now_ns, latency_ns);
        false
    }

    /// A record that is no read comes, perhaps while its object is on its way.
    #[inline(always)]
    fn overtake_fetch(&mut self, id: ObjectId, effect: Effect) {
        let flags = self.objects.flags(id);
        match effect {
            Effect::Write | Effect::Drop => self.stop_awaiting(id),
            Effect::Renew if flags & AWAITED != 0 => self.objects.set_flags(id, flags | RENEWED),
            _ => {}
        }
    }

    /// What is on its way for the object will answer its readers, and not be stored.
    #[inline(always)]
    pub(super) fn stop_awaiting(&mut self, id: ObjectId) {
        let flags = self.objects.flags(id);
        if flags & (CACHED | AWAITED) == AWAITED {
            self.objects.set_flags(id, flags & !flags::ALL);
            self.extras.flights.outdate(id);
        }
    }

    /// Stores what arrives by `now_ns`, which is before the record at `position`.
    #[inline(always)]
    fn land(&mut self, now_ns: u64, position: usize) {
        let (own_position, own_future) = (self.position, self.future);
        while let Some((end_ns, fetch)) = self.extras.flights.next_arrival(now_ns) {
            let (id, flags) = (fetch.id, self.objects.flags(fetch.id));
            if flags & (CACHED | AWAITED) == AWAITED && self.extras.flights.is_current(&fetch) {
                let (trace, rules) = (self.extras.trace, &self.extras.rules);
                if P::IS_OFFLINE {
                    self.future.next_use =
                        rules.next_request(trace, trace.next_use(fetch.position), position);
                }
                if P::MINDS_COSTS {
                    let latency_ns = fetch.ready_ns - fetch.started_ns;
                    self.policy.note(id, self.extras.moment(fetch.position, end_ns, latency_ns));
                }
                self.position = fetch.position;
                self.objects.set_flags(id, flags & !flags::ALL);
                self.record(id, fetch.size, Effect::Read);
                if self.needs.expires && flags & RENEWED == 0 {
                    self.objects.set_flags(id, self.objects.flags(id) & !RENEWED);
                }
            } else if fetch.size <= self.occupancy.capacity {
                self.extras.unstored.push(fetch.position);
            }
            if now_ns < self.extras.flights.calm_until_ns {
                break;
            }
        }
        (self.position, self.future) = (own_position, own_future);
    }

    /// The trace has ended, and the run does when its last fetch has.
    #[inline(always)]
    pub(super) fn land_the_rest(&mut self) {
        self.land(u64::MAX, self.future.ids.len());
    }
}
