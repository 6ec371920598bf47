//! ARC on lazy lists, of which T2 is the top one.

use super::arc::{evicts_from_t1, step};
use super::lazy_lists::{self, LazyLists, LazyPolicy, TOP, with_lazy_lists};
use super::reads::{Queued, ReadsForm};
use super::structure::NOWHERE;

pub(crate) const FORM: ReadsForm = ReadsForm {
    bytes_an_object: [1, 1],
    bytes_a_slot: [40, 60],
    bits_a_request: 0,
    applies: lazy_lists::applies,
    build: |trace, setup| with_lazy_lists(trace, setup, Arc { target: 0.0 }),
};

const T2: usize = TOP;
const T1: usize = 2;
const B1: usize = 3;
const B2: usize = 4;

struct Arc {
    target: f64,
}

impl LazyPolicy for Arc {
    #[inline(always)]
    fn serve<E: Queued>(&mut self, request: E, lists: &mut LazyLists<E>) -> bool {
        let (place, size, capacity) = (lists.take(request), request.size(), lists.capacity);
        if place == T1 || place == T2 {
            lists.put(T2, request);
            return true;
        } else if place != NOWHERE {
            let step = step(lists.used[place] + size, lists.used[B1 + B2 - place], size);
            let change = std::hint::select_unpredictable(place == B1, step, -step);
            self.target = (self.target + change).clamp(0.0, capacity as f64);
            self.make_room(size, place == B2, lists);
            lists.put(T2, request);
            return false;
        }
        self.make_room(size, false, lists);
        lists.put(T1, request);
        // Counting objects, a newcomer displaces one ghost at most.
        while lists.used[T1] + lists.used[B1] > capacity {
            lists.pass_oldest(B1, NOWHERE);
            if !E::IS_SIZED {
                return false;
            }
        }
        while lists.used[T1] + lists.used[T2] + lists.used[B1] + lists.used[B2] > 2 * capacity {
            lists.pass_oldest(B2, NOWHERE);
            // False next uses can overfill T1 and T2, and then no number of ghosts is enough.
            if !E::IS_SIZED {
                break;
            }
        }
        false
    }
}

impl Arc {
    #[inline(always)]
    fn make_room<E: Queued>(&self, size: u64, is_b2_hit: bool, lists: &mut LazyLists<E>) {
        while lists.used[T1] + lists.used[T2] + size > lists.capacity {
            match evicts_from_t1(lists.used[T1], lists.used[T2], self.target, is_b2_hit) {
                true => lists.pass_oldest(T1, B1),
                false => lists.pass_oldest(T2, B2),
            }
            lists.evictions += 1;
            if !E::IS_SIZED {
                break;
            }
        }
    }
}
