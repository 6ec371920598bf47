//! The policies that rank their objects or keep them in several lists, over plain vectors.

use std::collections::BTreeMap;

use super::policies::{Naive, Sizes, take, total};

/// LFU, GDSF and LFUDA: the lowest priority leaves, and among equals the one that has waited longest.
#[derive(Default)]
pub struct Ranked {
    pub name: String,
    /// With count and priority, in order of their latest request.
    keys: Vec<(u64, f64, f64)>,
    clock: f64,
}

impl Ranked {
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    fn push(&mut self, key: u64, count: f64, sizes: &Sizes) {
        let priority = match self.name.as_str() {
            "lfu" => count,
            "size" => -(sizes[&key] as f64),
            "lfuda" => self.clock + count,
            _ => self.clock + count / sizes[&key] as f64,
        };
        self.keys.push((key, count, priority));
    }
}

impl Naive for Ranked {
    fn hit(&mut self, key: u64, sizes: &Sizes) {
        let count = self.keys.iter().find(|entry| entry.0 == key).unwrap().1;
        self.remove(key);
        self.push(key, count + 1.0, sizes);
    }

    fn evict(&mut self, _: &Sizes) -> u64 {
        let (key, _, priority) = *self.keys.iter().min_by(|a, b| a.2.total_cmp(&b.2)).unwrap();
        self.clock = priority;
        self.remove(key);
        key
    }

    fn insert(&mut self, key: u64, sizes: &Sizes) {
        self.push(key, 1.0, sizes);
    }

    fn remove(&mut self, key: u64) {
        self.keys.retain(|entry| entry.0 != key);
    }
}

#[derive(Default)]
pub struct TwoQueue {
    pub capacity: u64,
    pub fifo: Vec<u64>,
    pub lru: Vec<u64>,
    pub ghost: Vec<u64>,
    pub was_ghost: bool,
}

impl Naive for TwoQueue {
    fn hit(&mut self, key: u64, _: &Sizes) {
        if take(&mut self.lru, key) {
            self.lru.push(key);
        }
    }

    fn miss(&mut self, key: u64, _: u64, _: &Sizes) {
        self.was_ghost = take(&mut self.ghost, key);
    }

    fn evict(&mut self, sizes: &Sizes) -> u64 {
        if total(&self.fifo, sizes) <= self.capacity / 4 && !self.lru.is_empty() {
            return self.lru.remove(0);
        }
        let key = self.fifo.remove(0);
        self.ghost.extend((sizes[&key] <= self.capacity / 2).then_some(key));
        while total(&self.ghost, sizes) > self.capacity / 2 {
            self.ghost.remove(0);
        }
        key
    }

    fn insert(&mut self, key: u64, _: &Sizes) {
        if self.was_ghost { &mut self.lru } else { &mut self.fifo }.push(key);
    }

    fn remove(&mut self, key: u64) {
        assert!(take(&mut self.fifo, key) || take(&mut self.lru, key));
    }
}

pub struct Slru {
    pub share: u64,
    pub segments: [Vec<u64>; 4],
}

impl Naive for Slru {
    fn hit(&mut self, key: u64, sizes: &Sizes) {
        let above =
            3.min(1 + self.segments.iter_mut().position(|segment| take(segment, key)).unwrap());
        self.segments[above].push(key);
        for at in (1..=above).rev() {
            while total(&self.segments[at], sizes) > self.share {
                let oldest = self.segments[at].remove(0);
                self.segments[at - 1].push(oldest);
            }
        }
    }

    fn evict(&mut self, _: &Sizes) -> u64 {
        self.segments.iter_mut().find(|segment| !segment.is_empty()).unwrap().remove(0)
    }

    fn insert(&mut self, key: u64, sizes: &Sizes) {
        let roomy = self
            .segments
            .iter()
            .position(|segment| total(segment, sizes) + sizes[&key] <= self.share);
        self.segments[roomy.unwrap_or(0)].push(key);
    }

    fn remove(&mut self, key: u64) {
        assert!(self.segments.iter_mut().any(|segment| take(segment, key)));
    }
}

/// The hits of LIRS with two HIR objects and a stack that never forgets, as Jiang and Zhang give it.
pub fn lirs_as_published(keys: &[u64], capacity: usize) -> u64 {
    let [mut stack, mut queue, mut lir]: [Vec<u64>; 3] = Default::default();
    let mut hits = 0;
    for (at, &key) in keys.iter().enumerate() {
        let is_resident = lir.contains(&key) || queue.contains(&key);
        hits += u64::from(is_resident);
        if at > 0 && keys[at - 1] == key {
            continue;
        } else if !is_resident && lir.len() + queue.len() == capacity {
            queue.remove(0);
        }
        take(&mut queue, key);
        let was_stacked = take(&mut stack, key);
        stack.push(key);
        if lir.contains(&key) {
        } else if lir.len() < capacity - 2 {
            lir.push(key);
        } else if was_stacked {
            lir.push(key);
            take(&mut lir, stack[0]);
            queue.push(stack[0]);
        } else {
            queue.push(key);
        }
        stack.drain(..stack.iter().position(|key| lir.contains(key)).unwrap());
    }
    hits
}

/// The hits of CAR, step by step as Bansal and Modha give it.
pub fn car_as_published(keys: &[u64], c: usize) -> u64 {
    let [mut t1, mut t2, mut b1, mut b2]: [Vec<u64>; 4] = Default::default();
    let (mut referenced, mut p, mut hits) = (BTreeMap::new(), 0.0f64, 0);
    for &x in keys {
        let is_hit = t1.contains(&x) || t2.contains(&x);
        referenced.insert(x, is_hit);
        hits += u64::from(is_hit);
        let (is_full, is_ghost) = (t1.len() + t2.len() == c, b1.contains(&x) || b2.contains(&x));
        if is_hit {
            continue;
        }
        while t1.len() + t2.len() == c {
            let (clock, ghost) =
                if t1.len() as f64 >= p.max(1.0) { (&mut t1, &mut b1) } else { (&mut t2, &mut b2) };
            let head = clock.remove(0);
            if referenced.insert(head, false).unwrap() { &mut t2 } else { ghost }.push(head);
        }
        if is_full && !is_ghost && t1.len() + b1.len() == c {
            b1.remove(0);
        } else if is_full && !is_ghost && t1.len() + t2.len() + b1.len() + b2.len() == 2 * c {
            b2.remove(0);
        }
        let (one, two) = (b1.len() as f64, b2.len() as f64);
        if take(&mut b1, x) {
            p = (p + (two / one).max(1.0)).min(c as f64);
        } else if take(&mut b2, x) {
            p = (p - (one / two).max(1.0)).max(0.0);
        }
        if is_ghost { &mut t2 } else { &mut t1 }.push(x);
    }
    hits
}

/// The most hits that any choice of victims could give, by trying them all.
pub fn most_hits(keys: &[u64], cached: &[u64], capacity: usize, may_bypass: bool) -> u64 {
    let Some((&key, rest)) = keys.split_first() else { return 0 };
    let then = |cached: &[u64]| most_hits(rest, cached, capacity, may_bypass);
    if cached.contains(&key) {
        return 1 + then(cached);
    } else if cached.len() < capacity {
        return then(&[cached, &[key]].concat());
    }
    let replacing =
        (0..capacity).map(|at| then(&[&cached[..at], &cached[at + 1..], &[key]].concat()));
    replacing.chain(may_bypass.then(|| then(cached))).max().unwrap()
}
