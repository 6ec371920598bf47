//! A cache whose fetches take time, over plain vectors. Times are in seconds.

use std::collections::BTreeMap;

use missratio::Op;

use super::cache::{Event, Rules};

#[derive(Debug, Clone, Copy)]
pub struct Origin {
    pub latency: f64,
    pub bytes_a_second: f64,
    pub coalesces: bool,
}

struct Fetch {
    key: u64,
    room: u64,
    ready_at: f64,
    bytes_left: f64,
    is_outdated: bool,
    /// When each read that it answers came.
    readers: Vec<f64>,
}

#[derive(Default)]
pub struct Flights {
    /// Keys with their room, least recently used first.
    cached: Vec<(u64, u64)>,
    awaited: Vec<u64>,
    fetches: Vec<Fetch>,
    /// For LRU-MAD: windows, delay, when the latest window opened, and the latest request.
    histories: Option<BTreeMap<u64, [f64; 4]>>,
    now: f64,
    pub hits: u64,
    pub delayed_hits: u64,
    pub evictions: u64,
    /// Of the reads that missed or were delayed.
    pub waits: Vec<f64>,
}

impl Flights {
    fn store(&mut self, key: u64, room: u64, capacity: u64) {
        self.cached.retain(|entry| entry.0 != key);
        if room > capacity {
            return;
        }
        while self.cached.iter().map(|entry| entry.1).sum::<u64>() + room > capacity {
            let rank = |at: &usize| {
                let (key, room) = self.cached[*at];
                let [windows, delay, _, latest] =
                    self.histories.as_ref().map_or([1.0, 0.0, 0.0, 0.0], |all| all[&key]);
                // Exact ties must stay ties, as they do in whole nanoseconds.
                (1e9 * delay / windows / room as f64) / (1e9 * (self.now - latest)).max(1.0)
            };
            let victim = (0..self.cached.len()).min_by(|a, b| rank(a).total_cmp(&rank(b)));
            self.cached.remove(victim.unwrap());
            self.evictions += 1;
        }
        self.cached.push((key, room));
    }

    fn forget(&mut self, key: u64) {
        self.cached.retain(|entry| entry.0 != key);
        if self.awaited.contains(&key) {
            self.awaited.retain(|&other| other != key);
            self.fetches.iter_mut().for_each(|fetch| fetch.is_outdated |= fetch.key == key);
        }
    }

    /// Moves from one start or end of a transfer to the next.
    fn advance(&mut self, until: f64, origin: Origin, capacity: u64) {
        loop {
            let now = self.now;
            let is_done = |fetch: &Fetch| fetch.ready_at <= now && fetch.bytes_left <= 1e-9;
            while let Some(fetch) =
                self.fetches.iter().position(is_done).map(|at| self.fetches.remove(at))
            {
                self.waits.extend(fetch.readers.iter().map(|since| now - since));
                if !fetch.is_outdated && self.awaited.contains(&fetch.key) {
                    self.awaited.retain(|&key| key != fetch.key);
                    self.store(fetch.key, fetch.room, capacity);
                }
            }
            let rate = origin.bytes_a_second
                / self.fetches.iter().filter(|fetch| fetch.ready_at <= now).count() as f64;
            let next = |fetch: &Fetch| {
                if fetch.ready_at > now { fetch.ready_at } else { now + fetch.bytes_left / rate }
            };
            self.now = self.fetches.iter().map(next).fold(until, f64::min);
            if now >= until || self.now.is_infinite() {
                return;
            }
            let sent = (self.now - now) * rate;
            self.fetches
                .iter_mut()
                .filter(|fetch| fetch.ready_at <= now)
                .for_each(|fetch| fetch.bytes_left -= sent);
        }
    }

    fn read(&mut self, event: &Event, room: u64, origin: Origin) {
        let (key, now) = (event.key, self.now);
        if let Some(at) = self.cached.iter().position(|entry| entry.0 == key) {
            self.cached[at..].rotate_left(1);
            self.hits += 1;
        } else if origin.coalesces && self.awaited.contains(&key) {
            self.fetches.iter_mut().rfind(|fetch| fetch.key == key).unwrap().readers.push(now);
            (self.hits, self.delayed_hits) = (self.hits + 1, self.delayed_hits + 1);
        } else {
            let bytes_left =
                if origin.bytes_a_second.is_finite() { event.size as f64 } else { 0.0 };
            self.awaited.push(key);
            self.fetches.push(Fetch {
                key,
                room,
                ready_at: now + origin.latency,
                bytes_left,
                is_outdated: false,
                readers: vec![now],
            });
        }
    }

    /// Writes only invalidate. `ttl` runs from the latest miss.
    pub fn replay(events: &[Event], rules: Rules, origin: Origin, is_mad: bool, ttl: u64) -> Self {
        let mut cache = Self { histories: is_mad.then(BTreeMap::new), ..Self::default() };
        let (mut second, mut deadlines) = (0, BTreeMap::new());
        for event in events {
            second = event.second.max(second);
            deadlines
                .extract_if(.., |_, deadline| *deadline <= second)
                .for_each(|(key, _)| cache.forget(key));
            cache.advance(second as f64, origin, rules.capacity);
            if event.op != Op::Read {
                cache.forget(event.key);
                continue;
            }
            if let Some(histories) = &mut cache.histories {
                let [windows, delay, opened, _] =
                    histories.get(&event.key).copied().unwrap_or([0.0, 0.0, -1e9, 0.0]);
                let (now, is_new) = (cache.now, cache.now - opened >= origin.latency);
                let opened = if is_new { now } else { opened };
                histories.insert(
                    event.key,
                    [
                        windows + f64::from(is_new),
                        delay + origin.latency - (now - opened),
                        opened,
                        now,
                    ],
                );
            }
            let hits = cache.hits;
            cache.read(event, if rules.in_bytes { event.size.max(1) } else { 1 }, origin);
            if cache.hits == hits {
                deadlines.insert(event.key, second + ttl);
            }
        }
        cache.advance(f64::INFINITY, origin, rules.capacity);
        cache
    }
}
