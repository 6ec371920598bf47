//! CLOCK-Pro (Jiang, Chen and Zhang, ATC 2005): LIRS with reference bits. A cold object that is used
//! again during its test period turns hot and widens the cold share. A test that fails narrows it.
//!
//! The paper's three hands walk one list, each passing over what is not its business, which can take
//! as many steps as the cache has objects. Here the cold hand and the test hand have queues of just
//! their own objects, and the clock holds the hot ones and those under test.

use super::cache::with_policy;
use super::interface::{Policy, Request, Setup};
use super::structure::{Lists, NOWHERE, Segments};
use super::{GeneralPolicy, NOT_EMPTY};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::trace::ObjectId;

pub(super) const POLICY: GeneralPolicy = GeneralPolicy::new(
    "clock-pro",
    "lirs with reference bits, and a cold share that adapts",
    &[],
    |setup| with_policy(setup, ClockPro::new(setup)),
)
.with_memory(18, 0);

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

    #[inline(always)]
    pub(super) fn narrow(&mut self, size: u64) {
        self.room = self.room.saturating_sub(size).max(self.least);
    }

    #[inline(always)]
    pub(super) fn widen(&mut self, size: u64) {
        self.room = (self.room + size).min(self.most);
    }

    /// What it leaves for hot objects.
    #[inline(always)]
    pub(super) fn rest(&self) -> u64 {
        self.capacity - self.room
    }
}

struct ClockPro {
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
            cold: Segments::new(setup.objects),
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
    fn fail_test(&mut self, id: ObjectId, request: &Request) {
        self.cold_share.narrow(request.size_of(id));
        self.mark(id, self.flags[id as usize] & REFERENCED);
        if self.cold.place_of(id) == EVICTED {
            self.cold.take(id, request);
        }
    }

    fn pass_test(&mut self, id: ObjectId, request: &Request) {
        self.cold_share.widen(request.size_of(id));
        self.mark(id, HOT);
        self.hot_used += request.size_of(id);
        while self.hot_used > self.cold_share.rest() {
            self.advance_hot_hand(request);
        }
    }

    fn advance_hot_hand(&mut self, request: &Request) {
        let id = self.clock.oldest(0).expect(NOT_EMPTY);
        match self.flags[id as usize] {
            HOT => {
                self.mark(id, 0);
                self.hot_used -= request.size_of(id);
                self.cold.put(RESIDENT, id, request);
            }
            flags if flags & HOT != 0 => self.mark(id, HOT),
            _ => self.fail_test(id, request),
        }
    }
}

impl Policy for ClockPro {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        self.flags[request.id() as usize] |= REFERENCED;
    }

    #[inline(always)]
    fn admit(&mut self, request: &Request) -> bool {
        self.cold.take(request.id(), request);
        true
    }

    #[inline(always)]
    fn evict(&mut self, request: &Request) -> ObjectId {
        loop {
            while self.cold.used[RESIDENT] == 0 {
                self.advance_hot_hand(request);
            }
            let id = self.cold.take_oldest(RESIDENT, request);
            match self.flags[id as usize] {
                0 => return id,
                TESTED => {
                    self.cold.put(EVICTED, id, request);
                    while let Some(oldest) = self
                        .cold
                        .oldest(EVICTED)
                        .filter(|_| self.cold.used[EVICTED] > self.capacity)
                    {
                        self.fail_test(oldest, request);
                    }
                    return id;
                }
                REFERENCED => {
                    self.mark(id, TESTED);
                    self.cold.put(RESIDENT, id, request);
                }
                _ => self.pass_test(id, request),
            }
        }
    }

    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        if self.flags[request.id() as usize] == TESTED {
            return self.pass_test(request.id(), request);
        }
        self.mark(request.id(), TESTED);
        self.cold.put(RESIDENT, request.id(), request);
    }

    fn remove(&mut self, request: &Request) {
        if self.cold.take(request.id(), request) == NOWHERE {
            self.hot_used -= request.size();
        }
        self.mark(request.id(), 0);
    }

    fn resize(&mut self, request: &Request, new_size: u64) {
        self.cold.resize(request, new_size);
        if self.flags[request.id() as usize] & HOT != 0 {
            self.hot_used = self.hot_used - request.size() + new_size;
        }
    }

    #[inline(always)]
    fn prefetch(&self, id: ObjectId) {
        self.clock.prefetch(id);
        self.cold.prefetch(id);
        prefetch(&self.flags, id as usize);
    }
}
