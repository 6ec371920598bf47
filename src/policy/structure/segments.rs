//! Queues that know which of them holds an object, and how much room each one's objects take.

use super::queue::Queue;
use crate::policy::interface::Access;
use crate::trace::ObjectId;

/// The segments themselves are numbered from 1 to 15.
pub(in crate::policy) const NOWHERE: usize = 0;
const SEGMENTS: usize = 16;
/// The bits of an object's marks that hold its segment, and the one that is left for the policy.
const SEGMENT: u8 = SEGMENTS as u8 - 1;
pub(in crate::policy) const SPARE_MARK: u8 = SEGMENTS as u8;

pub(in crate::policy) struct Segments {
    queues: [Queue; SEGMENTS],
    pub used: [u64; SEGMENTS],
}

impl Segments {
    pub(in crate::policy) fn new() -> Self {
        Self { queues: std::array::from_fn(|_| Queue::new()), used: [0; SEGMENTS] }
    }

    #[inline]
    pub(in crate::policy) fn segment_of(id: ObjectId, access: &Access) -> usize {
        usize::from(access.objects.marks(id) & SEGMENT)
    }

    #[inline]
    pub(in crate::policy) fn oldest(&self, segment: usize) -> Option<ObjectId> {
        self.queues[segment].oldest()
    }

    /// Adds an object that is nowhere as the newest of `segment`.
    #[inline(always)]
    pub(in crate::policy) fn put(&mut self, segment: usize, id: ObjectId, access: &mut Access) {
        access.objects.mark(id, segment as u8);
        self.used[segment] += access.size_of(id);
        self.queues[segment].push(id, &mut access.objects);
    }

    /// Takes the object out of wherever it is, and returns where that was.
    #[inline(always)]
    pub(in crate::policy) fn take(&mut self, id: ObjectId, access: &mut Access) -> usize {
        let segment = Self::segment_of(id, access);
        if segment != NOWHERE {
            access.objects.unmark(id, SEGMENT);
            self.used[segment] -= access.size_of(id);
            self.queues[segment].remove(id, &mut access.objects);
        }
        segment
    }

    /// The segment must not be empty.
    #[inline(always)]
    pub(in crate::policy) fn take_oldest(
        &mut self,
        segment: usize,
        access: &mut Access,
    ) -> ObjectId {
        let id = self.queues[segment].pop(&mut access.objects);
        access.objects.unmark(id, SEGMENT);
        self.used[segment] -= access.size_of(id);
        id
    }

    /// Makes the object the newest of `segment`, wherever it is now.
    #[inline(always)]
    pub(in crate::policy) fn move_to(&mut self, segment: usize, id: ObjectId, access: &mut Access) {
        if Self::segment_of(id, access) == segment {
            self.queues[segment].renew(id, &mut access.objects);
        } else {
            self.take(id, access);
            self.put(segment, id, access);
        }
    }

    /// Makes the oldest of `from` the newest of `to`, and returns it.
    #[inline(always)]
    pub(in crate::policy) fn pass_oldest(
        &mut self,
        from: usize,
        to: usize,
        access: &mut Access,
    ) -> ObjectId {
        let id = self.take_oldest(from, access);
        self.put(to, id, access);
        id
    }

    #[inline]
    pub(in crate::policy) fn resize(&mut self, access: &Access, new_size: u64) {
        let segment = Self::segment_of(access.id, access);
        if segment != NOWHERE {
            self.used[segment] = self.used[segment] - access.size + new_size;
        }
    }
}
