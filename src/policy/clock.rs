//! CLOCK (second chance): FIFO, except that an object that was hit goes round once more.
//!
//! One bit an object, clear on insertion, as in libCacheSim.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, NOT_EMPTY};
use super::structure::Queue;
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<Clock> = Declaration::new(
    "clock",
    "FIFO with a second chance for objects that were hit",
    &[],
    |setup| {
        let referenced = zeroed(setup.objects);
        Clock { queue: Queue::new(setup.objects), referenced }
    },
)
.with_memory(5, 12);

pub(crate) struct Clock {
    queue: Queue,
    referenced: Vec<bool>,
}

impl Eviction for Clock {
    #[inline]
    fn hit(&mut self, access: &mut Access) {
        self.referenced[access.id as usize] = true;
    }

    #[inline]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        loop {
            let oldest = self.queue.pop(access).expect(NOT_EMPTY);
            if !std::mem::take(&mut self.referenced[oldest as usize]) {
                return oldest;
            }
            self.queue.push(oldest);
        }
    }

    #[inline]
    fn insert(&mut self, access: &mut Access) {
        self.queue.push(access.id);
    }

    fn remove(&mut self, access: &mut Access) {
        self.referenced[access.id as usize] = false;
        self.queue.remove(access.id);
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        prefetch(&self.referenced, id as usize);
    }
}
