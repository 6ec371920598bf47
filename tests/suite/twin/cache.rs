//! The counting rules of the cache model, over a map.

use std::collections::{BTreeMap, BTreeSet};

use missratio::{Op, Record, Trace};

use super::policies::{self, Naive, Sizes};

#[derive(Debug, Clone, Copy)]
pub struct Event {
    pub key: u64,
    pub op: Op,
    pub size: u64,
    pub second: u64,
    pub ttl_s: Option<u64>,
}

pub fn trace_of(events: &[Event]) -> Trace {
    let records = events.iter().map(|event| {
        let mut record = Record::new(event.key);
        (record.op, record.size) = (event.op, Some(event.size));
        record.time_ns = Some(event.second * 1_000_000_000);
        record.ttl_ms = event.ttl_s.map(|ttl| ttl * 1000);
        record
    });
    Trace::from_records("t", records).unwrap()
}

#[derive(Debug, Clone, Copy)]
pub struct Rules {
    pub capacity: u64,
    pub in_bytes: bool,
    pub writes: &'static str,
}

#[derive(Debug, Default)]
pub struct Counts {
    pub hits: Vec<bool>,
    pub evictions: u64,
    pub expirations: u64,
    pub write_backs: u64,
    pub compulsory_misses: u64,
    pub origin_bytes: u64,
    pub written_bytes: u64,
    /// The bytes of the reads that missed, by second.
    pub fetched: BTreeMap<u64, u64>,
}

pub struct Cache {
    policy: Box<dyn Naive>,
    capacity: u64,
    pub cached: BTreeSet<u64>,
    sizes: Sizes,
    dirty: BTreeSet<u64>,
    pub victims: Vec<u64>,
    pub counts: Counts,
}

impl Cache {
    pub fn new(policy: &str, capacity: u64) -> Self {
        let (cached, sizes, dirty, victims, counts) = Default::default();
        Self {
            policy: policies::named(policy, capacity),
            capacity,
            cached,
            sizes,
            dirty,
            victims,
            counts,
        }
    }

    fn make_room(&mut self, needed: u64) {
        while self.cached.iter().map(|key| self.sizes[key]).sum::<u64>() + needed > self.capacity {
            let victim = self.policy.evict(&self.sizes);
            assert!(self.cached.remove(&victim));
            self.victims.push(victim);
            self.counts.evictions += 1;
            self.counts.write_backs += u64::from(self.dirty.remove(&victim));
        }
    }

    pub fn drop_copy(&mut self, key: u64) -> bool {
        let was_cached = self.cached.remove(&key);
        if was_cached {
            self.policy.remove(key);
        }
        was_cached
    }

    pub fn request(&mut self, key: u64, size: u64, is_write: bool, next_use: usize) -> bool {
        self.policy.foresee(key, next_use);
        if is_write {
            self.dirty.insert(key);
            if size > self.capacity {
                self.drop_copy(key);
            }
        }
        let hit = self.cached.contains(&key);
        if hit {
            if is_write {
                self.sizes.insert(key, size);
            }
            self.policy.hit(key, &self.sizes);
            self.make_room(0);
        } else if size <= self.capacity {
            self.policy.miss(key, size, &self.sizes);
            self.make_room(size);
            self.sizes.insert(key, size);
            self.cached.insert(key);
            self.policy.insert(key, &self.sizes);
        } else {
            self.counts.write_backs += u64::from(self.dirty.remove(&key));
        }
        hit
    }
}

pub fn replay(policy: &str, events: &[Event], rules: Rules) -> Counts {
    let mut cache = Cache::new(policy, rules.capacity);
    let (mut ttls, mut deadlines) = (BTreeMap::new(), BTreeMap::new());
    let (mut now, mut requested) = (0, BTreeSet::new());
    let is_skipped = |event: &Event| event.op == Op::Write && rules.writes == "ignore";
    let drops =
        |e: &Event| e.op == Op::Delete || (e.op == Op::Write && rules.writes == "invalidate");
    for (at, event) in events.iter().enumerate() {
        now = event.second.max(now);
        for key in cache.cached.clone() {
            if deadlines[&key] <= now && cache.drop_copy(key) {
                cache.counts.expirations += 1;
                cache.counts.write_backs += u64::from(cache.dirty.remove(&key));
            }
        }
        let Event { key, op, .. } = *event;
        if is_skipped(event) {
            continue;
        } else if op != Op::Read || event.ttl_s.is_some() {
            ttls.insert(key, event.ttl_s);
        }
        if drops(event) {
            cache.drop_copy(key);
            cache.dirty.remove(&key);
            continue;
        }
        let next =
            (at + 1..events.len()).find(|&n| events[n].key == key && !is_skipped(&events[n]));
        let next_use = next.filter(|&next| !drops(&events[next])).unwrap_or(usize::MAX);
        let size = if rules.in_bytes { event.size.max(1) } else { 1 };
        let hit = cache.request(key, size, op == Op::Write, next_use);
        if op == Op::Write || !hit {
            deadlines
                .insert(key, ttls.get(&key).copied().flatten().map_or(u64::MAX, |ttl| now + ttl));
        }
        cache.counts.hits.push(hit);
        cache.counts.compulsory_misses += u64::from(requested.insert(key));
        let fetched = if op == Op::Read && !hit { event.size } else { 0 };
        cache.counts.origin_bytes += fetched;
        *cache.counts.fetched.entry(now).or_default() += fetched;
        let is_stored = (op == Op::Write || !hit) && size <= rules.capacity;
        cache.counts.written_bytes += if is_stored { event.size } else { 0 };
    }
    cache.counts
}
