//! Lists that know which of them holds an object, and how much room each one's objects take.

use super::lists::Lists;
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::policy::NOT_EMPTY;
use crate::policy::interface::Request;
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

    #[inline(always)]
    pub(in crate::policy) fn prefetch(&self, id: ObjectId) {
        self.lists.prefetch(id);
        prefetch(&self.places, id as usize);
    }

    #[inline(always)]
    pub(in crate::policy) fn place_of(&self, id: ObjectId) -> usize {
        // The remainder spares a bounds check on `used`.
        usize::from(self.places[id as usize]) % SEGMENTS
    }

    #[inline(always)]
    pub(in crate::policy) fn oldest(&self, segment: usize) -> Option<ObjectId> {
        self.lists.oldest(segment)
    }

    /// Adds an object that is nowhere as the newest of `segment`.
    #[inline(always)]
    pub(in crate::policy) fn put(&mut self, segment: usize, id: ObjectId, request: &Request) {
        self.places[id as usize] = segment as u8;
        self.used[segment] += request.size_of(id);
        self.lists.push(segment, id);
    }

    #[inline(always)]
    fn take_from(&mut self, segment: usize, id: ObjectId, request: &Request) {
        self.places[id as usize] = NOWHERE as u8;
        self.used[segment] -= request.size_of(id);
        self.lists.remove(id);
    }

    /// Takes the object out of wherever it is, and returns where that was.
    #[inline(always)]
    pub(in crate::policy) fn take(&mut self, id: ObjectId, request: &Request) -> usize {
        let segment = self.place_of(id);
        if segment != NOWHERE {
            self.take_from(segment, id, request);
        }
        segment
    }

    #[inline(always)]
    pub(in crate::policy) fn take_oldest(&mut self, segment: usize, request: &Request) -> ObjectId {
        let id = self.oldest(segment).expect(NOT_EMPTY);
        self.take_from(segment, id, request);
        if let Some(next) = self.oldest(segment) {
            self.prefetch(next);
            request.sizes.prefetch(next);
        }
        id
    }

    #[inline(always)]
    pub(in crate::policy) fn move_to(&mut self, segment: usize, id: ObjectId, request: &Request) {
        self.take(id, request);
        self.put(segment, id, request);
    }

    /// Makes the oldest of `from` the newest of `to`, and returns it.
    #[inline(always)]
    pub(in crate::policy) fn pass_oldest(
        &mut self,
        from: usize,
        to: usize,
        request: &Request,
    ) -> ObjectId {
        let id = self.take_oldest(from, request);
        self.put(to, id, request);
        id
    }

    pub(in crate::policy) fn resize(&mut self, request: &Request, new_size: u64) {
        let segment = self.place_of(request.id());
        if segment != NOWHERE {
            self.used[segment] = self.used[segment] - request.size() + new_size;
        }
    }
}
