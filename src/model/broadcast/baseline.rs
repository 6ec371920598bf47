//! A general policy, which knows nothing of the broadcast.

use super::client::{Client, Demand};
use crate::job::Job;
use crate::policy::{Access, Cache};
use crate::trace::{NEVER, ObjectId, Trace};

struct Baseline<'a> {
    trace: &'a Trace,
    offline: bool,
    cache: Box<dyn Cache>,
    evicted: Vec<ObjectId>,
}

pub(super) fn build<'a>(job: &'a Job) -> Box<dyn Client + 'a> {
    let (offline, cache) = (job.policy.offline, job.cache(None));
    Box::new(Baseline { trace: job.trace, offline, cache, evicted: Vec::new() })
}

impl Client for Baseline<'_> {
    fn request(&mut self, demand: Demand) -> bool {
        let uses = std::iter::successors(Some(demand.position as u64), |&position| {
            Some(self.trace.next_use(position as usize))
                .filter(|&next| self.offline && next != NEVER)
        });
        let next_use = uses.skip(1).find(|&next| self.trace.ops().get(next as usize).is_request());
        self.evicted.clear();
        let access = Access {
            id: demand.page,
            size: 1,
            position: demand.position as u64,
            next_use: next_use.unwrap_or(NEVER),
        };
        self.cache.read(access, &mut self.evicted)
    }

    fn receive(&mut self, _: Demand) {}
}
