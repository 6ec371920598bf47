//! The keys of evicted objects, oldest forgotten first, up to a total of their sizes.

use super::queue::SizedQueue;
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::policy::interface::Request;
use crate::trace::ObjectId;

pub(in crate::policy) struct Ghost {
    queue: SizedQueue,
    members: Vec<bool>,
}

impl Ghost {
    pub(in crate::policy) fn new(objects: usize, share: u64) -> Self {
        Self { queue: SizedQueue::new(objects, share), members: zeroed(objects) }
    }

    #[inline(always)]
    pub(in crate::policy) fn prefetch(&self, id: ObjectId) {
        prefetch(&self.members, id as usize);
        self.queue.prefetch(id);
    }

    #[inline(always)]
    pub(in crate::policy) fn remember(&mut self, id: ObjectId, request: &Request) {
        if request.size_of(id) <= self.queue.share {
            self.members[id as usize] = true;
            self.queue.push(id, request);
            while self.queue.is_over() {
                self.members[self.queue.pop(request) as usize] = false;
            }
        }
    }

    /// Forgets the requested object, and returns whether it was remembered. It belongs in `admit`,
    /// where the object still has the size that it was remembered with.
    #[inline(always)]
    pub(in crate::policy) fn take(&mut self, request: &Request) -> bool {
        let was_member = self.members[request.id() as usize];
        if was_member {
            self.members[request.id() as usize] = false;
            self.queue.remove(request);
        }
        was_member
    }
}
