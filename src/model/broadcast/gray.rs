//! GRAY (Khanna and Liberatore, 2000). Pages requested in this phase are black and stay cached.
//! Those of the phase before are gray, and take turns in the slots that are left. A phase ends
//! when a miss finds every slot black.

use std::ops::Range;

use super::client::{Client, Demand, Scheme};
use super::pool::{Pool, pool};
use crate::base::registry::RegistryEntry;
use crate::trace::ObjectId;

pub(super) const SCHEME: Scheme = Scheme {
    entry: RegistryEntry {
        name: "gray",
        about: "keeps this phase's pages, and prefetches the last phase's",
        params: &[],
    },
    rule: |job, program| {
        Box::new(Gray {
            slots: job.capacity.amount,
            is_black: vec![false; program.placements.len()],
            black: Vec::new(),
            last_black: Vec::new(),
            gray: pool(program),
        })
    },
};

struct Gray<'a> {
    slots: u64,
    is_black: Vec<bool>,
    black: Vec<ObjectId>,
    /// The pages that were gray when this phase began.
    last_black: Vec<ObjectId>,
    gray: Box<dyn Pool + 'a>,
}

impl Gray<'_> {
    fn blacken(&mut self, page: ObjectId) {
        self.is_black[page as usize] = true;
        self.black.push(page);
    }

    fn end_phase(&mut self, now: u64) {
        self.last_black.drain(..).for_each(|page| self.gray.remove(page, now));
        for &page in &self.black {
            self.is_black[page as usize] = false;
            self.gray.insert(page);
        }
        std::mem::swap(&mut self.black, &mut self.last_black);
    }
}

impl Client for Gray<'_> {
    fn request(&mut self, Demand { page, now, .. }: Demand) -> bool {
        if self.gray.is_cached(page, now) {
            self.gray.remove(page, now);
            self.blacken(page);
        }
        self.is_black[page as usize]
    }

    fn receive(&mut self, Demand { page, now, .. }: Demand) {
        self.gray.remove(page, now);
        if self.black.len() as u64 == self.slots {
            self.end_phase(now);
        }
        if self.black.len() as u64 + self.gray.cached() == self.slots {
            self.gray.free_slot(now);
        }
        self.blacken(page);
    }

    fn listen(&mut self, slots: Range<u64>) -> u64 {
        self.gray.listen(slots)
    }
}
