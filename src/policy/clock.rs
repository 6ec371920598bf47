//! CLOCK (second chance): FIFO, except that an object that was hit goes round once more.
//!
//! One bit an object, clear on insertion, as in libCacheSim.

use super::cache::with_policy;
use super::interface::{Policy, Request};
use super::structure::Queue;
use super::{GeneralPolicy, NOT_EMPTY};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::trace::ObjectId;

pub(super) const POLICY: GeneralPolicy = GeneralPolicy::new(
    "clock",
    "FIFO with a second chance for objects that were hit",
    &[],
    |setup| {
        let referenced = zeroed(setup.objects);
        with_policy(setup, Clock { queue: Queue::new(setup.objects), referenced })
    },
)
.with_memory(5, 12);

struct Clock {
    queue: Queue,
    referenced: Vec<bool>,
}

impl Policy for Clock {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        self.referenced[request.id() as usize] = true;
    }

    #[inline(always)]
    fn evict(&mut self, request: &Request) -> ObjectId {
        loop {
            let oldest = self.queue.pop(request).expect(NOT_EMPTY);
            if !std::mem::take(&mut self.referenced[oldest as usize]) {
                return oldest;
            }
            self.queue.push(oldest);
        }
    }

    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        self.queue.push(request.id());
    }

    fn remove(&mut self, request: &Request) {
        self.referenced[request.id() as usize] = false;
        self.queue.remove(request.id());
    }

    #[inline(always)]
    fn prefetch(&self, id: ObjectId) {
        prefetch(&self.referenced, id as usize);
    }
}
