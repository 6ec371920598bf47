//! Belady's MIN: the object whose next use is farthest away leaves. Every miss is admitted,
//! unless `bypass` lets it refuse one that is needed later than all that it holds.
//!
//! With equal sizes no policy that admits every miss does better. With unequal sizes it is only
//! a good heuristic.
//!
//! The cache is kept as the set of the positions at which its objects are next used. Nothing leaves that
//! set at a hit, since a position that is past is smaller than all that matter.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, NOT_EMPTY};
use super::objects::Objects;
use super::setup::Setup;
use super::structure::Positions;
use crate::base::cpu::prefetch;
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
.with_memory(0, 12)
.with_other_memory(|setup| setup.records as u64 / 8);

/// The marks of a cached object that has a next use, and of one that has none.
const WANTED: u8 = 1;
const FINISHED: u8 = 2;

pub(crate) struct Belady {
    /// The position of an object that has been removed stays here until it comes up.
    wanted: Positions,
    /// The objects that are never used again. The latest leaves first, and those that have been removed
    /// are swept out at the length `sweep_at`.
    finished: Vec<ObjectId>,
    sweep_at: usize,
    /// A next use from here on counts as none. It is 0 once the file's have turned out to be false.
    horizon: u64,
    bypass: bool,
}

impl Belady {
    fn new(setup: &Setup) -> Self {
        Self {
            wanted: Positions::new(setup.records),
            finished: Vec::new(),
            sweep_at: 0,
            horizon: NEVER,
            bypass: setup.params.text(&BYPASS) == "true",
        }
    }

    #[inline(always)]
    fn latest_finished(&mut self, objects: &Objects) -> Option<ObjectId> {
        while self.finished.pop_if(|&mut id| objects.marks(id) != FINISHED).is_some() {}
        self.finished.last().copied()
    }

    /// The farthest next use of a cached object.
    #[inline(always)]
    fn farthest(&mut self, access: &Access) -> Option<usize> {
        loop {
            let position = self.wanted.largest()?;
            if access.objects.marks(access.future.ids[position]) == WANTED {
                return Some(position);
            }
            self.wanted.remove(position);
        }
    }

    /// Keeps only the latest entry of each object that is still finished.
    #[cold]
    fn sweep(&mut self, mut objects: Objects) {
        self.finished.reverse();
        self.finished.retain(|&id| objects.unmark(id, FINISHED));
        self.finished.reverse();
        self.finished.iter().for_each(|&id| objects.mark(id, FINISHED));
        self.sweep_at = 2 * self.finished.len() + 1024;
    }

    /// Only a file with false next uses can leave a cached object with no position.
    #[cold]
    fn stop_trusting_next_uses(&mut self, mut objects: Objects) -> ObjectId {
        self.horizon = 0;
        for id in 0..objects.count() as ObjectId {
            if objects.marks(id) == WANTED {
                objects.set_marks(id, FINISHED);
                self.finished.push(id);
            }
        }
        self.finished.pop().expect(NOT_EMPTY)
    }
}

impl Eviction for Belady {
    const IS_OFFLINE: bool = true;

    #[inline(always)]
    fn hit(&mut self, access: &mut Access) {
        if access.future.next_use < self.horizon {
            access.objects.set_marks(access.id, WANTED);
            return self.wanted.insert(access.future.next_use as usize);
        }
        access.objects.set_marks(access.id, FINISHED);
        self.finished.push(access.id);
        if self.finished.len() > self.sweep_at {
            self.sweep(access.objects.reborrow());
        }
    }

    #[inline(always)]
    fn admit(&mut self, access: &mut Access) -> bool {
        let next_use = access.future.next_use;
        !self.bypass
            || access.fits
            || (next_use != NEVER && self.latest_finished(&access.objects).is_some())
            || self.farthest(access).is_some_and(|farthest| next_use < farthest as u64)
    }

    #[inline(always)]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        let victim = if let Some(id) = self.latest_finished(&access.objects) {
            self.finished.pop();
            id
        } else if let Some(position) = self.farthest(access) {
            self.wanted.remove(position);
            access.future.ids[position]
        } else {
            self.stop_trusting_next_uses(access.objects.reborrow())
        };
        access.objects.set_marks(victim, 0);
        victim
    }

    #[inline(always)]
    fn insert(&mut self, access: &mut Access) {
        // A newcomer is often the next victim, whose id is then looked up at its next use.
        prefetch(access.future.ids, access.future.next_use as usize);
        self.hit(access);
    }

    #[inline]
    fn remove(&mut self, access: &mut Access) {
        access.objects.set_marks(access.id, 0);
    }
}
