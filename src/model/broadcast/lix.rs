//! LIX (Acharya et al., SIGMOD 1995): PIX with estimated probabilities. Each disk has an LRU chain,
//! and of the pages at their ends the one with the lowest estimate / frequency leaves. Among equals
//! it is the one that is sent most often. With one disk this is LRU.

use super::client::{Client, Demand, Scheme};
use super::program::Program;
use crate::base::param::{PROBABILITY, Param};
use crate::base::registry::RegistryEntry;
use crate::policy::structure::Lists;
use crate::trace::ObjectId;

const LAMBDA: Param =
    Param::new("lambda", "0.25", PROBABILITY, "the weight of the latest request in an estimate");

pub(super) const SCHEME: Scheme = Scheme {
    entry: RegistryEntry {
        name: "lix",
        about: "pix with an LRU chain for each disk, and estimated probabilities",
        params: &[&LAMBDA],
    },
    rule: |job, program| {
        Box::new(Lix {
            program,
            free_slots: job.capacity.amount,
            lambda: job.policy.params.real(&LAMBDA),
            chains: Lists::new(program.placements.len(), program.gaps.len()),
            cached: vec![None; program.placements.len()],
        })
    },
};

#[derive(Clone, Copy)]
struct Estimate {
    probability: f64,
    last_used: u64,
}

struct Lix<'a> {
    program: &'a Program,
    free_slots: u64,
    lambda: f64,
    chains: Lists,
    cached: Vec<Option<Estimate>>,
}

impl Lix<'_> {
    fn victim(&self) -> ObjectId {
        let ends = self.program.gaps.iter().enumerate().filter_map(|(disk, &gap)| {
            let page = self.chains.oldest(disk)?;
            Some((self.cached[page as usize]?.probability * gap as f64, gap, page))
        });
        let lowest = ends.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        lowest.expect("a full cache has pages").2
    }
}

impl Client for Lix<'_> {
    fn request(&mut self, Demand { page, now, .. }: Demand) -> bool {
        let Some(estimate) = &mut self.cached[page as usize] else { return false };
        let latest = self.lambda / (now - estimate.last_used).max(1) as f64;
        let probability = latest + (1.0 - self.lambda) * estimate.probability;
        *estimate = Estimate { probability, last_used: now };
        self.chains.move_to(self.program.placements[page as usize].disk as usize, page);
        true
    }

    fn receive(&mut self, Demand { page, now, .. }: Demand, moved: &mut Vec<ObjectId>) {
        if self.free_slots == 0 {
            let victim = self.victim();
            self.discard(victim);
            moved.push(victim);
        }
        self.free_slots -= 1;
        self.cached[page as usize] = Some(Estimate { probability: 0.0, last_used: now + 1 });
        self.chains.push(self.program.placements[page as usize].disk as usize, page);
    }

    fn discard(&mut self, page: ObjectId) {
        self.chains.remove(page);
        self.cached[page as usize] = None;
        self.free_slots += 1;
    }
}
