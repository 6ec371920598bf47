//! A first-in, first-out queue with no links, for policies in which a hit moves nothing.

use std::collections::VecDeque;

use crate::trace::ObjectId;

/// Removing from the middle leaves a dead entry behind. An object's dead entries are all older
/// than its live one, so counting them is enough to tell which is which.
pub(crate) struct Queue {
    entries: VecDeque<ObjectId>,
    /// By id. The operating system gives it memory only where an object has been removed.
    dead_of: Vec<u32>,
    dead: usize,
}

impl Queue {
    pub(crate) fn new(objects: usize) -> Self {
        Self { entries: VecDeque::new(), dead_of: vec![0; objects], dead: 0 }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.entries.len() - self.dead
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, id: ObjectId) {
        self.entries.push_back(id);
    }

    /// Takes out the oldest object.
    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Option<ObjectId> {
        loop {
            let id = self.entries.pop_front()?;
            if self.dead == 0 || self.dead_of[id as usize] == 0 {
                return Some(id);
            }
            self.dead_of[id as usize] -= 1;
            self.dead -= 1;
        }
    }

    /// Takes out an object that is in the queue.
    #[inline]
    pub(crate) fn remove(&mut self, id: ObjectId) {
        self.dead_of[id as usize] += 1;
        self.dead += 1;
        if self.dead > self.len() + 16 {
            self.sweep();
        }
    }

    /// Keeps memory in proportion to the live entries, at a constant cost for each removal.
    #[cold]
    fn sweep(&mut self) {
        self.entries.retain(|&id| {
            let dead = &mut self.dead_of[id as usize];
            std::mem::replace(dead, dead.saturating_sub(1)) == 0
        });
        self.dead = 0;
    }
}
