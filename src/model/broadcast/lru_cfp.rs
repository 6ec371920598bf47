//! LRU-CFP (Kwon, 2003), the paper's Algorithm 1 with its prefetch rule. An LRU queue tracks x
//! times as many hot pages as there are slots, and the hot pages take turns in the slots.

use super::client::{Client, Demand, Scheme};
use super::pool::{Pool, pool};
use crate::base::param::{Kind, Param};
use crate::base::registry::RegistryEntry;
use crate::base::units::share;
use crate::policy::structure::Lists;
use crate::trace::ObjectId;

const X: Param = Param::new("x", "1.5", Kind::Real(1.0, 1e6), "hot pages tracked for each slot");

pub(super) const SCHEME: Scheme = Scheme {
    entry: RegistryEntry {
        name: "lru-cfp",
        about: "of the recently used pages, keeps those sent last by prefetching",
        params: &[&X],
    },
    rule: |job, program| {
        let (slots, pages) = (job.capacity.amount, program.placements.len());
        Box::new(LruCfp {
            slots,
            free_entries: share(slots, job.policy.params.real(&X)),
            queue: Lists::new(pages, 1),
            hot: pool(program),
        })
    },
};

struct LruCfp<'a> {
    slots: u64,
    free_entries: u64,
    queue: Lists,
    hot: Box<dyn Pool + 'a>,
}

impl Client for LruCfp<'_> {
    fn request(&mut self, Demand { page, now, .. }: Demand) -> bool {
        if self.hot.contains(page) {
            self.queue.move_to(0, page);
        }
        self.hot.is_cached(page, now)
    }

    fn receive(&mut self, Demand { page, now, .. }: Demand, moved: &mut Vec<ObjectId>) {
        if self.hot.contains(page) {
            self.queue.move_to(0, page);
            self.hot.remove(page, now);
        } else {
            if self.free_entries > 0 {
                self.free_entries -= 1;
            } else if let Some(entry_victim) = self.queue.pop(0) {
                moved.push(entry_victim);
                self.hot.remove(entry_victim, now);
            }
            self.queue.push(0, page);
        }
        if self.hot.cached() == self.slots {
            self.hot.free_slot(now);
        }
        self.hot.insert(page);
    }

    fn discard(&mut self, _: ObjectId) {
        unreachable!("all its pages are in its pool");
    }

    fn pool(&mut self) -> Option<&mut dyn Pool> {
        Some(&mut *self.hot)
    }
}
