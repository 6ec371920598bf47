//! Each policy over plain vectors, oldest first.

use std::collections::BTreeMap;

use super::more_policies::{Ranked, Slru, TwoQueue};

/// The size that each key has, or had when it was last cached.
pub type Sizes = BTreeMap<u64, u64>;

pub trait Naive {
    fn foresee(&mut self, _key: u64, _next_use: usize) {}
    fn hit(&mut self, key: u64, _: &Sizes);
    fn miss(&mut self, _key: u64, _size: u64, _sizes: &Sizes) {}
    fn evict(&mut self, sizes: &Sizes) -> u64;
    fn insert(&mut self, key: u64, sizes: &Sizes);
    fn remove(&mut self, key: u64);
}

pub const NAMES: [&str; 15] = [
    "fifo", "lru", "clock", "sieve", "s3fifo", "arc", "belady", "mru", "lfu", "lfuda", "gdsf",
    "2q", "slru", "clock2q+", "size",
];

pub fn named(name: &str, capacity: u64) -> Box<dyn Naive> {
    match name {
        "s3fifo" => Box::new(S3Fifo { capacity, ..Default::default() }),
        "clock2q+" => {
            Box::new(S3Fifo { capacity, burst: Some(capacity / 10 / 2), ..Default::default() })
        }
        "lfu" | "lfuda" | "gdsf" | "size" => Box::new(Ranked::new(name)),
        "2q" => Box::new(TwoQueue { capacity, ..Default::default() }),
        "slru" => Box::new(Slru { share: capacity / 4, segments: Default::default() }),
        "arc" => Box::new(Arc { capacity, ..Default::default() }),
        _ => Box::new(OneList { name: name.to_owned(), ..Default::default() }),
    }
}

pub fn take(list: &mut Vec<u64>, key: u64) -> bool {
    list.iter().position(|&other| other == key).map(|at| list.remove(at)).is_some()
}

pub fn total(list: &[u64], sizes: &Sizes) -> u64 {
    list.iter().map(|key| sizes[key]).sum()
}

#[derive(Default)]
struct OneList {
    name: String,
    keys: Vec<u64>,
    marked: Vec<u64>,
    hand: usize,
    next_uses: BTreeMap<u64, usize>,
}

impl OneList {
    fn remove_at(&mut self, at: usize) -> u64 {
        let key = self.keys.remove(at);
        self.hand -= usize::from(at < self.hand);
        self.hand %= self.keys.len().max(1);
        take(&mut self.marked, key);
        key
    }
}

impl Naive for OneList {
    fn foresee(&mut self, key: u64, next_use: usize) {
        self.next_uses.insert(key, next_use);
    }

    fn hit(&mut self, key: u64, _: &Sizes) {
        take(&mut self.marked, key);
        self.marked.push(key);
        if !["fifo", "clock", "sieve"].contains(&self.name.as_str()) {
            take(&mut self.keys, key);
            self.keys.push(key);
        }
    }

    fn evict(&mut self, _: &Sizes) -> u64 {
        match self.name.as_str() {
            "fifo" | "lru" => self.remove_at(0),
            "mru" => self.remove_at(self.keys.len() - 1),
            "clock" => {
                while take(&mut self.marked, self.keys[0]) {
                    self.keys.rotate_left(1);
                }
                self.remove_at(0)
            }
            "sieve" => {
                while take(&mut self.marked, self.keys[self.hand]) {
                    self.hand = (self.hand + 1) % self.keys.len();
                }
                self.remove_at(self.hand)
            }
            "belady" => {
                let farthest =
                    (0..self.keys.len()).max_by_key(|&at| self.next_uses[&self.keys[at]]);
                self.remove_at(farthest.unwrap())
            }
            other => panic!("{other} has no twin"),
        }
    }

    fn insert(&mut self, key: u64, _: &Sizes) {
        self.keys.push(key);
    }

    fn remove(&mut self, key: u64) {
        self.remove_at(self.keys.iter().position(|&other| other == key).unwrap());
    }
}

#[derive(Default)]
struct S3Fifo {
    capacity: u64,
    small: Vec<u64>,
    main: Vec<u64>,
    ghost: Vec<u64>,
    counters: BTreeMap<u64, u8>,
    was_ghost: bool,
    has_evicted: bool,
    /// For Clock2Q+, with all that has ever entered the small queue and its size.
    burst: Option<u64>,
    entered: Vec<(u64, u64)>,
}

impl Naive for S3Fifo {
    fn hit(&mut self, key: u64, _: &Sizes) {
        let later =
            self.entered.iter().rev().take_while(|entry| entry.0 != key).map(|entry| entry.1);
        let count = match self.burst {
            None => (self.counters[&key] + 1).min(3),
            Some(burst) => u8::from(self.main.contains(&key) || later.sum::<u64>() >= burst),
        };
        self.counters.insert(key, count);
    }

    fn miss(&mut self, key: u64, _: u64, _: &Sizes) {
        self.was_ghost = take(&mut self.ghost, key);
    }

    fn evict(&mut self, sizes: &Sizes) -> u64 {
        self.has_evicted = true;
        let (main_share, ghost_share) =
            (self.capacity - self.capacity / 10, self.capacity * 9 / 10);
        if total(&self.main, sizes) > main_share || self.small.is_empty() {
            while self.counters[&self.main[0]] > 0 {
                *self.counters.get_mut(&self.main[0]).unwrap() -= 1;
                self.main.rotate_left(1);
            }
            return self.main.remove(0);
        }
        while !self.small.is_empty() {
            let key = self.small.remove(0);
            if self.counters[&key] < if self.burst.is_some() { 1 } else { 2 } {
                self.ghost.extend((sizes[&key] <= ghost_share).then_some(key));
                while total(&self.ghost, sizes) > ghost_share {
                    self.ghost.remove(0);
                }
                return key;
            }
            self.counters.insert(key, 0);
            self.main.push(key);
        }
        self.evict(sizes)
    }

    fn insert(&mut self, key: u64, sizes: &Sizes) {
        let overflows = !self.has_evicted && total(&self.small, sizes) >= self.capacity / 10;
        if self.was_ghost || overflows { &mut self.main } else { &mut self.small }.push(key);
        self.entered.extend(self.small.contains(&key).then_some((key, sizes[&key])));
        self.counters.insert(key, 0);
    }

    fn remove(&mut self, key: u64) {
        assert!(take(&mut self.small, key) || take(&mut self.main, key));
    }
}

/// ARC with sizes. [`arc_as_published`] covers the case that the paper describes.
#[derive(Default)]
struct Arc {
    capacity: u64,
    /// T1 and T2, then B1 and B2.
    cached: [Vec<u64>; 2],
    ghosts: [Vec<u64>; 2],
    p: f64,
    ghost_hit: Option<usize>,
}

impl Naive for Arc {
    fn hit(&mut self, key: u64, _: &Sizes) {
        self.remove(key);
        self.cached[1].push(key);
    }

    fn miss(&mut self, key: u64, size: u64, sizes: &Sizes) {
        self.ghost_hit = self.ghosts.iter().position(|ghost| ghost.contains(&key));
        let Some(side) = self.ghost_hit else { return };
        let [own, other] = [side, 1 - side].map(|side| total(&self.ghosts[side], sizes) as f64);
        self.p += [1.0, -1.0][side] * (other / own).max(1.0) * size as f64;
        self.p = self.p.clamp(0.0, self.capacity as f64);
        take(&mut self.ghosts[side], key);
    }

    fn evict(&mut self, sizes: &Sizes) -> u64 {
        let t1 = total(&self.cached[0], sizes) as f64;
        let is_over = t1 > self.p || (t1 == self.p && self.ghost_hit == Some(1));
        let side = usize::from(t1 == 0.0 || !(is_over || self.cached[1].is_empty()));
        self.ghosts[side].push(self.cached[side][0]);
        self.cached[side].remove(0)
    }

    fn insert(&mut self, key: u64, sizes: &Sizes) {
        self.cached[usize::from(self.ghost_hit.take().is_some())].push(key);
        for side in 0..2 {
            let length = |arc: &Self, at: usize| {
                total(&arc.cached[at], sizes) + total(&arc.ghosts[at], sizes)
            };
            while (0..=side).map(|at| length(self, at)).sum::<u64>()
                > (side as u64 + 1) * self.capacity
            {
                self.ghosts[side].remove(0);
            }
        }
    }

    fn remove(&mut self, key: u64) {
        assert!(self.cached.iter_mut().any(|list| take(list, key)));
    }
}

/// The hits of ARC(c), case by case as Megiddo and Modha give it.
pub fn arc_as_published(keys: &[u64], c: usize) -> u64 {
    let [mut t1, mut t2, mut b1, mut b2]: [Vec<u64>; 4] = Default::default();
    let (mut p, mut hits) = (0.0f64, 0);
    for &x in keys {
        let (in_b1, in_b2) = (b1.contains(&x), b2.contains(&x));
        let all = t1.len() + t2.len() + b1.len() + b2.len();
        let mut replace = true;
        if take(&mut t1, x) || take(&mut t2, x) {
            hits += 1;
            t2.push(x);
            continue;
        } else if in_b1 {
            p = (p + (b2.len() as f64 / b1.len() as f64).max(1.0)).min(c as f64);
        } else if in_b2 {
            p = (p - (b1.len() as f64 / b2.len() as f64).max(1.0)).max(0.0);
        } else if t1.len() + b1.len() == c {
            replace = t1.len() < c;
            if replace { &mut b1 } else { &mut t1 }.remove(0);
        } else if all == 2 * c {
            b2.remove(0);
        } else {
            replace = all >= c;
        }
        let length = t1.len() as f64;
        if replace && length > 0.0 && (length > p || (in_b2 && length == p)) {
            b1.push(t1.remove(0));
        } else if replace {
            b2.push(t2.remove(0));
        }
        if take(&mut b1, x) || take(&mut b2, x) { &mut t2 } else { &mut t1 }.push(x);
    }
    hits
}
