//! FIFO with no queue: an object is cached until `slots` more have come in after it.

use crate::policy::{Batch, ReadCache, Setup};
use crate::trace::Trace;

pub(in crate::policy) fn fifo<'t>(_: &'t Trace, setup: &Setup) -> Option<Box<dyn ReadCache + 't>> {
    Some(Box::new(Fifo {
        leaves_at: vec![0; setup.objects],
        slots: super::slots(setup),
        misses: 0,
    }))
}

struct Fifo {
    /// By id: the count of misses at which the object is gone.
    leaves_at: Vec<u32>,
    slots: u32,
    misses: u32,
}

impl ReadCache for Fifo {
    fn read_all(&mut self, batch: &Batch, hits: &mut [bool]) {
        let (leaves_at, slots, mut misses) = (&mut self.leaves_at[..], self.slots, self.misses);
        for (&id, hit) in batch.ids.iter().zip(hits) {
            let leaves_at = &mut leaves_at[id as usize];
            *hit = *leaves_at > misses;
            misses += u32::from(!*hit);
            *leaves_at = std::hint::select_unpredictable(*hit, *leaves_at, misses + slots);
        }
        self.misses = misses;
    }

    fn evictions(&self) -> u64 {
        self.misses.saturating_sub(self.slots).into()
    }
}
