//! ARC (Megiddo and Modha, FAST 2003): T1 holds objects used once lately and T2 those used more.
//! The ghosts B1 and B2 remember what each dropped, and a request for a ghost moves the target
//! size of T1 in favour of the list that should have kept it.
//!
//! This is the paper's pseudocode with a real-valued target. Counting bytes, every length is a
//! sum of sizes and each step of the target is scaled by the size of the object.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, Places};
use super::setup::Setup;
use super::structure::{NOWHERE, Segments};
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<Arc> = Declaration::new(
    "arc",
    "balances recency against frequency, guided by two ghost lists",
    &[],
    Arc::new,
)
.with_memory(0, 64);

pub(super) const T1: usize = 1;
pub(super) const T2: usize = 2;
pub(super) const B1: usize = 3;
pub(super) const B2: usize = 4;

pub(crate) struct Arc {
    pub(super) lists: Segments,
    capacity: u64,
    /// The paper's p.
    pub target: f64,
    /// Where the newcomer was remembered, between `admit` and `insert`.
    pub ghost_hit: usize,
}

/// How far a hit in a ghost list of length `own` moves the target.
#[inline(always)]
pub(super) fn step(own: u64, other: u64, size: u64) -> f64 {
    (if other > own { other as i64 as f64 / own as i64 as f64 } else { 1.0 }) * size as i64 as f64
}

#[inline(always)]
pub(super) fn evicts_from_t1(t1: u64, t2: u64, target: f64, is_b2_hit: bool) -> bool {
    let length = t1 as i64 as f64;
    t1 > 0 && (length > target || (is_b2_hit && length == target) || t2 == 0)
}

impl Arc {
    pub(super) fn new(setup: &Setup) -> Self {
        Self { lists: Segments::new(), capacity: setup.capacity, target: 0.0, ghost_hit: NOWHERE }
    }

    /// Moves the target after a ghost hit. The ghost took `ghost_size`, and has left its list.
    #[inline(always)]
    pub(super) fn adapt(&mut self, ghost_size: u64, access: &mut Access) {
        let (own, other) = (
            self.lists.used[self.ghost_hit] + ghost_size,
            self.lists.used[B1 + B2 - self.ghost_hit],
        );
        let step = step(own, other, access.size);
        let target = if self.ghost_hit == B1 { self.target + step } else { self.target - step };
        self.target = target.clamp(0.0, self.capacity as f64);
    }
}

impl Eviction for Arc {
    const PLACES: Places = Places::Always;

    #[inline(always)]
    fn hit(&mut self, access: &mut Access) {
        self.lists.move_to(T2, access.id, access);
    }

    #[inline(always)]
    fn admit(&mut self, access: &mut Access) -> bool {
        self.ghost_hit = self.lists.take(access.id, access);
        if self.ghost_hit != NOWHERE {
            self.adapt(access.size_of(access.id), access);
        }
        true
    }

    /// The paper's REPLACE.
    #[inline(always)]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        if evicts_from_t1(
            self.lists.used[T1],
            self.lists.used[T2],
            self.target,
            self.ghost_hit == B2,
        ) {
            self.lists.pass_oldest(T1, B1, access)
        } else {
            self.lists.pass_oldest(T2, B2, access)
        }
    }

    /// The paper trims the ghosts before REPLACE. Doing it after drops the same ones, and also
    /// works when one newcomer displaces several objects.
    #[inline(always)]
    fn insert(&mut self, access: &mut Access) {
        let list = if std::mem::take(&mut self.ghost_hit) == NOWHERE { T1 } else { T2 };
        self.lists.put(list, access.id, access);
        while self.lists.used[T1] + self.lists.used[B1] > self.capacity {
            self.lists.take_oldest(B1, access);
        }
        while self.lists.used[T1..=B2].iter().sum::<u64>() > 2 * self.capacity {
            self.lists.take_oldest(B2, access);
        }
    }

    #[inline]
    fn remove(&mut self, access: &mut Access) {
        self.lists.take(access.id, access);
    }

    #[inline]
    fn resize(&mut self, access: &mut Access, new_size: u64) {
        self.lists.resize(access, new_size);
    }
}
