//! PIX (Acharya et al., SIGMOD 1995): the page with the lowest ratio of request probability to
//! broadcast frequency leaves. The probabilities are those of the whole trace, which a real client
//! does not have. Among equals the lowest key leaves.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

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
            requests: job.trace.requests_by_object(),
            is_cached: vec![false; program.placements.len()],
            cheapest: BinaryHeap::new(),
        })
    },
};

struct Pix<'a> {
    program: &'a Program,
    slots: u64,
    requests: Vec<u64>,
    is_cached: Vec<bool>,
    cheapest: BinaryHeap<Reverse<(u64, u32, ObjectId)>>,
}

impl Client for Pix<'_> {
    fn request(&mut self, demand: Demand) -> bool {
        self.is_cached[demand.page as usize]
    }

    fn receive(&mut self, Demand { page, .. }: Demand) {
        if self.cheapest.len() as u64 == self.slots
            && let Some(Reverse((_, _, victim))) = self.cheapest.pop()
        {
            self.is_cached[victim as usize] = false;
        }
        let value = self.requests[page as usize] * self.program.gap(page);
        self.cheapest.push(Reverse((value, self.program.placements[page as usize].rank, page)));
        self.is_cached[page as usize] = true;
    }
}
