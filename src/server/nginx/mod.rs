//! nginx's proxy_cache. A fill never evicts: a manager wakes now and then, and deletes files in LRU order.

mod handbook;
mod params;

use params::{BLOCK, HEADER, INACTIVE, KEYS_ZONE, MANAGER_FILES, MIN_USES};

use super::contents::Contents;
use super::declaration::ServerPolicy;
use super::interface::{Item, OVER_LIMIT, ProxySettings, Server, Settings, is_far_over};
use super::params::{OBJECT_SIZE, RATE, START, UNWRITTEN};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::base::param::Params;
use crate::base::registry::RegistryEntry;
use crate::base::text::{byte_size, rounded_bytes};
use crate::base::units::{MILLISECOND, SECOND};
use crate::engine::Departures;
use crate::policy::structure::Lists;
use crate::trace::{LoggedBy, ObjectId};

pub(super) const SERVER: ServerPolicy = ServerPolicy::new::<Nginx>(
    RegistryEntry {
        name: "nginx",
        about: "nginx's proxy_cache, whose size is max_size",
        params: &[
            &INACTIVE,
            &MIN_USES,
            &KEYS_ZONE,
            &HEADER,
            &BLOCK,
            &MANAGER_FILES,
            &START,
            &UNWRITTEN,
            &OBJECT_SIZE,
            &RATE,
        ],
    },
    handbook::HANDBOOK,
    |params, &Contents { objects, bytes, .. }| {
        bytes.saturating_add(objects * (params.count(&HEADER) + params.count(&BLOCK) + 256))
    },
);

const LONGEST_SLEEP_S: u64 = 10;
/// manager_sleep, and about what deleting a hundred files takes.
const PAUSE_MS: u64 = 55;
/// What a key takes of the zone.
const NODE_BYTES: u64 = 128;

/// A key is known from its first request on, whether or not it has a file.
#[derive(Clone, Copy, Default)]
struct Node {
    /// 0 if the key is not known.
    uses: u64,
    file_bytes: u64,
    used_s: u64,
    last_fresh_s: u64,
    /// How long a file is fresh, and how long after that it is served while it is fetched again.
    ttl_s: u32,
    stale_s: u32,
}

struct Nginx {
    nodes: Vec<Node>,
    order: Lists,
    limit: u64,
    used: u64,
    most_used: u64,
    /// The most that it has held when the manager woke from a sleep.
    most_at_waking: u64,
    /// The same after a pause.
    most_while_busy: u64,
    /// Whether the manager has only paused, with more to delete.
    is_busy: bool,
    keys: u64,
    most_keys: u64,
    now_s: u64,
    wake_ms: u64,
    inactive_s: u64,
    min_uses: u64,
    header: u64,
    block: u64,
    manager_files: u64,
    departures: Departures,
}

impl Nginx {
    /// Forgets the oldest key, and returns how many files that deleted: one or none.
    fn drop_oldest(&mut self) -> u64 {
        let Some(id) = self.order.oldest(0) else { return 0 };
        let had_file = self.nodes[id as usize].file_bytes > 0;
        self.delete(id);
        had_file.into()
    }

    /// One round of the manager. Returns when it wakes again, but leaves out the rounds before `now_ms` that would do nothing.
    fn manage(&mut self, now_ms: u64) -> u64 {
        let (wake_s, mut files) = (self.wake_ms / 1000, 0);
        let most = if self.is_busy { &mut self.most_while_busy } else { &mut self.most_at_waking };
        *most = self.used.max(*most);
        let idle_from = |own: &Self| {
            own.order
                .oldest(0)
                .map_or(u64::MAX, |id| own.nodes[id as usize].used_s + own.inactive_s)
        };
        while files < self.manager_files && idle_from(self) <= wake_s {
            self.departures.expirations += self.drop_oldest();
            files += 1;
        }
        let sleep_s = idle_from(self).saturating_sub(wake_s).min(LONGEST_SLEEP_S);
        let is_full = |own: &Self| {
            own.keys > 0 && (own.used >= own.limit || own.keys >= own.most_keys - own.most_keys / 8)
        };
        while files < self.manager_files && is_full(self) {
            self.departures.evictions += self.drop_oldest();
            files += 1;
        }
        self.is_busy = files == self.manager_files;
        if self.is_busy {
            return self.wake_ms + PAUSE_MS;
        }
        let calm_s = idle_from(self).min(now_ms / 1000).saturating_sub(wake_s);
        self.wake_ms + 1000 * sleep_s.max(calm_s - calm_s % LONGEST_SLEEP_S)
    }

    /// Counts a use of the key, and returns whether it has a fresh file.
    #[inline]
    fn touch(&mut self, id: ObjectId) -> bool {
        if self.nodes[id as usize].uses > 0 {
            self.order.move_to(0, id);
        } else {
            if self.keys == self.most_keys {
                self.departures.evictions += self.drop_oldest();
            }
            self.keys += 1;
            self.order.push(0, id);
        }
        let node = &mut self.nodes[id as usize];
        (node.uses, node.used_s) = (node.uses + 1, self.now_s);
        node.file_bytes > 0 && self.now_s <= node.last_fresh_s
    }
}

impl Server for Nginx {
    fn new(&Settings { limit, params, objects, start_ms, .. }: &Settings) -> Self {
        Self {
            nodes: zeroed(objects),
            order: Lists::new(objects, 1),
            limit,
            used: 0,
            most_used: 0,
            most_at_waking: 0,
            most_while_busy: 0,
            is_busy: false,
            keys: 0,
            most_keys: params.get(&KEYS_ZONE).as_u64().map_or(u64::MAX, |bytes| bytes / NODE_BYTES),
            now_s: 0,
            wake_ms: start_ms + 1000 * LONGEST_SLEEP_S,
            inactive_s: params.nanoseconds(&INACTIVE) / SECOND,
            min_uses: params.count(&MIN_USES),
            header: params.count(&HEADER),
            block: params.count(&BLOCK),
            manager_files: params.count(&MANAGER_FILES),
            departures: Departures::default(),
        }
    }

    fn proxy_settings(params: &Params) -> Option<ProxySettings> {
        Some(ProxySettings {
            server: LoggedBy::Nginx,
            default_ttl_ms: None,
            grace_ms: 0,
            is_grace_given: false,
            inactive_ms: params.nanoseconds(&INACTIVE) / MILLISECOND,
        })
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        prefetch(&self.nodes, id as usize);
        self.order.prefetch(id);
    }

    #[inline]
    fn advance(&mut self, now_ms: u64) {
        while self.wake_ms <= now_ms {
            self.wake_ms = self.manage(now_ms);
        }
        self.now_s = now_ms / 1000;
    }

    #[inline]
    fn read(&mut self, id: ObjectId) -> bool {
        let is_fresh = self.touch(id);
        let node = &mut self.nodes[id as usize];
        if is_fresh || node.file_bytes == 0 {
            return is_fresh;
        }
        let is_served = self.now_s - node.last_fresh_s <= node.stale_s.into();
        if is_served {
            node.last_fresh_s = self.now_s + u64::from(node.ttl_s);
        }
        self.departures.expirations += u64::from(!is_served);
        is_served
    }

    #[inline]
    fn store(&mut self, item: &Item) -> bool {
        let was_fresh = item.is_write && self.touch(item.id);
        let node = &mut self.nodes[item.id as usize];
        if item.is_write || node.uses >= self.min_uses {
            let bytes = (item.value_bytes + self.header + item.key_bytes)
                .max(1)
                .next_multiple_of(self.block);
            self.used = (self.used - node.file_bytes).saturating_add(bytes);
            (node.file_bytes, node.last_fresh_s) = (bytes, item.deadline_ms / 1000);
            node.ttl_s =
                node.last_fresh_s.saturating_sub(self.now_s).try_into().unwrap_or(u32::MAX);
            node.stale_s = (item.stale_ms / 1000).try_into().unwrap_or(u32::MAX);
            self.most_used = self.most_used.max(self.used);
        }
        was_fresh
    }

    #[inline]
    fn delete(&mut self, id: ObjectId) {
        let node = std::mem::take(&mut self.nodes[id as usize]);
        if node.uses > 0 {
            (self.used, self.keys) = (self.used.saturating_sub(node.file_bytes), self.keys - 1);
            self.order.remove(id);
        }
    }

    fn renew(&mut self, id: ObjectId, deadline_ms: u64) {
        let node = &mut self.nodes[id as usize];
        if self.now_s <= node.last_fresh_s {
            node.last_fresh_s = deadline_ms / 1000;
        }
    }

    fn used_bytes(&self) -> u64 {
        self.used
    }

    fn departures(&self) -> Departures {
        self.departures
    }

    fn warning(&self) -> Option<(&'static str, String)> {
        is_far_over(self.most_used, self.limit).then(|| {
            let (limit, most) = (byte_size(self.limit), rounded_bytes(self.most_used as f64));
            // What it gained while the manager was at work shows that fills outrun deletions.
            let is_outrun = self.most_while_busy > self.most_at_waking + self.limit / 20;
            let cause = match is_outrun {
                true => format!("files arrive faster than its manager deletes them; raise manager_files from {}", self.manager_files),
                false => "its manager sleeps for up to 10 s".to_owned(),
            };
            (OVER_LIMIT, format!("With a max_size of {limit}, nginx has up to {most} on disk, because {cause}."))
        })
    }
}
