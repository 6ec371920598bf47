//! A first-in, first-out queue with no links, for policies in which a hit moves nothing.

use super::ring::Ring;
use crate::base::cpu::prefetch;
use crate::policy::NOT_EMPTY;
use crate::policy::interface::Request;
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

    #[inline(always)]
    pub(in crate::policy) fn len(&self) -> usize {
        self.entries.len() - self.dead
    }

    #[inline(always)]
    pub(in crate::policy) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub(in crate::policy) fn push(&mut self, id: ObjectId) {
        self.entries.push(id);
    }

    /// For an object that may be removed soon.
    #[inline(always)]
    pub(in crate::policy) fn prefetch(&self, id: ObjectId) {
        prefetch(&self.dead_of, id as usize);
    }

    /// Takes out the oldest object.
    #[inline(always)]
    pub(in crate::policy) fn pop(&mut self, request: &Request) -> Option<ObjectId> {
        loop {
            let soon = self.entries.peek(16);
            request.sizes.prefetch(soon);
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
    #[inline(always)]
    pub(in crate::policy) fn remove(&mut self, id: ObjectId) {
        self.dead_of[id as usize] += 1;
        self.dead += 1;
        if self.dead > self.len() + 16 {
            self.sweep();
        }
    }

    /// Keeps memory in proportion to the live entries, at a constant cost for each removal.
    #[inline(always)]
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

    #[inline(always)]
    pub(in crate::policy) fn is_over(&self) -> bool {
        self.used > self.share
    }

    #[inline(always)]
    pub(in crate::policy) fn prefetch(&self, id: ObjectId) {
        self.queue.prefetch(id);
    }

    #[inline(always)]
    pub(in crate::policy) fn push(&mut self, id: ObjectId, request: &Request) {
        self.used += request.size_of(id);
        self.queue.push(id);
    }

    #[inline(always)]
    pub(in crate::policy) fn pop(&mut self, request: &Request) -> ObjectId {
        let id = self.queue.pop(request).expect(NOT_EMPTY);
        self.used -= request.size_of(id);
        id
    }

    #[inline(always)]
    pub(in crate::policy) fn remove(&mut self, request: &Request) {
        self.used -= request.size_of(request.id());
        self.queue.remove(request.id());
    }

    pub(in crate::policy) fn resize(&mut self, request: &Request, new_size: u64) {
        self.used = self.used - request.size() + new_size;
    }
}
