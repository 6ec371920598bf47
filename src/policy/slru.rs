//! Segmented LRU (Karedla, Love and Wherry, 1994), in libCacheSim's form with equal segments: a hit
//! moves an object up one, overflow moves the oldest down one, and a newcomer enters the lowest that
//! has room.

use super::cache::with_policy;
use super::interface::{Policy, Request};
use super::structure::Segments;
use super::{GeneralPolicy, NOT_EMPTY};
use crate::base::param::{Kind, Param};
use crate::trace::ObjectId;

pub(super) const SEGMENTS: Param =
    Param::new("segments", "4", Kind::Count(1, 15), "how many equal segments there are");

pub(super) const POLICY: GeneralPolicy = GeneralPolicy::new(
    "slru",
    "LRU segments that a hit climbs one at a time",
    &[&SEGMENTS],
    |setup| {
        let top = setup.params.count(&SEGMENTS);
        with_policy(
            setup,
            Slru {
                segments: Segments::new(setup.objects),
                top: top as usize,
                share: setup.capacity / top,
            },
        )
    },
)
.with_memory(9, 0);

struct Slru {
    segments: Segments,
    top: usize,
    share: u64,
}

impl Policy for Slru {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        let mut segment = (self.segments.take(request.id(), request) + 1).min(self.top);
        self.segments.put(segment, request.id(), request);
        while segment > 1 && self.segments.used[segment] > self.share {
            self.segments.pass_oldest(segment, segment - 1, request);
            segment -= usize::from(self.segments.used[segment] <= self.share);
        }
    }

    #[inline(always)]
    fn evict(&mut self, request: &Request) -> ObjectId {
        let lowest = (1..=self.top).find(|&segment| self.segments.used[segment] > 0);
        self.segments.take_oldest(lowest.expect(NOT_EMPTY), request)
    }

    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        let roomy = (1..=self.top)
            .find(|&segment| self.segments.used[segment] + request.size() <= self.share);
        self.segments.put(roomy.unwrap_or(1), request.id(), request);
    }

    fn remove(&mut self, request: &Request) {
        self.segments.take(request.id(), request);
    }

    fn resize(&mut self, request: &Request, new_size: u64) {
        self.segments.resize(request, new_size);
    }

    #[inline(always)]
    fn prefetch(&self, id: ObjectId) {
        self.segments.prefetch(id);
    }
}
