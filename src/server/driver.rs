//! Plays the clients of a server: it sends each record, and stores what a read has missed.
//!
//! Without its contents, a cache that was warm when its log began is first filled by a rehearsal. In that the log stands in for the
//! traffic before it, with strangers in place of the objects that nothing suggests to have been asked for earlier.

use std::sync::Arc;

use super::assumptions::{self, Assumptions, more_commands};
use super::clock::Clock;
use super::interface::{FOREVER, Item, Server, Settings};
use super::params::RATE;
use super::proxy::{Freshness, Proxy, VariantIds};
use crate::analysis::history::{History, Object, Start};
use crate::base::cpu::prefetch;
use crate::base::param::Params;
use crate::base::text::byte_size;
use crate::base::units::MILLISECOND;
use crate::engine::{Admission, Batch, Cause, Departures, Effect, Exit, OwnCache, Rules};
use crate::trace::{Column, ObjectId, Op, Ops, Recorded, Sizes, Trace};

/// The kind of the warning that a warm cache holds more than its log shows.
pub(crate) const SHORT_LOG: &str = "short-log";
/// How many records ahead an object's state is fetched from memory.
const LOOKAHEAD: usize = 12;
/// So many of the latest misses are taken to be still waiting for their fills.
const OPEN_MISSES: usize = 32;

pub(super) struct Driver<'t, S> {
    server: S,
    trace: &'t Trace,
    history: Arc<History>,
    proxy: Option<Proxy<'t>>,
    variants: Option<VariantIds>,
    rules: Rules,
    ops: Ops<'t>,
    clock: Clock<'t>,
    /// The time that the rehearsal has taken, and what left the cache in it or as the contents were stored.
    rehearsal_ms: u64,
    rehearsal_departures: Departures,
    rehearsed_bytes: Option<u64>,
    sizes: Option<Sizes<'t>>,
    ttls_ms: Option<Column<'t>>,
    assumed: Assumptions,
    /// How many records are the keys of a snapshot.
    residents: usize,
    /// A ring with the objects of the latest reads that missed both here and in the log.
    open_misses: [ObjectId; OPEN_MISSES],
    /// How many such reads there have been.
    shared_misses: usize,
    warnings: Vec<(&'static str, String)>,
}

impl<'t, S: Server> Driver<'t, S> {
    pub(super) fn new(
        trace: &'t Trace,
        limit: u64,
        params: &Params,
        seed: u64,
        rules: &Rules,
    ) -> Self {
        let (history, clock) = (History::of(trace), Clock::new(trace, params.real(&RATE)));
        let assumed = Assumptions::new(trace, &history, params);
        let laps = if assumed.start == Start::Cold { 1 } else { 2 };
        let end_ms = clock.start_ms + 1000 + laps * clock.length_ms;
        let proxy = S::proxy_settings(params).map(|settings| Proxy::new(trace, settings));
        let mut objects = laps as usize * trace.id_bound();
        let variants = proxy.as_ref().and_then(|_| VariantIds::new(&history, objects, seed));
        if variants.is_some() {
            let further: u64 = (0..trace.id_bound()).map(|id| history.further_copies(id)).sum();
            objects += (laps * further) as usize;
        }
        let mut warnings = assumptions::warnings(trace, &history, params);
        warnings
            .extend(proxy.iter().flat_map(|proxy| proxy.warnings(rules.default_ttl_ns > Some(0))));
        let server = S::new(&Settings {
            limit,
            params,
            objects,
            start_ms: clock.start_ms,
            end_ms,
            clients: history.clients,
            more_commands: more_commands(trace),
            seed,
            snapshot: trace.snapshot(),
            share: trace.origin().sampling.map_or(1.0, |sampling| sampling.rate),
        });
        let mut driver = Self {
            server,
            trace,
            proxy,
            variants,
            rules: *rules,
            ops: trace.ops(),
            clock,
            rehearsal_ms: 0,
            rehearsal_departures: Departures::default(),
            rehearsed_bytes: None,
            sizes: trace.sizes(),
            ttls_ms: trace.ttls_ms(),
            assumed,
            residents: trace.traffic().start,
            open_misses: [ObjectId::MAX; OPEN_MISSES],
            shared_misses: 0,
            warnings,
            history,
        };
        if driver.assumed.start != Start::Cold {
            driver.rehearse(limit);
        }
        driver.load();
        driver
    }

    /// Stores the server's contents, the key that it would evict first first. What does not fit is evicted on the way.
    fn load(&mut self) {
        if self.residents == 0 {
            return;
        }
        let mut clock = self.clock.clone();
        let used_ms: Vec<u64> = (0..self.residents).map(|position| clock.at(position)).collect();
        let end_ms = used_ms[self.residents - 1];
        let seeming = |(position, &used_ms): (usize, &u64)| {
            (end_ms - S::seeming_idle_ms(end_ms - used_ms, self.trace.counter(position)), position)
        };
        let mut order: Vec<(u64, usize)> = used_ms.iter().enumerate().map(seeming).collect();
        order.sort();
        for (now_ms, position) in order {
            self.server.advance(now_ms);
            self.store(position, position as ObjectId, false, used_ms[position]);
        }
        self.rehearsal_departures = self.server.departures();
    }

    fn rehearse(&mut self, limit: u64) {
        let (ids, ops, outcome_at, mut clock) =
            (self.trace.ids(), self.trace.ops(), self.trace.outcome_at(), self.clock.clone());
        let has_write_backs = self.trace.structure().has_write_backs;
        let is_stranger = |object: &Object| match self.assumed.start {
            Start::LongWarm if object.first_outcome != Recorded::Unknown || !has_write_backs => {
                object.first_outcome == Recorded::Miss
            }
            _ => object.requests == 1,
        };
        let strangers: Vec<bool> = self.history.objects.iter().map(is_stranger).collect();
        let alias = |id: ObjectId| {
            id + if strangers[id as usize] { strangers.len() as ObjectId } else { 0 }
        };
        for (position, &id) in ids.iter().enumerate() {
            ids.get(position + LOOKAHEAD).inspect(|&&later| self.prefetch(alias(later), later));
            self.send(
                position,
                alias(id),
                self.rules.effect(ops.get(position)),
                outcome_at(position),
                clock.at(position),
            );
            self.trace.pass(position..position + 1);
        }
        self.rehearsed_bytes = Some(self.server.used_bytes());
        let departures = self.server.departures();
        (self.rehearsal_ms, self.rehearsal_departures) = (self.clock.length_ms, departures);
        if departures.evictions == 0 && 5 * departures.expirations < self.trace.objects() {
            let text = format!(
                "At {} the cache holds more than the whole log shows, so the hit ratio may be far too low; capture a longer log.",
                byte_size(limit)
            );
            self.warnings.push((SHORT_LOG, text));
        }
    }

    #[inline]
    fn prefetch(&self, alias: ObjectId, id: ObjectId) {
        self.server.prefetch(alias);
        prefetch(&self.history.objects, id as usize);
    }

    /// `alias` is the id that the server gets. Returns whether the record is a request that hits.
    #[inline(always)]
    fn send(
        &mut self,
        position: usize,
        alias: ObjectId,
        effect: Effect,
        outcome: Recorded,
        now_ms: u64,
    ) -> bool {
        self.server.advance(now_ms);
        match effect {
            Effect::Read if outcome == Recorded::Bypass => {}
            Effect::Read => {
                let alias = self.variant(position, alias);
                let is_there = self.server.read(alias);
                // Clients that miss together each miss, but the log has put each fill at its own read.
                let is_hit =
                    is_there && !(outcome == Recorded::Miss && self.open_misses.contains(&alias));
                if !is_hit && outcome != Recorded::Unfilled {
                    self.store(position, alias, false, now_ms);
                }
                if !is_hit && outcome == Recorded::Miss {
                    self.open_misses[self.shared_misses % OPEN_MISSES] = alias;
                    self.shared_misses += 1;
                }
                return is_hit;
            }
            Effect::Write => return self.store(position, alias, true, now_ms),
            Effect::Drop => self.drop_copies(position, alias),
            Effect::Nothing if self.proxy.is_some() && self.ops.get(position) == Op::Head => {
                let alias = self.variant(position, alias);
                if !self.server.read(alias) {
                    self.store(position, alias, false, now_ms);
                }
            }
            Effect::Renew => self.server.renew(alias, self.deadline_ms(position, 0, now_ms)),
            Effect::Nothing | Effect::Look | Effect::Offer => {}
        }
        false
    }

    /// The id that the server gets for a request, which is `alias` unless the object has hidden variants.
    #[inline(always)]
    fn variant(&mut self, position: usize, alias: ObjectId) -> ObjectId {
        let id = || self.trace.ids()[position] as usize;
        self.variants.as_mut().map_or(alias, |variants| variants.draw(id(), alias))
    }

    #[inline(always)]
    fn drop_copies(&mut self, position: usize, alias: ObjectId) {
        if let Some(proxy) = &self.proxy {
            let id = self.trace.ids()[position] as usize;
            if self.ops.get(position) == Op::Expire && proxy.stores_uncacheable(id) {
                return;
            }
            let further = self.variants.iter().flat_map(|variants| variants.further(id, alias));
            further.for_each(|variant| self.server.delete(variant));
        }
        self.server.delete(alias);
    }

    /// The deadline that a proxy gives the reply of a record, and how long it serves it stale. There is none if it does not store it.
    fn proxy_deadline_ms(&self, proxy: &Proxy, position: usize, now_ms: u64) -> Option<(u64, u64)> {
        let usual_ms =
            self.rules.default_ttl_ns.filter(|&ns| ns > 0).map(|ns| ns.div_ceil(MILLISECOND));
        let Freshness { ttl_ms, stale_ms } = proxy.freshness(position, usual_ms)?;
        let ttl_ms = if ttl_ms == FOREVER { FOREVER } else { self.rules.stretched(ttl_ms) };
        Some((now_ms.saturating_add(ttl_ms), stale_ms))
    }

    /// `usual_ms` is the TTL if the record has none.
    #[inline(always)]
    fn deadline_ms(&self, position: usize, usual_ms: u64, now_ms: u64) -> u64 {
        let default_ms = self.rules.default_ttl_ns.unwrap_or(0).div_ceil(MILLISECOND);
        let ttl_ms = [self.ttls_ms.map_or(0, |ttls| ttls.get(position)), usual_ms, default_ms]
            .into_iter()
            .find(|&ttl_ms| ttl_ms > 0);
        ttl_ms.map_or(FOREVER, |ttl_ms| now_ms.saturating_add(self.rules.stretched(ttl_ms)))
    }

    /// Stores the object of the record at `position`. Returns whether the server had a fresh copy already.
    #[inline(always)]
    fn store(&mut self, position: usize, alias: ObjectId, is_write: bool, now_ms: u64) -> bool {
        let id = self.trace.ids()[position] as usize;
        let object = &self.history.objects[id];
        let exists = match self.assumed.unwritten_exist {
            None => !self.history.is_vain(object, position),
            Some(they_do) => they_do || object.lender().is_none(),
        };
        let like = object.lender().unwrap_or(id);
        let size = self
            .sizes
            .map(|sizes| if like == id { sizes.get(position) } else { sizes.largest(like) });
        let key_bytes = u64::from(object.key_bytes);
        let value_bytes = self.assumed.value_bytes(size, key_bytes);
        if matches!(self.rules.admission, Some(Admission::UpToSize(most)) if size.unwrap_or(value_bytes) > most)
        {
            self.server.delete(alias);
            return false;
        }
        let is_resident = position < self.residents;
        let usual_ms = if is_write || is_resident { 0 } else { object.ttl_ms.into() };
        let deadline = match &self.proxy {
            Some(proxy) if !is_write && !is_resident => {
                self.proxy_deadline_ms(proxy, position, now_ms)
            }
            proxy => Some((
                self.deadline_ms(position, usual_ms, now_ms),
                proxy.as_ref().map_or(0, Proxy::grace_ms),
            )),
        };
        let Some((deadline_ms, stale_ms)) = deadline else { return false };
        let is_as_held = id < self.residents && size == self.sizes.map(|sizes| sizes.get(id));
        (exists || is_write)
            && self.server.store(&Item {
                id: alias,
                key_bytes,
                value_bytes,
                members: self.trace.members(like),
                deadline_ms,
                stale_ms,
                is_write,
                memory: is_as_held.then(|| self.trace.reported_memory(id)).flatten(),
                counter: is_resident.then(|| self.trace.counter(position)).flatten(),
            })
    }
}

impl<S: Server> OwnCache for Driver<'_, S> {
    fn serve(&mut self, batch: &mut Batch) {
        let (ids, outcome_at) = (self.trace.ids(), self.trace.outcome_at());
        for (index, &id) in batch.ids.iter().enumerate() {
            let (position, effect) = (batch.start + index, batch.effects[index]);
            ids.get(position + LOOKAHEAD).inspect(|&&later| self.prefetch(later, later));
            let now_ms = self.rehearsal_ms + self.clock.at(position);
            batch.hits[index] = position >= self.residents
                && self.send(position, id, effect, outcome_at(position), now_ms);
            // None of these servers holds a write back from the origin.
            if self.rules.logs_exits && effect == Effect::Write {
                batch.exits.push(Exit { index, id, cause: Cause::Refused, was_dirty: true });
            }
        }
    }

    fn departures(&self) -> Departures {
        self.server.departures().since(self.rehearsal_departures)
    }

    fn filled_bytes(&self) -> Option<u64> {
        Some(self.rehearsed_bytes.unwrap_or(self.server.used_bytes()))
    }

    fn warnings(&self) -> Vec<(&'static str, String)> {
        self.warnings.iter().cloned().chain(self.server.warning()).collect()
    }
}
