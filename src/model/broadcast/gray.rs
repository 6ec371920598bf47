//! GRAY (Khanna and Liberatore, 2000). Pages requested in this phase are black and stay cached.
//! Those of the phase before are gray, and take turns in the slots that are left. A phase ends
//! when a miss finds every slot black.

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
            blacks: 0,
            blackened: Vec::new(),
            last_black: Vec::new(),
            gray: pool(program),
        })
    },
};

struct Gray<'a> {
    slots: u64,
    is_black: Vec<bool>,
    blacks: u64,
    /// The pages that have turned black in this phase. Some may have been discarded since.
    blackened: Vec<ObjectId>,
    /// The pages that were gray when this phase began.
    last_black: Vec<ObjectId>,
    gray: Box<dyn Pool + 'a>,
}

impl Gray<'_> {
    fn blacken(&mut self, page: ObjectId) {
        self.is_black[page as usize] = true;
        self.blacks += 1;
        self.blackened.push(page);
    }

    fn end_phase(&mut self, now: u64, moved: &mut Vec<ObjectId>) {
        for page in self.last_black.drain(..) {
            if self.gray.contains(page) {
                self.gray.remove(page, now);
                moved.push(page);
            }
        }
        self.blackened.retain(|&page| std::mem::take(&mut self.is_black[page as usize]));
        self.blackened.iter().for_each(|&page| self.gray.insert(page));
        moved.extend(&self.blackened);
        self.blacks = 0;
        std::mem::swap(&mut self.blackened, &mut self.last_black);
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

    fn receive(&mut self, Demand { page, now, .. }: Demand, moved: &mut Vec<ObjectId>) {
        self.gray.remove(page, now);
        if self.blacks == self.slots {
            self.end_phase(now, moved);
        }
        if self.blacks + self.gray.cached() == self.slots {
            self.gray.free_slot(now);
        }
        self.blacken(page);
    }

    fn discard(&mut self, page: ObjectId) {
        self.is_black[page as usize] = false;
        self.blacks -= 1;
    }

    fn pool(&mut self) -> Option<&mut dyn Pool> {
        Some(&mut *self.gray)
    }
}
