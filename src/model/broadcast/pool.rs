//! Pages that take turns in fewer slots: whenever an uncached one is on the air, it is prefetched
//! in place of the cached one that will be sent soonest. GRAY and LRU-CFP both keep such a pool.
//!
//! Where pages change, a cached one is read anew as it passes, and that counts as a prefetch too.

use std::ops::Range;

use super::program::Program;
use super::turns::Turns;
use super::upcoming::UpcomingPages;
use crate::base::fenwick::Fenwick;
use crate::trace::ObjectId;

pub(super) trait Pool {
    /// How many of its pages are cached.
    fn cached(&self) -> u64;

    /// Whether the page is in the pool, cached or not.
    fn contains(&self, page: ObjectId) -> bool;

    fn is_cached(&self, page: ObjectId, now: u64) -> bool;

    /// Adds a page, as cached. Either it is on the air, or every page of the pool is cached.
    fn insert(&mut self, page: ObjectId);

    /// Takes a page out, if it is in.
    fn remove(&mut self, page: ObjectId, now: u64);

    /// Frees the slot of the cached page that will be sent soonest. It stays in the pool.
    fn free_slot(&mut self, now: u64);

    /// Returns the number of prefetches.
    fn listen(&mut self, slots: Range<u64>) -> u64;

    /// The slots pass unheard.
    fn sleep(&mut self, _slots: Range<u64>) {}
}

pub(super) fn pool(program: &Program) -> Box<dyn Pool + '_> {
    match program.gaps[..] {
        [cycle] => Box::new(Flat::new(program, cycle)),
        _ => Box::new(Stepped {
            program,
            cached: UpcomingPages::new(program),
            waiting: UpcomingPages::new(program),
        }),
    }
}

/// On one disk the pages always come in the same order, so only their places in that order matter.
struct Flat<'a> {
    program: &'a Program,
    cycle: u64,
    /// By rank: the page's slot in the cycle, and whether it is in the pool.
    slots: Vec<u32>,
    is_member: Vec<bool>,
    by_rank: Fenwick,
    turns: Turns,
}

impl<'a> Flat<'a> {
    fn new(program: &'a Program, cycle: u64) -> Self {
        let mut slots = vec![0; program.placements.len()];
        program
            .placements
            .iter()
            .for_each(|placement| slots[placement.rank as usize] = placement.first_slot as u32);
        let (is_member, by_rank) = (vec![false; slots.len()], Fenwick::new(slots.len()));
        Self { program, cycle, slots, is_member, by_rank, turns: Turns::default() }
    }

    fn rank(&self, page: ObjectId) -> usize {
        self.program.placements[page as usize].rank as usize
    }

    /// How many of the pool's pages have been sent so far in the cycle that `now` is in.
    fn sent_by(&self, now: u64) -> u64 {
        let into_cycle = (now % self.cycle) as u32;
        self.by_rank.before(self.slots.partition_point(|&slot| slot < into_cycle))
    }

    /// How many of the pool's other pages will be sent before this one.
    fn place(&self, page: ObjectId, now: u64) -> u64 {
        let (own, sent) = (self.by_rank.before(self.rank(page)), self.sent_by(now));
        if own >= sent { own - sent } else { own + self.turns.pages - sent }
    }

    /// How many of the `slots` hold a page of the pool.
    fn passing(&self, slots: Range<u64>) -> u64 {
        let cycles = slots.end / self.cycle - slots.start / self.cycle;
        cycles * self.turns.pages + self.sent_by(slots.end) - self.sent_by(slots.start)
    }

    fn set(&mut self, page: ObjectId, is_member: bool) {
        let rank = self.rank(page);
        self.is_member[rank] = is_member;
        self.by_rank.add(rank, if is_member { 1 } else { -1 });
    }
}

impl Pool for Flat<'_> {
    fn cached(&self) -> u64 {
        self.turns.cached
    }

    fn contains(&self, page: ObjectId) -> bool {
        self.is_member[self.rank(page)]
    }

    fn is_cached(&self, page: ObjectId, now: u64) -> bool {
        self.contains(page) && self.turns.is_cached(self.place(page, now))
    }

    fn insert(&mut self, page: ObjectId) {
        self.set(page, true);
        self.turns.push();
    }

    fn remove(&mut self, page: ObjectId, now: u64) {
        if self.contains(page) {
            self.turns.remove(self.place(page, now));
            self.set(page, false);
        }
    }

    fn free_slot(&mut self, _: u64) {
        self.turns.free(1);
    }

    fn listen(&mut self, slots: Range<u64>) -> u64 {
        let (Turns { cached, pages, .. }, rereads) = (&self.turns, self.program.changes);
        if slots.is_empty() || *cached == 0 || (cached == pages && !rereads) {
            return 0;
        }
        let passing = self.passing(slots);
        let prefetches = self.turns.listen(passing);
        if rereads { passing } else { prefetches }
    }

    fn sleep(&mut self, slots: Range<u64>) {
        self.turns.sleep(self.passing(slots));
    }
}

/// On several disks there is no such order, and this goes from one prefetch to the next.
struct Stepped<'a> {
    program: &'a Program,
    cached: UpcomingPages<'a>,
    waiting: UpcomingPages<'a>,
}

impl Pool for Stepped<'_> {
    fn cached(&self) -> u64 {
        self.cached.len()
    }

    fn contains(&self, page: ObjectId) -> bool {
        self.cached.contains(page) || self.waiting.contains(page)
    }

    fn is_cached(&self, page: ObjectId, _: u64) -> bool {
        self.cached.contains(page)
    }

    fn insert(&mut self, page: ObjectId) {
        self.cached.insert(page);
    }

    fn remove(&mut self, page: ObjectId, _: u64) {
        self.cached.remove(page);
        self.waiting.remove(page);
    }

    fn free_slot(&mut self, now: u64) {
        self.waiting.insert(self.cached.take_soonest(now).expect("a page is cached"));
    }

    /// A cycle that ends with the pages cached that it began with stands for all the cycles after it.
    fn listen(&mut self, slots: Range<u64>) -> u64 {
        let (cycle, mut now, mut prefetches) = (self.program.cycle, slots.start, 0);
        while slots.end - now >= 2 * cycle {
            let before: Vec<ObjectId> = self.cached.pages().collect();
            let each = self.step_through(now..now + cycle);
            let cycles = if self.cached.pages().eq(before) { (slots.end - now) / cycle } else { 1 };
            (now, prefetches) = (now + cycles * cycle, prefetches + cycles * each);
        }
        prefetches += self.step_through(now..slots.end);
        match self.program.changes && self.cached() > 0 {
            true => self.cached.passing(&slots) + self.waiting.passing(&slots),
            false => prefetches,
        }
    }
}

impl Stepped<'_> {
    fn step_through(&mut self, mut slots: Range<u64>) -> u64 {
        let mut prefetches = 0;
        while let Some((slot, page)) = self.waiting.soonest(slots.start)
            && slot < slots.end
            && self.cached() > 0
        {
            self.waiting.remove(page);
            self.free_slot(slot);
            self.cached.insert(page);
            slots.start = slot + 1;
            prefetches += 1;
        }
        prefetches
    }
}
