//! The keys of evicted objects, oldest forgotten first, up to a total of their sizes.

use super::queue::SizedQueue;
use crate::policy::interface::Access;
use crate::trace::ObjectId;

pub(in crate::policy) struct Ghost {
    queue: SizedQueue,
    /// The bit of an object's marks that is set while it is remembered.
    mark: u8,
}

impl Ghost {
    pub(in crate::policy) fn new(share: u64, mark: u8) -> Self {
        Self { queue: SizedQueue::new(share), mark }
    }

    #[inline(always)]
    pub(in crate::policy) fn remember(&mut self, id: ObjectId, access: &mut Access) {
        if access.size_of(id) <= self.queue.share {
            access.objects.mark(id, self.mark);
            self.queue.push(id, access);
            while self.queue.is_over() {
                let oldest = self.queue.pop(access);
                access.objects.unmark(oldest, self.mark);
            }
        }
    }

    /// Forgets the requested object, and returns whether it was remembered. It belongs in `admit`,
    /// where the object still has the size that it was remembered with.
    #[inline(always)]
    pub(in crate::policy) fn take(&mut self, access: &mut Access) -> bool {
        let was_member = access.objects.has_mark(access.id, self.mark);
        if was_member {
            access.objects.unmark(access.id, self.mark);
            self.queue.remove(access);
        }
        was_member
    }
}
