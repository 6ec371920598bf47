//! PIX (Acharya et al., SIGMOD 1995): the page with the lowest ratio of request probability to
//! broadcast frequency leaves. The probabilities are those of the whole trace, which a real client
//! does not have. Among equals the lowest key leaves.

use std::collections::BTreeSet;

use super::client::{Client, Demand, Scheme};
use super::program::Program;
use crate::base::registry::RegistryEntry;
use crate::trace::ObjectId;

pub(super) const SCHEME: Scheme = Scheme {
    entry: RegistryEntry {
        name: "pix",
        about: "evicts the lowest probability / frequency, knowing the probabilities",
        params: &[],
    },
    rule: |job, program| {
        Box::new(Pix {
            program,
            slots: job.capacity.amount,
            is_cached: vec![false; program.placements.len()],
            cheapest: BTreeSet::new(),
        })
    },
};

struct Pix<'a> {
    program: &'a Program,
    slots: u64,
    is_cached: Vec<bool>,
    cheapest: BTreeSet<(u64, u32, ObjectId)>,
}

impl Pix<'_> {
    fn entry(&self, page: ObjectId) -> (u64, u32, ObjectId) {
        let Program { requests, placements, .. } = self.program;
        (requests[page as usize] * self.program.gap(page), placements[page as usize].rank, page)
    }
}

impl Client for Pix<'_> {
    fn request(&mut self, demand: Demand) -> bool {
        self.is_cached[demand.page as usize]
    }

    fn receive(&mut self, Demand { page, .. }: Demand, moved: &mut Vec<ObjectId>) {
        if self.cheapest.len() as u64 == self.slots
            && let Some((_, _, victim)) = self.cheapest.pop_first()
        {
            self.is_cached[victim as usize] = false;
            moved.push(victim);
        }
        self.cheapest.insert(self.entry(page));
        self.is_cached[page as usize] = true;
    }

    fn discard(&mut self, page: ObjectId) {
        self.cheapest.remove(&self.entry(page));
        self.is_cached[page as usize] = false;
    }
}
