//! CLOCK-Pro (Jiang, Chen and Zhang, ATC 2005): LIRS with reference bits. A cold object that is used
//! again during its test period turns hot and widens the cold share. A test that fails narrows it.
//!
//! The paper's three hands walk one list, each passing over what is not its business, which can take
//! as many steps as the cache has objects. Here the cold hand and the test hand have queues of just
//! their own objects, and the clock holds the hot ones and those under test.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, NOT_EMPTY, Places};
use super::setup::Setup;
use super::structure::{Lists, NOWHERE, Segments};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<ClockPro> = Declaration::new(
    "clock-pro",
    "lirs with reference bits, and a cold share that adapts",
    &[],
    ClockPro::new,
)
.with_memory(9, 24);

/// The segments of `cold`.
const RESIDENT: usize = 1;
const EVICTED: usize = 2;

const REFERENCED: u8 = 1;
const HOT: u8 = 2;
const TESTED: u8 = 4;

/// The room that is meant for cold objects, which stays a hundredth away from none and from all.
pub(super) struct ColdShare {
    room: u64,
    least: u64,
    most: u64,
    capacity: u64,
}

impl ColdShare {
    pub(super) fn new(capacity: u64) -> Self {
        let least = capacity.div_ceil(100);
        Self { room: least, least, most: capacity - capacity / 100, capacity }
    }

    #[inline]
    pub(super) fn narrow(&mut self, size: u64) {
        self.room = self.room.saturating_sub(size).max(self.least);
    }

    #[inline]
    pub(super) fn widen(&mut self, size: u64) {
        self.room = (self.room + size).min(self.most);
    }

    /// What it leaves for hot objects.
    #[inline]
    pub(super) fn rest(&self) -> u64 {
        self.capacity - self.room
    }
}

pub(crate) struct ClockPro {
    clock: Lists,
    cold: Segments,
    flags: Vec<u8>,
    capacity: u64,
    hot_used: u64,
    cold_share: ColdShare,
}

impl ClockPro {
    fn new(setup: &Setup) -> Self {
        Self {
            clock: Lists::new(setup.objects, 1),
            cold: Segments::new(),
            flags: zeroed(setup.objects),
            capacity: setup.capacity,
            hot_used: 0,
            cold_share: ColdShare::new(setup.capacity),
        }
    }

    /// Gives the object new flags, and the newest place on the clock if they call for one.
    #[inline(always)]
    fn mark(&mut self, id: ObjectId, flags: u8) {
        if std::mem::replace(&mut self.flags[id as usize], flags) & (HOT | TESTED) != 0 {
            self.clock.remove(id);
        }
        if flags & (HOT | TESTED) != 0 {
            self.clock.push(0, id);
        }
    }

    #[inline(always)]
    fn fail_test(&mut self, id: ObjectId, access: &mut Access) {
        self.cold_share.narrow(access.size_of(id));
        self.mark(id, self.flags[id as usize] & REFERENCED);
        if Segments::segment_of(id, access) == EVICTED {
            self.cold.take(id, access);
        }
    }

    fn pass_test(&mut self, id: ObjectId, access: &mut Access) {
        self.cold_share.widen(access.size_of(id));
        self.mark(id, HOT);
        self.hot_used += access.size_of(id);
        while self.hot_used > self.cold_share.rest() {
            self.advance_hot_hand(access);
        }
    }

    fn advance_hot_hand(&mut self, access: &mut Access) {
        let id = self.clock.oldest(0).expect(NOT_EMPTY);
        match self.flags[id as usize] {
            HOT => {
                self.mark(id, 0);
                self.hot_used -= access.size_of(id);
                self.cold.put(RESIDENT, id, access);
            }
            flags if flags & HOT != 0 => self.mark(id, HOT),
            _ => self.fail_test(id, access),
        }
    }
}

impl Eviction for ClockPro {
    const PLACES: Places = Places::Always;

    #[inline(always)]
    fn hit(&mut self, access: &mut Access) {
        self.flags[access.id as usize] |= REFERENCED;
    }

    #[inline(always)]
    fn admit(&mut self, access: &mut Access) -> bool {
        self.cold.take(access.id, access);
        true
    }

    #[inline(always)]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        loop {
            while self.cold.used[RESIDENT] == 0 {
                self.advance_hot_hand(access);
            }
            let id = self.cold.take_oldest(RESIDENT, access);
            match self.flags[id as usize] {
                0 => return id,
                TESTED => {
                    self.cold.put(EVICTED, id, access);
                    while let Some(oldest) = self
                        .cold
                        .oldest(EVICTED)
                        .filter(|_| self.cold.used[EVICTED] > self.capacity)
                    {
                        self.fail_test(oldest, access);
                    }
                    return id;
                }
                REFERENCED => {
                    self.mark(id, TESTED);
                    self.cold.put(RESIDENT, id, access);
                }
                _ => self.pass_test(id, access),
            }
        }
    }

    #[inline(always)]
    fn insert(&mut self, access: &mut Access) {
        if self.flags[access.id as usize] == TESTED {
            return self.pass_test(access.id, access);
        }
        self.mark(access.id, TESTED);
        self.cold.put(RESIDENT, access.id, access);
    }

    fn remove(&mut self, access: &mut Access) {
        if self.cold.take(access.id, access) == NOWHERE {
            self.hot_used -= access.size;
        }
        self.mark(access.id, 0);
    }

    fn resize(&mut self, access: &mut Access, new_size: u64) {
        self.cold.resize(access, new_size);
        if self.flags[access.id as usize] & HOT != 0 {
            self.hot_used = self.hot_used - access.size + new_size;
        }
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        self.clock.prefetch(id);
        prefetch(&self.flags, id as usize);
    }
}
