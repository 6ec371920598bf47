//! CLOCK (second chance): FIFO, except that an object that was hit goes round once more.
//!
//! One bit an object, clear on insertion, as in libCacheSim.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, Places};
use super::structure::Queue;
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<Clock> =
    Declaration::new("clock", "FIFO with a second chance for objects that were hit", &[], |_| {
        Clock(Queue::new())
    })
    .with_memory(0, 12);

const REFERENCED: u8 = 1;

pub(crate) struct Clock(Queue);

impl Eviction for Clock {
    const PLACES: Places = Places::ForRemovals;

    #[inline(always)]
    fn hit(&mut self, access: &mut Access) {
        access.objects.mark(access.id, REFERENCED);
    }

    #[inline(always)]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        loop {
            let oldest = self.0.pop(&mut access.objects);
            if !access.objects.unmark(oldest, REFERENCED) {
                return oldest;
            }
            self.0.push(oldest, &mut access.objects);
        }
    }

    #[inline(always)]
    fn insert(&mut self, access: &mut Access) {
        self.0.push(access.id, &mut access.objects);
    }

    #[inline]
    fn remove(&mut self, access: &mut Access) {
        access.objects.unmark(access.id, REFERENCED);
        self.0.remove(access.id, &mut access.objects);
    }
}
