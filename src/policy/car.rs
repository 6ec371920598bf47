//! CAR (Bansal and Modha, FAST 2004): ARC with a clock in place of each LRU list, so that a hit only
//! sets a bit. As in the paper, the target moves after the replacement and not before it.

use super::GeneralPolicy;
use super::arc::{Arc, B1, B2, T1, T2};
use super::cache::with_policy;
use super::interface::{Policy, Request};
use super::structure::NOWHERE;
use crate::base::memory::zeroed;
use crate::trace::ObjectId;

pub(super) const POLICY: GeneralPolicy =
    GeneralPolicy::new("car", "arc with clocks in place of LRU lists", &[], |setup| {
        with_policy(
            setup,
            Car { arc: Arc::new(setup), referenced: zeroed(setup.objects), ghost_size: 0 },
        )
    })
    .with_memory(10, 0);

struct Car {
    arc: Arc,
    referenced: Vec<bool>,
    ghost_size: u64,
}

impl Policy for Car {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        self.referenced[request.id() as usize] = true;
    }

    #[inline(always)]
    fn admit(&mut self, request: &Request) -> bool {
        self.arc.ghost_hit = self.arc.lists.take(request.id(), request);
        self.ghost_size = request.size_of(request.id());
        true
    }

    #[inline(always)]
    fn evict(&mut self, request: &Request) -> ObjectId {
        let lists = &mut self.arc.lists;
        loop {
            let from_t1 = lists.used[T1] as f64 >= self.arc.target.max(1.0) || lists.used[T2] == 0;
            let (clock, ghost) = if from_t1 { (T1, B1) } else { (T2, B2) };
            let id = lists.take_oldest(clock, request);
            if !std::mem::take(&mut self.referenced[id as usize]) {
                lists.put(ghost, id, request);
                return id;
            }
            lists.put(T2, id, request);
        }
    }

    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        if self.arc.ghost_hit != NOWHERE {
            self.arc.adapt(self.ghost_size, request);
        }
        self.arc.insert(request);
    }

    fn remove(&mut self, request: &Request) {
        self.referenced[request.id() as usize] = false;
        self.arc.remove(request);
    }

    fn resize(&mut self, request: &Request, new_size: u64) {
        self.arc.resize(request, new_size);
    }

    #[inline(always)]
    fn prefetch(&self, id: ObjectId) {
        self.arc.prefetch(id);
    }
}
