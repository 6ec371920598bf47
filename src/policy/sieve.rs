//! SIEVE (Zhang et al., NSDI 2024): as CLOCK, but a survivor keeps its place. A hand walks from
//! the oldest object to the newest, evicts the first that was not visited, and waits there.
//!
//! The objects on each side of the hand are one queue each, so there are no links to follow.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, Places};
use super::structure::Queue;
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<Sieve> = Declaration::new(
    "sieve",
    "a hand sweeps out the objects not hit since it last passed",
    &[],
    |_| Sieve { behind: Queue::new(), ahead: Queue::new(), lap: 0 },
)
.with_memory(0, 24);

const VISITED: u8 = 1;
/// Equal to `Sieve::lap` while the object is ahead of the hand.
const LAP: u8 = 2;

pub(crate) struct Sieve {
    /// The objects that the hand has passed in this lap, all older than those ahead of it.
    behind: Queue,
    ahead: Queue,
    lap: u8,
}

impl Sieve {
    /// The hand returns to the oldest as soon as it passes the newest, before any newcomer.
    #[inline(always)]
    fn wrap_if_past_newest(&mut self) {
        if self.ahead.is_empty() {
            std::mem::swap(&mut self.ahead, &mut self.behind);
            self.lap ^= LAP;
        }
    }
}

impl Eviction for Sieve {
    const PLACES: Places = Places::ForRemovals;

    #[inline(always)]
    fn hit(&mut self, access: &mut Access) {
        access.objects.mark(access.id, VISITED);
    }

    #[inline(always)]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        loop {
            let id = self.ahead.pop(&mut access.objects);
            let visited = access.objects.has_mark(id, VISITED);
            if visited {
                access.objects.set_marks(id, self.lap ^ LAP);
                self.behind.push(id, &mut access.objects);
            }
            self.wrap_if_past_newest();
            if !visited {
                return id;
            }
        }
    }

    #[inline(always)]
    fn insert(&mut self, access: &mut Access) {
        access.objects.set_marks(access.id, self.lap);
        self.ahead.push(access.id, &mut access.objects);
    }

    #[inline]
    fn remove(&mut self, access: &mut Access) {
        let is_ahead = access.objects.marks(access.id) & LAP == self.lap;
        if is_ahead { &mut self.ahead } else { &mut self.behind }
            .remove(access.id, &mut access.objects);
        self.wrap_if_past_newest();
    }
}
