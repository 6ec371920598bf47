//! A first-in, first-out queue with no links, for policies in which a hit moves nothing.

use super::ring::Ring;
use crate::base::cpu::prefetch;
use crate::policy::interface::Access;
use crate::policy::interface::NOT_EMPTY;
use crate::trace::ObjectId;

/// Removing from the middle leaves a dead entry behind. An object's dead entries are all older
/// than its live one, so counting them is enough to tell which is which.
pub(in crate::policy) struct Queue {
    entries: Ring<ObjectId>,
    /// By id. The operating system gives it memory only where an object has been removed.
    dead_of: Vec<u32>,
    dead: usize,
}

impl Queue {
    pub(in crate::policy) fn new(objects: usize) -> Self {
        Self { entries: Ring::new(), dead_of: vec![0; objects], dead: 0 }
    }

    #[inline]
    pub(in crate::policy) fn len(&self) -> usize {
        self.entries.len() - self.dead
    }

    #[inline]
    pub(in crate::policy) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub(in crate::policy) fn push(&mut self, id: ObjectId) {
        self.entries.push(id);
    }

    /// For an object that may be removed soon.
    #[inline]
    pub(in crate::policy) fn prefetch(&self, id: ObjectId) {
        prefetch(&self.dead_of, id as usize);
    }

    /// Takes out the oldest object.
    #[inline]
    pub(in crate::policy) fn pop(&mut self, access: &mut Access) -> Option<ObjectId> {
        loop {
            let soon = self.entries.peek(16);
            access.objects.prefetch(soon);
            if self.dead > 0 {
                self.prefetch(soon);
            }
            let id = self.entries.pop()?;
            if self.dead == 0 || self.dead_of[id as usize] == 0 {
                return Some(id);
            }
            self.dead_of[id as usize] -= 1;
            self.dead -= 1;
        }
    }

    /// Takes out an object that is in the queue.
    #[inline]
    pub(in crate::policy) fn remove(&mut self, id: ObjectId) {
        self.dead_of[id as usize] += 1;
        self.dead += 1;
        if self.dead > self.len() + 16 {
            self.sweep();
        }
    }

    /// Keeps memory in proportion to the live entries, at a constant cost for each removal.
    #[inline]
    fn sweep(&mut self) {
        self.entries.retain(|id| {
            let dead = &mut self.dead_of[id as usize];
            std::mem::replace(dead, dead.saturating_sub(1)) == 0
        });
        self.dead = 0;
    }
}

/// A queue, with the room that its objects take and the room that is meant for them.
pub(in crate::policy) struct SizedQueue {
    queue: Queue,
    pub used: u64,
    pub share: u64,
}

impl SizedQueue {
    pub(in crate::policy) fn new(objects: usize, share: u64) -> Self {
        Self { queue: Queue::new(objects), used: 0, share }
    }

    #[inline]
    pub(in crate::policy) fn is_over(&self) -> bool {
        self.used > self.share
    }

    #[inline]
    pub(in crate::policy) fn prefetch(&self, id: ObjectId) {
        self.queue.prefetch(id);
    }

    #[inline]
    pub(in crate::policy) fn push(&mut self, id: ObjectId, access: &mut Access) {
        self.used += access.size_of(id);
        self.queue.push(id);
    }

    #[inline]
    pub(in crate::policy) fn pop(&mut self, access: &mut Access) -> ObjectId {
        let id = self.queue.pop(access).expect(NOT_EMPTY);
        self.used -= access.size_of(id);
        id
    }

    #[inline]
    pub(in crate::policy) fn remove(&mut self, access: &mut Access) {
        self.used -= access.size_of(access.id);
        self.queue.remove(access.id);
    }

    pub(in crate::policy) fn resize(&mut self, access: &mut Access, new_size: u64) {
        self.used = self.used - access.size + new_size;
    }
}
