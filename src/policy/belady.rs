//! Belady's MIN: the object whose next use is farthest away leaves. Every miss is admitted,
//! unless `bypass` lets it refuse one that is needed later than all that it holds.
//!
//! With equal sizes no policy that admits every miss does better. With unequal sizes it is only
//! a good heuristic.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, NOT_EMPTY};
use super::setup::Setup;
use std::collections::BinaryHeap;

use super::structure::Lists;
use crate::base::memory::zeroed;
use crate::base::param::{Kind, Param};
use crate::trace::{NEVER, ObjectId};

pub(super) const BYPASS: Param = Param::new(
    "bypass",
    "false",
    Kind::Choice(&["false", "true"]),
    "whether the newcomer itself may be the one to leave",
);

pub(crate) const POLICY: Declaration<Belady> = Declaration::new(
    "belady",
    "knows the future, and evicts the object needed last",
    &[&BYPASS],
    Belady::new,
)
.with_memory(16, 100);

/// No object's next use is the first request.
const ABSENT: u64 = 0;

pub(crate) struct Belady {
    /// By id: the next use of each cached object.
    next_uses: Vec<u64>,
    /// Entries that no longer agree with `next_uses` are left to sink, and swept out in bulk.
    farthest: BinaryHeap<(u64, ObjectId)>,
    sweep_at: usize,
    /// The cached objects that are never used again. The latest of them leaves first.
    finished: Lists,
    bypass: bool,
}

impl Belady {
    fn new(setup: &Setup) -> Self {
        let (next_uses, finished) = (zeroed(setup.objects), Lists::new(setup.objects, 1));
        Self {
            next_uses,
            farthest: BinaryHeap::new(),
            sweep_at: 0,
            finished,
            bypass: setup.params.text(&BYPASS) == "true",
        }
    }

    /// The next use of the object that would leave, with its entry at the top of the heap.
    #[inline]
    fn farthest_use(&mut self) -> Option<(u64, ObjectId)> {
        while self
            .farthest
            .peek()
            .is_some_and(|&(next_use, id)| self.next_uses[id as usize] != next_use)
        {
            self.farthest.pop();
        }
        self.farthest.peek().copied()
    }
}

impl Eviction for Belady {
    const IS_OFFLINE: bool = true;

    #[inline]
    fn hit(&mut self, access: &mut Access) {
        self.remove(access);
        self.insert(access);
    }

    #[inline]
    fn admit(&mut self, access: &mut Access) -> bool {
        let has_finished = self.finished.newest(0).is_some();
        !self.bypass
            || access.fits
            || (has_finished && access.future.next_use != NEVER)
            || self.farthest_use().is_some_and(|(farthest, _)| access.future.next_use < farthest)
    }

    #[inline]
    fn evict(&mut self, _: &mut Access) -> ObjectId {
        let victim = match self.finished.newest(0) {
            Some(id) => {
                self.finished.remove(id);
                id
            }
            None => self.farthest_use().expect(NOT_EMPTY).1,
        };
        self.next_uses[victim as usize] = ABSENT;
        victim
    }

    #[inline]
    fn insert(&mut self, access: &mut Access) {
        self.next_uses[access.id as usize] = access.future.next_use;
        if access.future.next_use == NEVER {
            return self.finished.push(0, access.id);
        }
        self.farthest.push((access.future.next_use, access.id));
        if self.farthest.len() > self.sweep_at {
            self.farthest.retain(|&(next_use, id)| self.next_uses[id as usize] == next_use);
            self.sweep_at = 2 * self.farthest.len() + 16;
        }
    }

    #[inline]
    fn remove(&mut self, access: &mut Access) {
        if std::mem::replace(&mut self.next_uses[access.id as usize], ABSENT) == NEVER {
            self.finished.remove(access.id);
        }
    }
}
