//! FIFO with no queue: an object is cached until a cache's worth has come in since its own first byte.

use std::collections::VecDeque;
use std::hint::select_unpredictable;

use super::reads::{Counted, Queued, Reads, ReadsForm, ServeReads, Weighed, each, slots};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;

pub(crate) const FORM: ReadsForm = ReadsForm {
    bytes_an_object: [4, 8],
    bytes_a_slot: [0, 16],
    bits_a_request: 0,
    applies: |_, _| true,
    build: |_, setup| match setup.counts_bytes {
        true => Box::new(ByBytes {
            leaves_at: zeroed(setup.objects),
            capacity: setup.capacity,
            admitted: 0,
            pending: VecDeque::new(),
            newcomers: Vec::new(),
            evictions: 0,
        }),
        false => {
            Box::new(ByObjects { leaves_at: zeroed(setup.objects), slots: slots(setup), misses: 0 })
        }
    },
};

struct ByObjects {
    /// By id: the count of misses at which the object is gone.
    leaves_at: Vec<u32>,
    slots: u32,
    misses: u32,
}

impl ServeReads for ByObjects {
    fn read_all(&mut self, batch: &Reads, hits: &mut [bool]) {
        let (leaves_at, slots, mut misses) = (&mut self.leaves_at[..], self.slots, self.misses);
        each(batch, hits, |request: Counted, _, upcoming| {
            prefetch(leaves_at, upcoming);
            let leaves_at = &mut leaves_at[request.id()];
            let hit = *leaves_at > misses;
            misses += u32::from(!hit);
            *leaves_at = select_unpredictable(hit, *leaves_at, misses + slots);
            hit
        });
        self.misses = misses;
    }

    fn evictions(&self) -> u64 {
        self.misses.saturating_sub(self.slots).into()
    }
}

struct ByBytes {
    /// By id: the count of admitted bytes at which the object is gone.
    leaves_at: Vec<u64>,
    capacity: u64,
    admitted: u64,
    /// The same for each cached object and each one of the batch, in order, only to count the evictions.
    pending: VecDeque<u64>,
    newcomers: Vec<u64>,
    evictions: u64,
}

impl ServeReads for ByBytes {
    fn read_all(&mut self, batch: &Reads, hits: &mut [bool]) {
        self.newcomers.resize(batch.ids.len(), 0);
        let (leaves_at, newcomers) = (&mut self.leaves_at[..], &mut self.newcomers[..]);
        let (capacity, mut admitted, mut count) = (self.capacity, self.admitted, 0);
        each(batch, hits, |request: Weighed, _, upcoming| {
            prefetch(leaves_at, upcoming);
            let leaves_at = &mut leaves_at[request.id()];
            let hit = *leaves_at > admitted;
            if request.size() <= capacity {
                newcomers[count] = admitted + capacity + 1;
                *leaves_at = select_unpredictable(hit, *leaves_at, newcomers[count]);
                admitted += select_unpredictable(hit, 0, request.size());
                count += usize::from(!hit);
            }
            hit
        });
        self.pending.extend(&newcomers[..count]);
        self.evictions +=
            self.pending.drain(..self.pending.partition_point(|&end| end <= admitted)).len() as u64;
        self.admitted = admitted;
    }

    fn evictions(&self) -> u64 {
        self.evictions
    }
}
