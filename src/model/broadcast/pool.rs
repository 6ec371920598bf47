//! Pages that take turns in fewer slots: whenever an uncached one is on the air, it is prefetched
//! in place of the cached one that will be sent soonest. GRAY and LRU-CFP both keep such a pool.

use std::ops::Range;

use super::program::Program;
use super::upcoming::UpcomingPages;
use crate::base::fenwick::Fenwick;
use crate::trace::ObjectId;

pub(super) trait Pool {
    /// How many of its pages are cached.
    fn cached(&self) -> u64;

    fn is_cached(&self, page: ObjectId, now: u64) -> bool;

    /// Adds a page, as cached. Either it is on the air, or every page of the pool is cached.
    fn insert(&mut self, page: ObjectId);

    /// Takes a page out, if it is in.
    fn remove(&mut self, page: ObjectId, now: u64);

    /// Frees the slot of the cached page that will be sent soonest. It stays in the pool.
    fn free_slot(&mut self, now: u64);

    /// Returns the number of prefetches.
    fn listen(&mut self, slots: Range<u64>) -> u64;
}

pub(super) fn pool(program: &Program) -> Box<dyn Pool + '_> {
    match program.gaps[..] {
        [cycle] => Box::new(Flat::new(program, cycle)),
        _ => Box::new(Stepped {
            cached: UpcomingPages::new(program),
            waiting: UpcomingPages::new(program),
        }),
    }
}

/// On one disk the cached pages are always those sent most recently, so only their number is kept.
struct Flat<'a> {
    program: &'a Program,
    cycle: u64,
    /// By rank: the page's slot in the cycle, and whether it is in the pool.
    slots: Vec<u32>,
    is_member: Vec<bool>,
    by_rank: Fenwick,
    members: u64,
    cached: u64,
}

impl<'a> Flat<'a> {
    fn new(program: &'a Program, cycle: u64) -> Self {
        let mut slots = vec![0; program.placements.len()];
        program
            .placements
            .iter()
            .for_each(|placement| slots[placement.rank as usize] = placement.first_slot as u32);
        let (is_member, by_rank) = (vec![false; slots.len()], Fenwick::new(slots.len()));
        Self { program, cycle, slots, is_member, by_rank, members: 0, cached: 0 }
    }

    fn rank(&self, page: ObjectId) -> usize {
        self.program.placements[page as usize].rank as usize
    }

    /// How many of the pool's pages have been sent so far in the cycle that `now` is in.
    fn sent_by(&self, now: u64) -> u64 {
        let into_cycle = (now % self.cycle) as u32;
        self.by_rank.before(self.slots.partition_point(|&slot| slot < into_cycle))
    }

    fn set(&mut self, page: ObjectId, is_member: bool) {
        let (rank, change) = (self.rank(page), if is_member { 1 } else { -1 });
        self.is_member[rank] = is_member;
        self.by_rank.add(rank, change);
        self.members = self.members.wrapping_add_signed(change);
    }
}

impl Pool for Flat<'_> {
    fn cached(&self) -> u64 {
        self.cached
    }

    fn is_cached(&self, page: ObjectId, now: u64) -> bool {
        let sent_sooner = || {
            let (own, sent) = (self.by_rank.before(self.rank(page)), self.sent_by(now));
            if own >= sent { own - sent } else { own + self.members - sent }
        };
        self.is_member[self.rank(page)] && sent_sooner() >= self.members - self.cached
    }

    fn insert(&mut self, page: ObjectId) {
        self.set(page, true);
        self.cached += 1;
    }

    fn remove(&mut self, page: ObjectId, now: u64) {
        if self.is_member[self.rank(page)] {
            self.cached -= u64::from(self.is_cached(page, now));
            self.set(page, false);
        }
    }

    fn free_slot(&mut self, _: u64) {
        self.cached -= 1;
    }

    /// The page on the air was sent longest ago, so it is uncached unless all are cached.
    fn listen(&mut self, slots: Range<u64>) -> u64 {
        if self.cached == 0 || self.cached == self.members {
            return 0;
        }
        let cycles = slots.end / self.cycle - slots.start / self.cycle;
        cycles * self.members + self.sent_by(slots.end) - self.sent_by(slots.start)
    }
}

/// On several disks there is no such order, and this goes from one prefetch to the next.
struct Stepped<'a> {
    cached: UpcomingPages<'a>,
    waiting: UpcomingPages<'a>,
}

impl Pool for Stepped<'_> {
    fn cached(&self) -> u64 {
        self.cached.len()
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

    fn listen(&mut self, mut slots: Range<u64>) -> u64 {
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
