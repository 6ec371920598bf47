//! 2Q (Johnson and Shasha, VLDB 1994), the full version: a newcomer goes through a FIFO in which hits
//! change nothing, and reaches the LRU only if it comes back while a ghost remembers it.

use super::declaration::Declaration;
use super::interface::{Access, Eviction, Places};
use super::setup::Setup;
use super::structure::{Ghost, Queue, SizedQueue};
use crate::base::param::{Kind, PROBABILITY, Param};
use crate::trace::ObjectId;

const FIFO: Param = Param::new("fifo", "0.25", PROBABILITY, "the FIFO's share of the cache");
const GHOST: Param =
    Param::new("ghost", "0.5", Kind::Real(0.0, 8.0), "what the ghost remembers, in cache sizes");

pub(crate) const POLICY: Declaration<TwoQueue> = Declaration::new(
    "2q",
    "only objects that return after a FIFO reach the LRU",
    &[&FIFO, &GHOST],
    TwoQueue::new,
)
.with_memory(0, 48);

const IN_LRU: u8 = 1;
const IN_GHOST: u8 = 2;

pub(crate) struct TwoQueue {
    fifo: SizedQueue,
    lru: Queue,
    ghost: Ghost,
}

impl TwoQueue {
    fn new(setup: &Setup) -> Self {
        Self {
            fifo: SizedQueue::new(setup.share(&FIFO)),
            lru: Queue::new(),
            ghost: Ghost::new(setup.share(&GHOST), IN_GHOST),
        }
    }
}

impl Eviction for TwoQueue {
    const PLACES: Places = Places::Always;

    #[inline(always)]
    fn hit(&mut self, access: &mut Access) {
        if access.objects.has_mark(access.id, IN_LRU) {
            self.lru.renew(access.id, &mut access.objects);
        }
    }

    #[inline(always)]
    fn admit(&mut self, access: &mut Access) -> bool {
        let marks = if self.ghost.take(access) { IN_LRU } else { 0 };
        access.objects.set_marks(access.id, marks);
        true
    }

    #[inline(always)]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        if !self.fifo.is_over() && !self.lru.is_empty() {
            return self.lru.pop(&mut access.objects);
        }
        let victim = self.fifo.pop(access);
        self.ghost.remember(victim, access);
        victim
    }

    #[inline(always)]
    fn insert(&mut self, access: &mut Access) {
        match access.objects.has_mark(access.id, IN_LRU) {
            true => self.lru.push(access.id, &mut access.objects),
            false => self.fifo.push(access.id, access),
        }
    }

    fn remove(&mut self, access: &mut Access) {
        match access.objects.has_mark(access.id, IN_LRU) {
            true => self.lru.remove(access.id, &mut access.objects),
            false => self.fifo.remove(access),
        }
    }

    fn resize(&mut self, access: &mut Access, new_size: u64) {
        if !access.objects.has_mark(access.id, IN_LRU) {
            self.fifo.resize(access, new_size);
        }
    }
}
