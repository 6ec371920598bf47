//! A queue whose oldest objects are lined up ahead of their eviction.
//!
//! Under FIFO and LRU no request changes who leaves next, except a request for one of those objects. So
//! the engine lets the cache run over by the room of the line, and makes the evictions in one go when the
//! line is used up or one of its objects is asked for. The outcome is the same, and the CPU is spared
//! the two branches that it cannot predict: hit or miss, and how many victims a newcomer needs.

use super::queue::{Queue, WORD};
use crate::policy::interface::Access;
use crate::policy::objects::Objects;
use crate::trace::ObjectId;

/// The mark of an object in the line.
const LINED_UP: u8 = 1;
const LONGEST: usize = 4 * WORD;

pub(crate) struct Lineup {
    /// The objects that are behind the line.
    queue: Queue,
    /// The line is the objects from `first` up to `end` that still have the mark.
    line: Box<[ObjectId; LONGEST]>,
    first: usize,
    end: usize,
    room: u64,
}

impl Lineup {
    pub(in crate::policy) fn new() -> Self {
        Self { queue: Queue::new(), line: Box::new([0; LONGEST]), first: 0, end: 0, room: 0 }
    }

    /// Whether the object with these flags is in the line.
    #[inline]
    pub(crate) fn has(flags: u8) -> bool {
        flags & LINED_UP != 0
    }

    /// The room that the objects in the line take.
    #[inline]
    pub(crate) fn room(&self) -> u64 {
        self.room
    }

    /// For the objects that are not in the line.
    #[inline]
    pub(in crate::policy) fn behind(&mut self) -> &mut Queue {
        &mut self.queue
    }

    /// Takes out the oldest object, of which there must be one.
    #[inline(always)]
    pub(in crate::policy) fn pop(&mut self, objects: &mut Objects) -> ObjectId {
        if self.room == 0 {
            return self.queue.pop(objects);
        }
        let mut oldest = 0;
        self.free(1, objects, |id, _| oldest = id);
        oldest
    }

    /// Takes objects out of the line until they have freed `room`, which must be there.
    #[inline(always)]
    pub(crate) fn free(
        &mut self,
        room: u64,
        objects: &mut Objects,
        mut evict: impl FnMut(ObjectId, &mut Objects),
    ) {
        let (mut first, mut freed) = (self.first, 0);
        while freed < room {
            debug_assert!(first < self.end);
            let id = self.line[first % LONGEST];
            first += 1;
            if objects.has_mark(id, LINED_UP) {
                objects.unmark(id, LINED_UP);
                freed += objects.size(id);
                evict(id, objects);
            }
        }
        (self.first, self.room) = (first, self.room - freed);
    }

    /// Takes out the requested object, wherever it is.
    #[inline(always)]
    pub(in crate::policy) fn remove(&mut self, access: &mut Access) {
        match access.objects.unmark(access.id, LINED_UP) {
            true => self.room -= access.size,
            false => self.queue.remove(access.id, &mut access.objects),
        }
    }

    #[inline]
    pub(in crate::policy) fn resize(&mut self, access: &Access, new_size: u64) {
        if access.objects.has_mark(access.id, LINED_UP) {
            self.room = self.room - access.size + new_size;
        }
    }

    /// Lengthens the line if it is short. In a short queue it stays empty, since too many requests would fall in it.
    #[inline(always)]
    pub(crate) fn refill(&mut self, mut objects: Objects) {
        // A line whose objects have all been taken out of its middle has length, but no room.
        if self.end - self.first > LONGEST / 8 && self.room > 0 {
            return;
        }
        let (mut end, mut room) = (0, self.room);
        for at in self.first..self.end {
            let id = self.line[at % LONGEST];
            self.line[end % LONGEST] = id;
            end += usize::from(objects.has_mark(id, LINED_UP));
        }
        let line = &mut *self.line;
        while end + WORD <= LONGEST
            && self.queue.pop_word(
                &mut objects,
                #[inline(always)]
                |id, objects| {
                    objects.mark(id, LINED_UP);
                    (line[end % LONGEST], end, room) = (id, end + 1, room + objects.size(id));
                },
            )
        {}
        (self.first, self.end, self.room) = (0, end, room);
    }
}
