//! Clock2Q+ (Zhai et al., 2025): the queues of S3-FIFO with one bit for a count. A hit soon after an
//! object entered the small queue belongs to the same burst as its miss, and sets no bit.
//!
//! "Soon" is measured in the room that later newcomers take, where libCacheSim counts them as objects
//! even if the cache counts bytes.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, Places};
use super::s3fifo::{GHOST, IN_MAIN, S3Fifo, SMALL};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::base::param::{PROBABILITY, Param};
use crate::base::units::share;
use crate::trace::ObjectId;

const BURST: Param = Param::new(
    "burst",
    "0.5",
    PROBABILITY,
    "the share of the small queue in which hits do not count",
);

pub(crate) const POLICY: Declaration<Clock2QPlus> = Declaration::new(
    "clock2q+",
    "s3fifo with one bit, which a burst of requests does not set",
    &[&SMALL, &GHOST, &BURST],
    |setup| Clock2QPlus {
        queues: S3Fifo::eager(setup),
        burst: share(setup.share(&SMALL), setup.params.real(&BURST)),
        entered: 0,
        entered_with: zeroed(setup.objects),
    },
)
.with_memory(8, 40);

const WAS_HIT: u8 = 1;

pub(crate) struct Clock2QPlus {
    queues: S3Fifo,
    burst: u64,
    /// The room of all that has entered the small queue, and by id what that was just after the object did.
    entered: u64,
    entered_with: Vec<u64>,
}

impl Eviction for Clock2QPlus {
    const PLACES: Places = S3Fifo::PLACES;

    #[inline]
    fn hit(&mut self, access: &mut Access) {
        if access.objects.has_mark(access.id, IN_MAIN)
            || self.entered.wrapping_sub(self.entered_with[access.id as usize]) >= self.burst
        {
            access.objects.mark(access.id, WAS_HIT);
        }
    }

    #[inline]
    fn admit(&mut self, access: &mut Access) -> bool {
        self.queues.admit(access)
    }

    #[inline]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        self.queues.evict(access)
    }

    #[inline]
    fn insert(&mut self, access: &mut Access) {
        self.queues.insert(access);
        if !access.objects.has_mark(access.id, IN_MAIN) {
            self.entered = self.entered.wrapping_add(access.size);
            self.entered_with[access.id as usize] = self.entered;
        }
    }

    fn remove(&mut self, access: &mut Access) {
        self.queues.remove(access);
    }

    fn resize(&mut self, access: &mut Access, new_size: u64) {
        self.queues.resize(access, new_size);
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        prefetch(&self.entered_with, id as usize);
    }
}
