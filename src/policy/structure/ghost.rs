//! The keys of evicted objects, oldest forgotten first, up to a total of their sizes.

use super::queue::SizedQueue;
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::policy::interface::Access;
use crate::trace::ObjectId;

pub(in crate::policy) struct Ghost {
    queue: SizedQueue,
    members: Vec<bool>,
}

impl Ghost {
    pub(in crate::policy) fn new(objects: usize, share: u64) -> Self {
        Self { queue: SizedQueue::new(objects, share), members: zeroed(objects) }
    }

    #[inline]
    pub(in crate::policy) fn prefetch(&self, id: ObjectId) {
        prefetch(&self.members, id as usize);
        self.queue.prefetch(id);
    }

    #[inline]
    pub(in crate::policy) fn remember(&mut self, id: ObjectId, access: &mut Access) {
        if access.size_of(id) <= self.queue.share {
            self.members[id as usize] = true;
            self.queue.push(id, access);
            while self.queue.is_over() {
                self.members[self.queue.pop(access) as usize] = false;
            }
        }
    }

    /// Forgets the requested object, and returns whether it was remembered. It belongs in `admit`,
    /// where the object still has the size that it was remembered with.
    #[inline]
    pub(in crate::policy) fn take(&mut self, access: &mut Access) -> bool {
        let was_member = self.members[access.id as usize];
        if was_member {
            self.members[access.id as usize] = false;
            self.queue.remove(access);
        }
        was_member
    }
}
