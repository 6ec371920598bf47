//! Redis and Valkey. Before each command they evict until they are within `maxmemory`, by sampling keys.

mod eviction;
mod handbook;
mod keys;
pub(crate) mod memory;
mod params;
mod state;

use std::collections::VecDeque;

use eviction::Evictor;
use keys::{Key, Keys};
use params::*;
use state::Charges;
pub(crate) use state::allocator_of;

use super::calendar::Calendar;
use super::contents::Contents;
use super::declaration::ServerPolicy;
use super::interface::{FOREVER, Item, REFUSED_WRITES, Server, Settings};
use super::params::{OBJECT_SIZE, RATE, START, UNWRITTEN};
use crate::base::param::{Param, Params};
use crate::base::registry::RegistryEntry;
use crate::base::text::{byte_size, counted};
use crate::base::units;
use crate::engine::Departures;
use crate::trace::ObjectId;

const fn params(
    base: &'static Param,
    client: &'static Param,
    version: &'static Param,
) -> [&'static Param; 12] {
    [
        &POLICY,
        &SAMPLES,
        &LOG_FACTOR,
        &DECAY_TIME,
        version,
        base,
        client,
        &QUANTUM,
        &START,
        &UNWRITTEN,
        &OBJECT_SIZE,
        &RATE,
    ]
}

pub(super) const REDIS: ServerPolicy = ServerPolicy::new::<Redis<false>>(
    RegistryEntry {
        name: "redis",
        about: "Redis, whose size is maxmemory",
        params: &params(&BASE, &CLIENT, &VERSION),
    },
    handbook::REDIS,
    Redis::<false>::roomy_limit,
);
pub(super) const VALKEY: ServerPolicy = ServerPolicy::new::<Redis<true>>(
    RegistryEntry {
        name: "valkey",
        about: "Valkey, whose size is maxmemory",
        params: &params(&VALKEY_BASE, &VALKEY_CLIENT, &VALKEY_VERSION),
    },
    handbook::VALKEY,
    Redis::<true>::roomy_limit,
);

/// Expired keys are looked for ten times a second.
const CYCLE_MS: u64 = 100;
/// The most that a key takes of the two tables, each of which has up to two slots for it.
const MOST_TABLE_BYTES: u64 = 2 * 2 * 8;

struct Redis<const IS_VALKEY: bool> {
    keys: Keys,
    evictor: Evictor,
    charges: Charges,
    /// The server's `maxmemory`, and what is left of it for a trace that has only a share of the keys.
    maxmemory: u64,
    limit: u64,
    used: u64,
    /// The slots of the table of all keys, and of that of the keys with a TTL.
    tables: [u64; 2],
    now_ms: u64,
    next_cycle_ms: u64,
    calendar: Calendar,
    /// Keys that have expired and still take room, among others that have left since.
    dead: VecDeque<ObjectId>,
    /// How many of them the search has come upon, with a fraction.
    found_dead: f64,
    /// The writes that it had no room for.
    refused: u64,
    departures: Departures,
}

impl<const IS_VALKEY: bool> Redis<IS_VALKEY> {
    fn roomy_limit(params: &Params, contents: &Contents) -> u64 {
        let Contents { objects, bytes, laps, clients, more_commands, trace, .. } = *contents;
        let usual = (bytes + bytes / 4).saturating_add(200 * objects + 2 * params.count(&BASE));
        // That is too little where there are many clients, or where keys are long.
        let charges = Charges::new(IS_VALKEY, params, trace.snapshot(), clients, more_commands);
        let of_key = |item| (charges.of(&item) + MOST_TABLE_BYTES).saturating_mul(laps);
        contents.items().map(of_key).fold(charges.own_bytes, u64::saturating_add).max(usual)
    }

    #[inline]
    fn remove(&mut self, id: ObjectId) -> Option<Key> {
        self.keys.remove(id).inspect(|key| self.used -= u64::from(key.bytes))
    }

    /// Returns whether it is within its limit then.
    #[inline]
    fn make_room(&mut self) -> bool {
        while self.used > self.limit {
            let Some(victim) = self.evictor.victim(&self.keys, self.now_ms) else { return false };
            self.remove(victim);
            self.departures.evictions += 1;
        }
        true
    }

    /// Returns whether the key is there, and not expired.
    #[inline]
    fn look_up(&mut self, id: ObjectId) -> bool {
        match self.keys.get(id) {
            Some(key) if key.deadline_ms >= self.now_ms => {
                self.evictor.touch(key, self.now_ms);
                return true;
            }
            Some(_) => self.departures.expirations += u64::from(self.remove(id).is_some()),
            None => {}
        }
        false
    }

    #[inline]
    fn add(&mut self, key: Key) {
        self.used += u64::from(key.bytes);
        self.calendar.add(key.id, key.deadline_ms);
        self.keys.add(key);
        // Other tables grow in small steps, and are part of each key's bytes.
        let doubles = self.charges.accounting.layout.has_doubling_tables();
        for (slots, keys) in self.tables.iter_mut().zip(self.keys.counts()).filter(|_| doubles) {
            // A full table doubles if both fit, or if it is far too full.
            if keys > *slots
                && (self.used + 16 * *slots <= self.limit || keys as f64 > 1.618 * *slots as f64)
            {
                (self.used, *slots) = (self.used + 8 * *slots, 2 * *slots);
            }
        }
    }

    /// A cycle looks at 20 keys with a TTL, and again while over a tenth of them were dead. This goes by the
    /// number that it is expected to look at, so that an idle server costs no time.
    fn cycle(&mut self) {
        let cycles = (self.now_ms - self.next_cycle_ms) / CYCLE_MS + 1;
        self.next_cycle_ms += cycles * CYCLE_MS;
        while let Some(due) = self.calendar.take_due(self.now_ms) {
            self.dead.extend(due.into_iter().filter(|&id| self.keys.mark_if_dead(id, self.now_ms)));
        }
        let mortal = self.keys.counts()[1].max(1) as f64;
        let (dead, alive) = (self.keys.dead as f64 / mortal, 1.0 - self.keys.dead as f64 / mortal);
        let stops =
            libm::pow(alive, 18.0) * (alive * alive + 20.0 * dead * alive + 190.0 * dead * dead);
        let looked_at = (cycles as f64 * 20.0 / stops.max(0.001) / mortal).min(1.0);
        self.found_dead += looked_at * self.dead.len() as f64;
        while self.found_dead >= 1.0
            && let Some(id) = self.dead.pop_front()
        {
            self.found_dead -= 1.0;
            if self.keys.get(id).is_some_and(|key| key.is_dead) {
                self.departures.expirations += u64::from(self.remove(id).is_some());
            }
        }
        for (slots, keys) in self.tables.iter_mut().zip(self.keys.counts()) {
            if 10 * keys < *slots {
                let fewer = keys.next_power_of_two().max(4);
                (self.used, *slots) = (self.used - 8 * (*slots - fewer), fewer);
            }
        }
    }
}

impl<const IS_VALKEY: bool> Server for Redis<IS_VALKEY> {
    fn new(settings: &Settings) -> Self {
        let &Settings { limit, params, objects, start_ms, end_ms, seed, snapshot, .. } = settings;
        let charges =
            Charges::new(IS_VALKEY, params, snapshot, settings.clients, settings.more_commands);
        let own_bytes = charges.own_bytes;
        Self {
            keys: Keys::new(objects),
            evictor: Evictor::new(params, seed),
            charges,
            maxmemory: limit,
            limit: limit.min(own_bytes)
                + units::share(limit.saturating_sub(own_bytes), settings.share),
            used: own_bytes,
            tables: [4, 4],
            now_ms: start_ms,
            next_cycle_ms: start_ms,
            calendar: Calendar::new(end_ms),
            dead: VecDeque::new(),
            found_dead: 0.0,
            refused: 0,
            departures: Departures::default(),
        }
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        self.keys.prefetch(id);
    }

    #[inline]
    fn advance(&mut self, now_ms: u64) {
        self.now_ms = now_ms;
        if now_ms >= self.next_cycle_ms {
            self.cycle();
        }
    }

    #[inline]
    fn read(&mut self, id: ObjectId) -> bool {
        self.make_room();
        self.look_up(id)
    }

    #[inline]
    fn store(&mut self, item: &Item) -> bool {
        if !self.make_room() {
            self.refused += 1;
            return false;
        }
        let bytes = self.charges.of(item).try_into().unwrap_or(u32::MAX);
        let old = self.look_up(item.id).then(|| self.remove(item.id)).flatten();
        let new = Key::new(item.id, bytes, item.deadline_ms, self.now_ms);
        let counter = old.map(|old| old.counter).or(item.counter).unwrap_or(new.counter);
        self.add(Key { counter, ..new });
        old.is_some()
    }

    fn delete(&mut self, id: ObjectId) {
        self.remove(id);
    }

    fn renew(&mut self, id: ObjectId, deadline_ms: u64) {
        if let Some(key) = self.look_up(id).then(|| self.remove(id)).flatten() {
            let of_ttl = |deadline_ms| {
                if deadline_ms == FOREVER {
                    0
                } else {
                    self.charges.accounting.bytes_of_ttl() as u32
                }
            };
            let bytes = key
                .bytes
                .saturating_sub(of_ttl(key.deadline_ms))
                .saturating_add(of_ttl(deadline_ms));
            self.add(Key { bytes, deadline_ms, used_s: (self.now_ms / 1000) as u32, ..key });
        }
    }

    fn used_bytes(&self) -> u64 {
        self.used
    }

    fn departures(&self) -> Departures {
        self.departures
    }

    fn warning(&self) -> Option<(&'static str, String)> {
        let limit = byte_size(self.maxmemory);
        if self.refused > 0 {
            let cause = match self.keys.counts()[0] {
                0 => "it needs more than that when it is empty",
                _ => "its policy finds nothing to evict",
            };
            let writes = counted(self.refused, "write");
            let text = format!(
                "At {limit} the server refuses {writes} for lack of memory, because {cause}."
            );
            return Some((REFUSED_WRITES, text));
        }
        (2 * self.charges.own_bytes > self.maxmemory).then(|| {
            let text = format!(
                "At {limit} the server's own memory is over half of the limit, so the hit ratio may be off by several points; set base to its used_memory when empty."
            );
            ("mostly-base", text)
        })
    }
}
