//! SIEVE (Zhang et al., NSDI 2024): as CLOCK, but a survivor keeps its place. A hand walks from
//! the oldest object to the newest, evicts the first that was not visited, and waits there.
//!
//! The objects on each side of the hand are one queue each, so there are no links to follow.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, NOT_EMPTY};
use super::setup::Setup;
use super::structure::Queue;
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<Sieve> = Declaration::new(
    "sieve",
    "a hand sweeps out the objects not hit since it last passed",
    &[],
    Sieve::new,
)
.with_memory(9, 20);

const VISITED: u8 = 1;
/// Equal to `Sieve::lap` while the object is ahead of the hand.
const LAP: u8 = 2;

pub(crate) struct Sieve {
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
    #[inline]
    fn wrap_if_past_newest(&mut self) {
        if self.ahead.is_empty() {
            std::mem::swap(&mut self.ahead, &mut self.behind);
            self.lap ^= LAP;
        }
    }
}

impl Eviction for Sieve {
    #[inline]
    fn hit(&mut self, access: &mut Access) {
        self.flags[access.id as usize] |= VISITED;
    }

    #[inline]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        loop {
            let id = self.ahead.pop(access).expect(NOT_EMPTY);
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

    #[inline]
    fn insert(&mut self, access: &mut Access) {
        self.flags[access.id as usize] = self.lap;
        self.ahead.push(access.id);
    }

    fn remove(&mut self, access: &mut Access) {
        let is_ahead = self.flags[access.id as usize] & LAP == self.lap;
        if is_ahead { &mut self.ahead } else { &mut self.behind }.remove(access.id);
        self.wrap_if_past_newest();
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        prefetch(&self.flags, id as usize);
    }
}
