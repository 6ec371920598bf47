//! Belady's MIN: the object whose next use is farthest away leaves. Every miss is admitted,
//! unless `bypass` lets it refuse one that is needed later than all that it holds.
//!
//! With equal sizes no policy that admits every miss does better. With unequal sizes it is only
//! a good heuristic.

use std::collections::BinaryHeap;

use super::cache::with_policy;
use super::interface::{Policy, Request, Setup};
use super::structure::Lists;
use super::{GeneralPolicy, NOT_EMPTY};
use crate::base::memory::zeroed;
use crate::base::param::{Kind, Param};
use crate::trace::{NEVER, ObjectId};

pub(super) const BYPASS: Param = Param::new(
    "bypass",
    "false",
    Kind::Choice(&["false", "true"]),
    "whether the newcomer itself may be the one to leave",
);

pub(super) const POLICY: GeneralPolicy = GeneralPolicy {
    offline: true,
    ..GeneralPolicy::new(
        "belady",
        "knows the future, and evicts the object needed last",
        &[&BYPASS],
        |setup| with_policy(setup, Belady::new(setup)),
    )
    .with_memory(16, 100)
};

/// No object's next use is the first request.
const ABSENT: u64 = 0;

struct Belady {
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
    #[inline(always)]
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

impl Policy for Belady {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        self.remove(request);
        self.insert(request);
    }

    #[inline(always)]
    fn admit(&mut self, request: &Request) -> bool {
        let has_finished = self.finished.newest(0).is_some();
        !self.bypass
            || request.fits()
            || (has_finished && request.next_use() != NEVER)
            || self.farthest_use().is_some_and(|(farthest, _)| request.next_use() < farthest)
    }

    #[inline(always)]
    fn evict(&mut self, _: &Request) -> ObjectId {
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

    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        self.next_uses[request.id() as usize] = request.next_use();
        if request.next_use() == NEVER {
            return self.finished.push(0, request.id());
        }
        self.farthest.push((request.next_use(), request.id()));
        if self.farthest.len() > self.sweep_at {
            self.farthest.retain(|&(next_use, id)| self.next_uses[id as usize] == next_use);
            self.sweep_at = 2 * self.farthest.len() + 16;
        }
    }

    #[inline(always)]
    fn remove(&mut self, request: &Request) {
        if std::mem::replace(&mut self.next_uses[request.id() as usize], ABSENT) == NEVER {
            self.finished.remove(request.id());
        }
    }
}
