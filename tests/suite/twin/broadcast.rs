//! The broadcast model tick by tick, with its whole program written out. Pages are 0, 1, 2...

use std::cmp::Reverse;

pub struct Setup<'a> {
    /// The pages and the frequency of each disk.
    pub disks: &'a [(usize, usize)],
    pub think: usize,
    pub slots: usize,
    pub x: f64,
}

/// What one request cost.
#[derive(Debug, Clone, Copy, Default)]
pub struct Step {
    pub response: usize,
    pub prefetches: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Colour {
    White,
    Gray,
    Black,
}

pub struct Twin<'a> {
    policy: &'a str,
    slots: usize,
    entries: usize,
    pub program: Vec<Option<usize>>,
    /// By page: the slots of the program that hold it.
    sendings: Vec<Vec<usize>>,
    disk_of: Vec<usize>,
    pub requests: Vec<usize>,
    /// The slot that is on the air or about to be, and the ticks since the start.
    pub slot: usize,
    now: usize,
    /// Least recently used first.
    cached: Vec<usize>,
    pub is_cached: Vec<bool>,
    hot: Vec<usize>,
    /// Hot pages of LRU-CFP are gray too.
    pub colours: Vec<Colour>,
    estimates: Vec<(f64, usize)>,
}

pub fn replay(policy: &str, pages: &[usize], setup: &Setup) -> Vec<Step> {
    let mut twin = Twin::new(policy, pages, setup);
    let serve = |(at, &page): (usize, &usize)| {
        let mut step = Step::default();
        for _ in 0..if at == 0 { 0 } else { setup.think } {
            step.prefetches += usize::from(twin.prefetch());
            twin.tick();
        }
        let hit = twin.is_cached[page];
        while !hit && twin.program[twin.slot] != Some(page) {
            step.prefetches += usize::from(twin.prefetch());
            step.response += 1;
            twin.tick();
        }
        if setup.slots > 0 {
            twin.access(page, hit);
        }
        if !hit {
            step.response += 1;
            twin.tick();
        }
        step
    };
    pages.iter().enumerate().map(serve).collect()
}

impl<'a> Twin<'a> {
    pub fn new(policy: &'a str, pages: &[usize], setup: &Setup) -> Self {
        let size = setup.disks.iter().map(|disk| disk.0).sum();
        let mut requests = vec![0; size];
        pages.iter().for_each(|&page| requests[page] += 1);
        let mut by_demand: Vec<usize> = (0..size).collect();
        by_demand.sort_by_key(|&page| Reverse(requests[page]));
        let minor_cycles = (1..).find(|n| setup.disks.iter().all(|disk| n % disk.1 == 0)).unwrap();
        let (mut disk_of, mut chunked) = (vec![0; size], Vec::new());
        for (disk, &(count, frequency)) in setup.disks.iter().enumerate() {
            let mut own: Vec<_> =
                by_demand.drain(..count).inspect(|&p| disk_of[p] = disk).map(Some).collect();
            own.sort();
            let chunks = minor_cycles / frequency;
            own.resize(count.next_multiple_of(chunks), None);
            chunked.push(own.chunks(own.len() / chunks).map(<[_]>::to_vec).collect::<Vec<_>>());
        }
        let minor_cycle = |at: usize| {
            chunked.iter().flat_map(move |chunks| chunks[at % chunks.len()].iter().copied())
        };
        let program: Vec<Option<usize>> = (0..minor_cycles).flat_map(minor_cycle).collect();
        let mut sendings = vec![Vec::new(); size];
        program
            .iter()
            .zip(0..)
            .for_each(|(page, slot)| page.iter().for_each(|&p| sendings[p].push(slot)));
        Self {
            policy,
            slots: setup.slots,
            entries: (setup.x * setup.slots as f64) as usize,
            program,
            sendings,
            disk_of,
            requests,
            slot: 0,
            now: 0,
            cached: Vec::new(),
            is_cached: vec![false; size],
            hot: Vec::new(),
            colours: vec![Colour::White; size],
            estimates: vec![(0.0, 0); size],
        }
    }

    pub fn tick(&mut self) {
        self.now += 1;
        self.slot = if self.slot + 1 == self.program.len() { 0 } else { self.slot + 1 };
    }

    /// The cached page that is not black and will be sent soonest.
    fn closest(&self) -> Option<usize> {
        let next = |page: &usize| {
            let slots = &self.sendings[*page];
            slots
                .iter()
                .copied()
                .find(|&slot| slot >= self.slot)
                .unwrap_or(slots[0] + self.program.len())
        };
        self.cached
            .iter()
            .copied()
            .filter(|&page| self.colours[page] != Colour::Black)
            .min_by_key(next)
    }

    pub fn evict(&mut self, page: usize) {
        self.cached.retain(|&other| other != page);
        self.is_cached[page] = false;
    }

    fn store(&mut self, page: usize) {
        self.cached.push(page);
        self.is_cached[page] = true;
    }

    pub fn prefetch(&mut self) -> bool {
        let wanted = |&page: &usize| self.colours[page] == Colour::Gray && !self.is_cached[page];
        let Some(page) = self.program[self.slot].filter(wanted) else { return false };
        let Some(victim) = self.closest() else { return false };
        self.evict(victim);
        self.store(page);
        true
    }

    fn victim(&mut self) -> usize {
        let gap = |page: usize| self.program.len() / self.sendings[page].len();
        match self.policy {
            "lru" => self.cached[0],
            "pix" => *self
                .cached
                .iter()
                .min_by_key(|&&page| (self.requests[page] * gap(page), page))
                .unwrap(),
            "lix" => {
                let end_of =
                    |disk| self.cached.iter().copied().find(|&page| self.disk_of[page] == disk);
                let value = |page: usize| (self.estimates[page].0 * gap(page) as f64, gap(page));
                let ends = (0..self.disk_of.len()).filter_map(end_of);
                ends.min_by(|&a, &b| value(a).partial_cmp(&value(b)).unwrap()).unwrap()
            }
            _ => self.closest().unwrap_or_else(|| {
                for colour in &mut self.colours {
                    *colour = if *colour == Colour::Black { Colour::Gray } else { Colour::White };
                }
                self.closest().unwrap()
            }),
        }
    }

    pub fn access(&mut self, page: usize, hit: bool) {
        if self.policy == "lru-cfp" {
            self.hot.retain(|&other| other != page);
            self.hot.push(page);
            self.colours[page] = Colour::Gray;
            if self.hot.len() > self.entries {
                let cold = self.hot.remove(0);
                self.colours[cold] = Colour::White;
                self.evict(cold);
            }
        }
        let (probability, last) = self.estimates[page];
        if hit {
            self.estimates[page] =
                (0.25 / (self.now - last).max(1) as f64 + 0.75 * probability, self.now);
            self.evict(page);
        } else {
            self.estimates[page] = (0.0, self.now + 1);
            if self.cached.len() == self.slots {
                let victim = self.victim();
                self.evict(victim);
            }
        }
        self.store(page);
        if self.policy == "gray" {
            self.colours[page] = Colour::Black;
        }
    }
}
