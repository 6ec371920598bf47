//! ARC (Megiddo and Modha, FAST 2003): T1 holds objects used once lately and T2 those used more.
//! The ghosts B1 and B2 remember what each dropped, and a request for a ghost moves the target
//! size of T1 in favour of the list that should have kept it.
//!
//! This is the paper's pseudocode with a real-valued target. Counting bytes, every length is a
//! sum of sizes and each step of the target is scaled by the size of the object.

use super::{General, Lists, NOT_EMPTY, Policy, Request, Setup, with_policy};
use crate::trace::ObjectId;

pub(super) const POLICY: General = General::new(
    "arc",
    "balances recency against frequency, guided by two ghost lists",
    &[],
    |setup| with_policy(setup, Arc::new(setup)),
);

const T1: usize = 1;
const T2: usize = 2;
const B1: usize = 3;
const B2: usize = 4;
const NOWHERE: usize = 0;

struct Arc {
    lists: Lists,
    /// By id: the list that holds the object.
    places: Vec<u8>,
    lengths: [u64; 8],
    capacity: u64,
    /// The paper's p.
    target: f64,
    /// Where the newcomer was remembered, between `admit` and `insert`.
    ghost_hit: usize,
}

impl Arc {
    fn new(setup: &Setup) -> Self {
        Self {
            lists: Lists::new(setup.objects, B2 + 1),
            places: vec![0; setup.objects],
            lengths: [0; 8],
            capacity: setup.capacity,
            target: 0.0,
            ghost_hit: NOWHERE,
        }
    }

    #[inline(always)]
    fn place_of(&self, id: ObjectId) -> usize {
        // The mask spares a bounds check on `lengths`.
        usize::from(self.places[id as usize] & 7)
    }

    #[inline(always)]
    fn put(&mut self, list: usize, id: ObjectId, request: &Request) {
        self.places[id as usize] = list as u8;
        self.lengths[list] += request.size_of(id);
        self.lists.push(list, id);
    }

    #[inline(always)]
    fn take(&mut self, list: usize, id: ObjectId, request: &Request) {
        self.places[id as usize] = NOWHERE as u8;
        self.lengths[list] -= request.size_of(id);
        self.lists.remove(id);
    }

    #[inline(always)]
    fn take_oldest(&mut self, list: usize, request: &Request) -> ObjectId {
        let id = self.lists.oldest(list).expect(NOT_EMPTY);
        self.take(list, id, request);
        id
    }
}

impl Policy for Arc {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        self.take(self.place_of(request.id()), request.id(), request);
        self.put(T2, request.id(), request);
    }

    #[inline(always)]
    fn admit(&mut self, request: &Request) -> bool {
        self.ghost_hit = self.place_of(request.id());
        if self.ghost_hit != NOWHERE {
            let (own, other) =
                (self.lengths[self.ghost_hit], self.lengths[B1 + B2 - self.ghost_hit]);
            let step = (other as f64 / own as f64).max(1.0) * request.size() as f64;
            let target = if self.ghost_hit == B1 { self.target + step } else { self.target - step };
            self.target = target.clamp(0.0, self.capacity as f64);
            self.take(self.ghost_hit, request.id(), request);
        }
        true
    }

    /// The paper's REPLACE.
    #[inline(always)]
    fn evict(&mut self, request: &Request) -> ObjectId {
        let t1 = self.lengths[T1] as f64;
        let over_target = t1 > self.target || (self.ghost_hit == B2 && t1 == self.target);
        let from_t1 = self.lengths[T1] > 0 && (over_target || self.lengths[T2] == 0);
        let (list, ghost) = if from_t1 { (T1, B1) } else { (T2, B2) };
        let victim = self.take_oldest(list, request);
        self.put(ghost, victim, request);
        victim
    }

    /// The paper trims the ghosts before REPLACE. Doing it after drops the same ones, and also
    /// works when one newcomer displaces several objects.
    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        let list = if std::mem::take(&mut self.ghost_hit) == NOWHERE { T1 } else { T2 };
        self.put(list, request.id(), request);
        while self.lengths[T1] + self.lengths[B1] > self.capacity {
            self.take_oldest(B1, request);
        }
        while self.lengths[T1..=B2].iter().sum::<u64>() > 2 * self.capacity {
            self.take_oldest(B2, request);
        }
    }

    fn remove(&mut self, request: &Request) {
        self.take(self.place_of(request.id()), request.id(), request);
    }

    fn resize(&mut self, request: &Request, old_size: u64) {
        let length = &mut self.lengths[self.place_of(request.id())];
        *length = *length - old_size + request.size();
    }
}
