//! Belady's MIN: the object whose next use is farthest away leaves. Every miss is admitted.
//!
//! With equal sizes no policy that admits every miss does better. With unequal sizes it is only
//! a good heuristic.

use std::collections::BinaryHeap;

use super::{General, Lists, NOT_EMPTY, Policy, Request, Setup, shortcut, with_policy};
use crate::trace::{NEVER, ObjectId};

pub(super) const POLICY: General = General {
    offline: true,
    shortcut: Some(shortcut::belady),
    ..General::new("belady", "knows the future, and evicts the object needed last", &[], |setup| {
        with_policy(setup, Belady::new(setup))
    })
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
}

impl Belady {
    fn new(setup: &Setup) -> Self {
        let (next_uses, finished) = (vec![ABSENT; setup.objects], Lists::new(setup.objects, 1));
        Self { next_uses, farthest: BinaryHeap::new(), sweep_at: 0, finished }
    }
}

impl Policy for Belady {
    #[inline]
    fn hit(&mut self, request: &Request) {
        self.remove(request);
        self.insert(request);
    }

    #[inline]
    fn evict(&mut self, _: &Request) -> ObjectId {
        let victim = match self.finished.newest(0) {
            Some(id) => {
                self.finished.remove(id);
                id
            }
            None => loop {
                let (next_use, id) = self.farthest.pop().expect(NOT_EMPTY);
                if self.next_uses[id as usize] == next_use {
                    break id;
                }
            },
        };
        self.next_uses[victim as usize] = ABSENT;
        victim
    }

    #[inline]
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

    #[inline]
    fn remove(&mut self, request: &Request) {
        if std::mem::replace(&mut self.next_uses[request.id() as usize], ABSENT) == NEVER {
            self.finished.remove(request.id());
        }
    }
}
