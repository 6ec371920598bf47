//! Segmented LRU (Karedla, Love and Wherry, 1994), in libCacheSim's form with equal segments: a hit
//! moves an object up one, overflow moves the oldest down one, and a newcomer enters the lowest that
//! has room.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, NOT_EMPTY, Places};
use super::structure::Segments;
use crate::base::param::{Kind, Param};
use crate::trace::ObjectId;

const SEGMENTS: Param =
    Param::new("segments", "4", Kind::Count(1, 15), "how many equal segments there are");

pub(crate) const POLICY: Declaration<Slru> = Declaration::new(
    "slru",
    "LRU segments that a hit climbs one at a time",
    &[&SEGMENTS],
    |setup| {
        let top = setup.params.count(&SEGMENTS);
        Slru { segments: Segments::new(), top: top as usize, share: setup.capacity / top }
    },
)
.with_memory(0, 48);

pub(crate) struct Slru {
    segments: Segments,
    top: usize,
    share: u64,
}

impl Eviction for Slru {
    const PLACES: Places = Places::Always;

    #[inline(always)]
    fn hit(&mut self, access: &mut Access) {
        let mut segment = (Segments::segment_of(access.id, access) + 1).min(self.top);
        self.segments.move_to(segment, access.id, access);
        while segment > 1 && self.segments.used[segment] > self.share {
            self.segments.pass_oldest(segment, segment - 1, access);
            segment -= usize::from(self.segments.used[segment] <= self.share);
        }
    }

    #[inline(always)]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        let lowest = (1..=self.top).find(|&segment| self.segments.used[segment] > 0);
        self.segments.take_oldest(lowest.expect(NOT_EMPTY), access)
    }

    #[inline(always)]
    fn insert(&mut self, access: &mut Access) {
        let roomy =
            (1..=self.top).find(|&segment| self.segments.used[segment] + access.size <= self.share);
        self.segments.put(roomy.unwrap_or(1), access.id, access);
    }

    #[inline]
    fn remove(&mut self, access: &mut Access) {
        self.segments.take(access.id, access);
    }

    #[inline]
    fn resize(&mut self, access: &mut Access, new_size: u64) {
        self.segments.resize(access, new_size);
    }
}
