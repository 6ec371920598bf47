//! SIEVE (Zhang et al., NSDI 2024): as CLOCK, but a survivor keeps its place. A hand walks from
//! the oldest object to the newest, evicts the first that was not visited, and waits there.
//!
//! The objects on each side of the hand are one queue each, so there are no links to follow.

use super::cache::with_policy;
use super::interface::{Policy, Request, Setup};
use super::structure::Queue;
use super::{GeneralPolicy, NOT_EMPTY};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::trace::ObjectId;

pub(super) const POLICY: GeneralPolicy = GeneralPolicy::new(
    "sieve",
    "a hand sweeps out the objects not hit since it last passed",
    &[],
    |setup| with_policy(setup, Sieve::new(setup)),
)
.with_memory(9, 20);

const VISITED: u8 = 1;
/// Equal to `Sieve::lap` while the object is ahead of the hand.
const LAP: u8 = 2;

struct Sieve {
    /// The objects that the hand has passed in this lap, all older than those ahead of it.
    behind: Queue,
    ahead: Queue,
    lap: u8,
    flags: Vec<u8>,
}

impl Sieve {
    fn new(setup: &Setup) -> Self {
        let queue = || Queue::new(setup.objects);
        Self { behind: queue(), ahead: queue(), lap: 0, flags: zeroed(setup.objects) }
    }

    /// The hand returns to the oldest as soon as it passes the newest, before any newcomer.
    #[inline(always)]
    fn wrap_if_past_newest(&mut self) {
        if self.ahead.is_empty() {
            std::mem::swap(&mut self.ahead, &mut self.behind);
            self.lap ^= LAP;
        }
    }
}

impl Policy for Sieve {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        self.flags[request.id() as usize] |= VISITED;
    }

    #[inline(always)]
    fn evict(&mut self, request: &Request) -> ObjectId {
        loop {
            let id = self.ahead.pop(request).expect(NOT_EMPTY);
            let visited = self.flags[id as usize] & VISITED != 0;
            if visited {
                self.flags[id as usize] = self.lap ^ LAP;
                self.behind.push(id);
            }
            self.wrap_if_past_newest();
            if !visited {
                return id;
            }
        }
    }

    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        self.flags[request.id() as usize] = self.lap;
        self.ahead.push(request.id());
    }

    fn remove(&mut self, request: &Request) {
        let is_ahead = self.flags[request.id() as usize] & LAP == self.lap;
        if is_ahead { &mut self.ahead } else { &mut self.behind }.remove(request.id());
        self.wrap_if_past_newest();
    }

    #[inline(always)]
    fn prefetch(&self, id: ObjectId) {
        prefetch(&self.flags, id as usize);
    }
}
