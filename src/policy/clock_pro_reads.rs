//! CLOCK-Pro as three rings and one byte for each object.
//!
//! The objects under test stand on the clock in the order of the ghost and then of the cold queue. So the
//! clock needs only the hot objects, and each of the others notes how many hot ones went before it.

use super::clock_pro::ColdShare;
use super::interface::NOT_EMPTY;
use super::reads::{Counted, Queued, Reads, ReadsForm, ServeReads, Weighed, each, steady_sizes};
use super::setup::Setup;
use super::structure::Ring;
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;

pub(crate) const FORM: ReadsForm = ReadsForm {
    bytes_an_object: [1, 1],
    bytes_a_slot: [40, 64],
    bits_a_request: 0,
    applies: steady_sizes,
    build: |_, setup| match setup.counts_bytes {
        true => Box::new(ClockPro::<Weighed>::new(setup)),
        false => Box::new(ClockPro::<Counted>::new(setup)),
    },
};

/// An object's byte has three flags, and a count of its dead entries in the ghost, which are all older
/// than its live one.
const REFERENCED: u8 = 1;
const TESTED: u8 = 2;
const CACHED: u8 = 4;
const DEAD: u8 = 8;

struct ClockPro<E> {
    states: Vec<u8>,
    hot: Ring<E>,
    /// Each with the value of `turns` at which the hand will reach it.
    cold: Ring<(E, u32)>,
    ghost: Ring<(E, u32)>,
    /// How many hot objects the hand has passed.
    turns: u32,
    /// How many of the oldest cold objects are known not to be under test.
    untested: usize,
    /// At least as many as there are dead entries.
    dead: usize,
    capacity: u64,
    free: u64,
    hot_used: u64,
    /// This leaves out the object being asked for, which stays on the clock until it is inserted.
    ghost_used: u64,
    cold_share: ColdShare,
    evictions: u64,
}

impl<E: Queued> ClockPro<E> {
    fn new(setup: &Setup) -> Self {
        Self {
            states: zeroed(setup.objects),
            hot: Ring::new(),
            cold: Ring::new(),
            ghost: Ring::new(),
            turns: 0,
            untested: 0,
            dead: 0,
            capacity: setup.capacity,
            free: setup.capacity,
            hot_used: 0,
            ghost_used: 0,
            cold_share: ColdShare::new(setup.capacity),
            evictions: 0,
        }
    }

    #[inline(always)]
    fn start_test(&mut self, entry: E) {
        self.states[entry.id()] = self.states[entry.id()] & !REFERENCED | TESTED | CACHED;
        self.cold.push((entry, self.turns.wrapping_add(self.hot.len() as u32)));
    }

    #[inline(always)]
    fn fail_test(&mut self, entry: E) {
        self.states[entry.id()] &= !TESTED;
        self.cold_share.narrow(entry.size());
    }

    #[inline(always)]
    fn pass_test(&mut self, entry: E, request: E) {
        self.states[entry.id()] = self.states[entry.id()] & !(REFERENCED | TESTED) | CACHED;
        self.cold_share.widen(entry.size());
        self.hot.push(entry);
        self.hot_used += entry.size();
        while self.hot_used > self.cold_share.rest() {
            self.advance_hot_hand(request);
        }
    }

    #[inline(always)]
    fn oldest_ghost(&mut self) -> Option<(E, u32)> {
        while self.ghost.len() > 0 {
            let state = &mut self.states[self.ghost.peek(0).0.id()];
            let Some(fewer) = state.checked_sub(DEAD) else { return Some(self.ghost.peek(0)) };
            *state = fewer;
            self.ghost.pop();
        }
        None
    }

    #[inline(always)]
    fn advance_hot_hand(&mut self, request: E) {
        if let Some((entry, turn)) = self.oldest_ghost() {
            if turn == self.turns {
                self.ghost.pop();
                self.ghost_used -= if entry.id() == request.id() { 0 } else { entry.size() };
                return self.fail_test(entry);
            }
        } else {
            while self.untested < self.cold.len() {
                match self.cold.peek(self.untested) {
                    (entry, _) if self.states[entry.id()] & TESTED == 0 => self.untested += 1,
                    (entry, turn) if turn == self.turns => return self.fail_test(entry),
                    _ => break,
                }
            }
        }
        let entry = self.hot.pop().expect(NOT_EMPTY);
        self.turns = self.turns.wrapping_add(1);
        if self.states[entry.id()] & REFERENCED != 0 {
            self.states[entry.id()] -= REFERENCED;
            self.hot.push(entry);
        } else {
            self.hot_used -= entry.size();
            self.cold.push((entry, 0));
        }
    }

    /// Returns the room that it frees.
    #[inline(always)]
    fn evict(&mut self, request: E) -> u64 {
        loop {
            let Some((entry, turn)) = self.cold.pop() else {
                self.advance_hot_hand(request);
                continue;
            };
            self.untested = self.untested.saturating_sub(1);
            match self.states[entry.id()] & (REFERENCED | TESTED) {
                flags @ (0 | TESTED) => {
                    self.states[entry.id()] -= CACHED;
                    if flags == TESTED {
                        self.remember((entry, turn), request);
                    }
                    return entry.size();
                }
                REFERENCED => self.start_test(entry),
                _ => self.pass_test(entry, request),
            }
        }
    }

    #[inline(always)]
    fn remember(&mut self, victim: (E, u32), request: E) {
        self.ghost.push(victim);
        self.ghost_used += victim.0.size();
        let mut spared = None;
        while self.ghost_used > self.capacity {
            let oldest = self.oldest_ghost().expect("it takes room");
            self.ghost.pop();
            if oldest.0.id() == request.id() {
                spared = Some(oldest);
            } else {
                self.ghost_used -= oldest.0.size();
                self.fail_test(oldest.0);
            }
        }
        if let Some(oldest) = spared {
            self.ghost.unpop(oldest);
        }
    }

    /// Leaves the object's entry in the ghost dead.
    #[inline(always)]
    fn leave_ghost(&mut self, request: E) {
        if self.states[request.id()].checked_add(DEAD).is_none()
            || 2 * self.dead > self.ghost.len() + 16
        {
            std::hint::cold_path();
            self.ghost.retain(|(entry, _)| {
                let state = self.states[entry.id()];
                self.states[entry.id()] = state.checked_sub(DEAD).unwrap_or(state);
                state < DEAD
            });
            self.dead = 0;
        }
        self.states[request.id()] += DEAD;
        self.dead += 1;
    }

    #[inline(always)]
    fn miss(&mut self, request: E) {
        if self.states[request.id()] & TESTED != 0 {
            self.ghost_used -= request.size();
        }
        while self.free < request.size() {
            self.free += self.evict(request);
            self.evictions += 1;
        }
        self.free -= request.size();
        if self.states[request.id()] & TESTED != 0 {
            self.leave_ghost(request);
            self.pass_test(request, request);
        } else {
            self.start_test(request);
        }
    }
}

impl<E: Queued> ServeReads for ClockPro<E> {
    fn read_all(&mut self, batch: &Reads, hits: &mut [bool]) {
        each(
            batch,
            hits,
            #[inline(always)]
            |request: E, _, upcoming| {
                prefetch(&self.states, upcoming);
                let hit = self.states[request.id()] & CACHED != 0;
                if hit {
                    self.states[request.id()] |= REFERENCED;
                } else if !E::IS_SIZED || request.size() <= self.capacity {
                    self.miss(request);
                }
                hit
            },
        );
    }

    fn evictions(&self) -> u64 {
        self.evictions
    }
}
