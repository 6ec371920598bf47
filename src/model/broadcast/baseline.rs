//! A general policy, which knows nothing of the broadcast.
//!
//! Where pages never change its hits do not depend on the time, so the engine finds them a batch ahead.

use super::client::{Client, Demand};
use crate::engine::{BATCH, Effect, Replayer, Rules, Stepper};
use crate::job::Job;
use crate::trace::ObjectId;

/// A broadcast is read-only, and its pages never expire.
const RULES: Rules = Rules { write: Effect::Read, delete: Effect::Nothing, ..Rules::PLAIN };

struct Baseline<'a> {
    replayer: Replayer<'a>,
    records: usize,
    /// The position of the latest batch, and its hits.
    start: usize,
    hits: Vec<bool>,
}

pub(super) fn build<'a>(job: &'a Job) -> Box<dyn Client + 'a> {
    Box::new(Baseline {
        replayer: job.replayer(RULES),
        records: job.trace.len(),
        start: 0,
        hits: Vec::new(),
    })
}

impl Client for Baseline<'_> {
    fn request(&mut self, demand: Demand) -> bool {
        while demand.position >= self.start + self.hits.len() {
            self.start += self.hits.len();
            let span = self.start..self.records.min(self.start + BATCH);
            self.hits.clone_from(&self.replayer.serve_batch(span).hits);
        }
        self.hits[demand.position - self.start]
    }

    fn receive(&mut self, _: Demand, _: &mut Vec<ObjectId>) {}

    fn discard(&mut self, _: ObjectId) {
        unreachable!("its pages never change");
    }
}

impl Client for Stepper<'_> {
    fn request(&mut self, demand: Demand) -> bool {
        self.contains(demand.page) && self.read(demand.position).is_none()
    }

    fn receive(&mut self, demand: Demand, moved: &mut Vec<ObjectId>) {
        moved.extend(self.read(demand.position));
    }

    fn discard(&mut self, page: ObjectId) {
        self.remove(page);
    }
}
