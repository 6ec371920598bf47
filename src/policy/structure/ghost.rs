//! The keys of evicted objects, oldest forgotten first, up to a total of their sizes.
//!
//! Counting bytes, the CPU cannot predict how many keys a new one displaces. So they are forgotten for many
//! newcomers at once, and always before the ghost says that it remembers an object.

use super::queue::SizedQueue;
use crate::policy::interface::Access;
use crate::trace::ObjectId;

/// The ghost is trimmed after at most this many newcomers.
const MOST_UNTRIMMED: u8 = 64;

pub(in crate::policy) struct Ghost {
    queue: SizedQueue,
    /// The bit of an object's marks that is set while it is in the queue.
    mark: u8,
    untrimmed: u8,
}

impl Ghost {
    pub(in crate::policy) fn new(share: u64, mark: u8) -> Self {
        Self { queue: SizedQueue::new(share), mark, untrimmed: 0 }
    }

    #[inline(always)]
    pub(in crate::policy) fn remember(&mut self, id: ObjectId, access: &mut Access) {
        if access.size_of(id) <= self.queue.share {
            access.objects.mark(id, self.mark);
            self.queue.push(id, access);
            self.untrimmed += 1;
            if !may_wait(access) || self.untrimmed == MOST_UNTRIMMED {
                self.trim(access);
            }
        }
    }

    /// Forgets the requested object, and returns whether it was remembered. It belongs in `admit`,
    /// where the object still has the size that it was remembered with.
    #[inline(always)]
    pub(in crate::policy) fn take(&mut self, access: &mut Access) -> bool {
        if may_wait(access) && access.objects.has_mark(access.id, self.mark) {
            self.trim(access);
        }
        let was_member = access.objects.has_mark(access.id, self.mark);
        if was_member {
            access.objects.unmark(access.id, self.mark);
            self.queue.remove(access);
        }
        was_member
    }

    #[inline(always)]
    fn trim(&mut self, access: &mut Access) {
        self.untrimmed = 0;
        while self.queue.is_over() {
            let oldest = self.queue.pop(access);
            access.objects.unmark(oldest, self.mark);
        }
    }
}

/// Sizes of more than 32 bits could overflow the total while they wait.
#[inline(always)]
fn may_wait(access: &Access) -> bool {
    access.objects.layout().size_bytes == 4
}
