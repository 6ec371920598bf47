//! Lists that know which of them holds an object, and how much room each one's objects take.

use super::lists::Lists;
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::policy::interface::Access;
use crate::policy::interface::NOT_EMPTY;
use crate::trace::ObjectId;

/// The segments themselves are numbered from 1 to 15.
pub(in crate::policy) const NOWHERE: usize = 0;
const SEGMENTS: usize = 16;

pub(in crate::policy) struct Segments {
    lists: Lists,
    places: Vec<u8>,
    pub used: [u64; SEGMENTS],
}

impl Segments {
    pub(in crate::policy) fn new(objects: usize) -> Self {
        Self { lists: Lists::new(objects, SEGMENTS), places: zeroed(objects), used: [0; SEGMENTS] }
    }

    #[inline]
    pub(in crate::policy) fn prefetch(&self, id: ObjectId) {
        self.lists.prefetch(id);
        prefetch(&self.places, id as usize);
    }

    #[inline]
    pub(in crate::policy) fn place_of(&self, id: ObjectId) -> usize {
        // The remainder spares a bounds check on `used`.
        usize::from(self.places[id as usize]) % SEGMENTS
    }

    #[inline]
    pub(in crate::policy) fn oldest(&self, segment: usize) -> Option<ObjectId> {
        self.lists.oldest(segment)
    }

    /// Adds an object that is nowhere as the newest of `segment`.
    #[inline]
    pub(in crate::policy) fn put(&mut self, segment: usize, id: ObjectId, access: &mut Access) {
        self.places[id as usize] = segment as u8;
        self.used[segment] += access.size_of(id);
        self.lists.push(segment, id);
    }

    #[inline]
    fn take_from(&mut self, segment: usize, id: ObjectId, access: &mut Access) {
        self.places[id as usize] = NOWHERE as u8;
        self.used[segment] -= access.size_of(id);
        self.lists.remove(id);
    }

    /// Takes the object out of wherever it is, and returns where that was.
    #[inline]
    pub(in crate::policy) fn take(&mut self, id: ObjectId, access: &mut Access) -> usize {
        let segment = self.place_of(id);
        if segment != NOWHERE {
            self.take_from(segment, id, access);
        }
        segment
    }

    #[inline]
    pub(in crate::policy) fn take_oldest(
        &mut self,
        segment: usize,
        access: &mut Access,
    ) -> ObjectId {
        let id = self.oldest(segment).expect(NOT_EMPTY);
        self.take_from(segment, id, access);
        if let Some(next) = self.oldest(segment) {
            self.prefetch(next);
            access.objects.prefetch(next);
        }
        id
    }

    #[inline]
    pub(in crate::policy) fn move_to(&mut self, segment: usize, id: ObjectId, access: &mut Access) {
        self.take(id, access);
        self.put(segment, id, access);
    }

    /// Makes the oldest of `from` the newest of `to`, and returns it.
    #[inline]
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

    pub(in crate::policy) fn resize(&mut self, access: &mut Access, new_size: u64) {
        let segment = self.place_of(access.id);
        if segment != NOWHERE {
            self.used[segment] = self.used[segment] - access.size + new_size;
        }
    }
}
