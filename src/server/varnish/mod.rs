//! Varnish with malloc storage: an LRU list on which a hit moves an object only now and then.

mod handbook;
mod params;

use params::{DEFAULT_TTL, GRACE, LRU_INTERVAL, NUKE_LIMIT, OVERHEAD, SHORTLIVED_MS};

use super::calendar::Calendar;
use super::contents::Contents;
use super::declaration::ServerPolicy;
use super::interface::{FOREVER, Item, ProxySettings, REFUSED_WRITES, Server, Settings};
use super::params::{OBJECT_SIZE, RATE, START, UNWRITTEN};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::base::param::Params;
use crate::base::registry::RegistryEntry;
use crate::base::text::{byte_size, counted};
use crate::base::units::MILLISECOND;
use crate::engine::Departures;
use crate::policy::structure::Lists;
use crate::trace::{LoggedBy, ObjectId};

pub(super) const SERVER: ServerPolicy = ServerPolicy::new::<Varnish>(
    RegistryEntry {
        name: "varnish",
        about: "Varnish 7, whose size is that of -s malloc",
        params: &[
            &OVERHEAD,
            &LRU_INTERVAL,
            &NUKE_LIMIT,
            &DEFAULT_TTL,
            &GRACE,
            &START,
            &UNWRITTEN,
            &OBJECT_SIZE,
            &RATE,
        ],
    },
    handbook::HANDBOOK,
    |params, &Contents { objects, bytes, .. }| {
        bytes.saturating_add(objects * (params.count(&OVERHEAD) + 1))
    },
);

#[derive(Clone, Copy, Default)]
struct Stored {
    /// 0 if the object is not cached.
    bytes: u64,
    moved_ms: u64,
    fetched_ms: u64,
    deadline_ms: u64,
    grace_ms: u64,
    /// Whether it is in the Transient storage, which has no limit and no LRU list.
    is_transient: bool,
}

struct Varnish {
    objects: Vec<Stored>,
    order: Lists,
    /// Objects are listed here by the end of their grace.
    calendar: Calendar,
    limit: u64,
    used: u64,
    now_ms: u64,
    overhead: u64,
    interval_ms: u64,
    nuke_limit: u64,
    /// The fetches that found no room.
    failed: u64,
    departures: Departures,
}

impl Varnish {
    /// Returns whether the object is still there.
    #[inline]
    fn keep_if_alive(&mut self, id: ObjectId) -> bool {
        let object = self.objects[id as usize];
        let is_dead =
            object.bytes > 0 && object.deadline_ms.saturating_add(object.grace_ms) < self.now_ms;
        if is_dead {
            self.departures.expirations += 1;
            self.delete(id);
        }
        object.bytes > 0 && !is_dead
    }

    #[inline]
    fn fetched(&mut self, id: ObjectId, bytes: u64, deadline_ms: u64) {
        let object = &mut self.objects[id as usize];
        *object = Stored {
            bytes,
            moved_ms: self.now_ms,
            fetched_ms: self.now_ms,
            deadline_ms,
            ..*object
        };
        self.calendar.add(id, deadline_ms.saturating_add(object.grace_ms));
    }
}

impl Server for Varnish {
    fn new(&Settings { limit, params, objects, end_ms, .. }: &Settings) -> Self {
        Self {
            objects: zeroed(objects),
            order: Lists::new(objects, 1),
            calendar: Calendar::new(end_ms),
            limit,
            used: 0,
            now_ms: 0,
            overhead: params.count(&OVERHEAD),
            interval_ms: params.nanoseconds(&LRU_INTERVAL) / MILLISECOND,
            nuke_limit: params.count(&NUKE_LIMIT),
            failed: 0,
            departures: Departures::default(),
        }
    }

    fn proxy_settings(params: &Params) -> Option<ProxySettings> {
        let has_default_ttl = params.get(&DEFAULT_TTL).as_f64().is_some();
        Some(ProxySettings {
            server: LoggedBy::Varnish,
            default_ttl_ms: has_default_ttl
                .then(|| params.nanoseconds(&DEFAULT_TTL).div_ceil(MILLISECOND)),
            grace_ms: params.nanoseconds(&GRACE) / MILLISECOND,
            is_grace_given: params.is_set(&GRACE),
            inactive_ms: FOREVER,
        })
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        prefetch(&self.objects, id as usize);
        self.order.prefetch(id);
    }

    #[inline]
    fn advance(&mut self, now_ms: u64) {
        self.now_ms = now_ms;
        while let Some(due) = self.calendar.take_due(now_ms) {
            due.into_iter().for_each(|id| _ = self.keep_if_alive(id));
        }
    }

    #[inline]
    fn read(&mut self, id: ObjectId) -> bool {
        if !self.keep_if_alive(id) {
            return false;
        }
        let object = self.objects[id as usize];
        if object.deadline_ms < self.now_ms {
            self.fetched(id, object.bytes, self.now_ms + (object.deadline_ms - object.fetched_ms));
        } else if self.now_ms - object.moved_ms < self.interval_ms {
            return true;
        }
        self.objects[id as usize].moved_ms = self.now_ms;
        if !object.is_transient {
            self.order.move_to(0, id);
        }
        true
    }

    #[inline]
    fn store(&mut self, item: &Item) -> bool {
        let (was_there, bytes) =
            (self.keep_if_alive(item.id), (item.value_bytes + self.overhead).max(1));
        self.delete(item.id);
        self.objects[item.id as usize].grace_ms = item.stale_ms;
        if item.deadline_ms.saturating_add(item.stale_ms) < self.now_ms + SHORTLIVED_MS {
            self.objects[item.id as usize].is_transient = true;
            self.fetched(item.id, bytes, item.deadline_ms);
            return was_there;
        }
        // A fetch that gives up has still evicted what it did.
        for _ in 0..self.nuke_limit {
            let Some(victim) = self.order.oldest(0).filter(|_| self.used + bytes > self.limit)
            else {
                break;
            };
            self.departures.evictions += 1;
            self.delete(victim);
        }
        if self.used + bytes <= self.limit {
            self.used += bytes;
            self.order.push(0, item.id);
            self.fetched(item.id, bytes, item.deadline_ms);
        } else {
            self.failed += 1;
        }
        was_there
    }

    #[inline]
    fn delete(&mut self, id: ObjectId) {
        let Stored { bytes, is_transient, .. } = std::mem::take(&mut self.objects[id as usize]);
        if bytes > 0 && !is_transient {
            self.used -= bytes;
            self.order.remove(id);
        }
    }

    fn renew(&mut self, id: ObjectId, deadline_ms: u64) {
        if self.keep_if_alive(id) {
            let object = &mut self.objects[id as usize];
            (object.fetched_ms, object.deadline_ms) = (self.now_ms, deadline_ms);
            self.calendar.add(id, deadline_ms.saturating_add(object.grace_ms));
        }
    }

    fn used_bytes(&self) -> u64 {
        self.used
    }

    fn departures(&self) -> Departures {
        self.departures
    }

    fn warning(&self) -> Option<(&'static str, String)> {
        (self.failed > 0).then(|| {
            let (limit, times) = (byte_size(self.limit), counted(self.failed, "time"));
            (REFUSED_WRITES, format!("At {limit} Varnish cuts a reply off {times}, because it finds no room for it within nuke_limit."))
        })
    }
}
