//! CLOCK as a ring and one byte for each object.

use super::reads::{Counted, Entry, Reads, ReadsForm, ServeReads, Weighed, each};
use super::setup::Setup;
use super::structure::Ring;
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;

pub(crate) const FORM: ReadsForm = ReadsForm {
    bytes_an_object: [1, 1],
    bytes_a_slot: [12, 24],
    bits_a_request: 0,
    applies: |_, _| true,
    build: |_, setup| match setup.counts_bytes {
        true => Box::new(Clock::<Weighed>::new(setup)),
        false => Box::new(Clock::<Counted>::new(setup)),
    },
};

struct Clock<E> {
    /// By id: how many more times the hand must come before the object is gone.
    lives: Vec<u8>,
    ring: Ring<E>,
    capacity: u64,
    free: u64,
    evictions: u64,
}

impl<E: Entry> Clock<E> {
    fn new(setup: &Setup) -> Self {
        Self {
            lives: zeroed(setup.objects),
            ring: Ring::new(),
            capacity: setup.capacity,
            free: setup.capacity,
            evictions: 0,
        }
    }
}

impl<E: Entry> ServeReads for Clock<E> {
    fn read_all(&mut self, batch: &Reads, hits: &mut [bool]) {
        let Self { capacity, mut free, mut evictions, .. } = *self;
        let (lives, mut ring) = (&mut self.lives[..], self.ring.with_room_for(batch.ids.len()));
        each(
            batch,
            hits,
            #[inline(always)]
            |request: E, _, upcoming| {
                prefetch(lives, upcoming);
                if lives[request.id()] != 0 {
                    lives[request.id()] = 2;
                    return true;
                } else if E::IS_SIZED && request.size() > capacity {
                    return false;
                }
                while free < request.size() {
                    let oldest = ring.pop();
                    lives[oldest.id()] -= 1;
                    if lives[oldest.id()] == 0 {
                        (free, evictions) = (free + oldest.size(), evictions + 1);
                    } else {
                        ring.push_if(true, oldest);
                    }
                }
                free -= request.size();
                lives[request.id()] = 1;
                ring.push_if(true, request);
                false
            },
        );
        (self.free, self.evictions) = (free, evictions);
    }

    fn evictions(&self) -> u64 {
        self.evictions
    }
}
