//! CAR (Bansal and Modha, FAST 2004): ARC with a clock in place of each LRU list, so that a hit only
//! sets a bit. As in the paper, the target moves after the replacement and not before it.

use super::arc::{Arc, B1, B2, T1, T2};
use super::declaration::Declaration;
use super::interface::{Access, Eviction, Places};
use super::structure::{NOWHERE, SPARE_MARK};
use crate::trace::ObjectId;

pub(crate) const POLICY: Declaration<Car> =
    Declaration::new("car", "arc with clocks in place of LRU lists", &[], |setup| Car {
        arc: Arc::new(setup),
        ghost_size: 0,
    })
    .with_memory(0, 48);

const REFERENCED: u8 = SPARE_MARK;

pub(crate) struct Car {
    arc: Arc,
    ghost_size: u64,
}

impl Eviction for Car {
    const PLACES: Places = Places::Always;

    #[inline]
    fn hit(&mut self, access: &mut Access) {
        access.objects.mark(access.id, REFERENCED);
    }

    #[inline]
    fn admit(&mut self, access: &mut Access) -> bool {
        self.arc.ghost_hit = self.arc.lists.take(access.id, access);
        self.ghost_size = access.size_of(access.id);
        true
    }

    #[inline]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        let lists = &mut self.arc.lists;
        loop {
            let from_t1 = lists.used[T1] as f64 >= self.arc.target.max(1.0) || lists.used[T2] == 0;
            let (clock, ghost) = if from_t1 { (T1, B1) } else { (T2, B2) };
            let id = lists.take_oldest(clock, access);
            if !access.objects.unmark(id, REFERENCED) {
                lists.put(ghost, id, access);
                return id;
            }
            lists.put(T2, id, access);
        }
    }

    #[inline]
    fn insert(&mut self, access: &mut Access) {
        if self.arc.ghost_hit != NOWHERE {
            self.arc.adapt(self.ghost_size, access);
        }
        self.arc.insert(access);
    }

    fn remove(&mut self, access: &mut Access) {
        access.objects.unmark(access.id, REFERENCED);
        self.arc.remove(access);
    }

    fn resize(&mut self, access: &mut Access, new_size: u64) {
        self.arc.resize(access, new_size);
    }
}
