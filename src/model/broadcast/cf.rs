//! CF, closest first (Khanna and Liberatore, 2000): the page that will be sent soonest leaves.

use super::client::{Client, Demand, Scheme};
use super::upcoming::UpcomingPages;
use crate::base::registry::RegistryEntry;
use crate::trace::ObjectId;

pub(super) const SCHEME: Scheme = Scheme {
    entry: RegistryEntry {
        name: "cf",
        about: "evicts the page that will be sent soonest",
        params: &[],
    },
    rule: |job, program| {
        Box::new(Cf { cached: UpcomingPages::new(program), slots: job.capacity.amount })
    },
};

struct Cf<'a> {
    cached: UpcomingPages<'a>,
    slots: u64,
}

impl Client for Cf<'_> {
    fn request(&mut self, demand: Demand) -> bool {
        self.cached.contains(demand.page)
    }

    fn receive(&mut self, demand: Demand, moved: &mut Vec<ObjectId>) {
        if self.cached.len() == self.slots {
            moved.extend(self.cached.take_soonest(demand.now));
        }
        self.cached.insert(demand.page);
    }

    fn discard(&mut self, page: ObjectId) {
        self.cached.remove(page);
    }
}
