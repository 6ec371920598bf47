//! Objects from oldest to newest, with no links.
//!
//! The ids lie in a ring, and each object's record notes its place there. Taking one out of the middle
//! only marks its entry as dead. The front passes over dead entries 64 at a time.

use std::hint::select_unpredictable;

use crate::base::bits::ones;
use crate::base::memory::zeroed;
use crate::policy::interface::Access;
use crate::policy::objects::Objects;
use crate::trace::ObjectId;

/// The entries that one word of `dead` covers.
pub(super) const WORD: usize = 64;
const LEAST_LENGTH: usize = 4 * WORD;
/// A place has 32 bits. That is enough for the most objects that a trace can have.
const MOST_LENGTH: u64 = 1 << 32;

#[inline]
fn next_word(at: usize) -> usize {
    (at | (WORD - 1)) + 1
}

/// An object is in at most one queue at a time. [`Queue::remove`] needs records that have a place.
pub(in crate::policy) struct Queue {
    /// Its length is a power of two.
    entries: Box<[ObjectId]>,
    /// A bit for each entry.
    dead: Box<[u64]>,
    /// These count entries from the last rebuild. The one at `head` is alive, unless the queue is empty.
    head: usize,
    tail: usize,
    /// The entries from `tail` up to a word beyond this are free, and not marked as dead.
    limit: usize,
}

impl Queue {
    pub(in crate::policy) fn new() -> Self {
        Self::with_length(LEAST_LENGTH)
    }

    fn with_length(length: usize) -> Self {
        let (entries, dead) = (zeroed(length).into(), zeroed(length / WORD).into());
        Self { entries, dead, head: 0, tail: 0, limit: length - WORD }
    }

    #[inline]
    pub(in crate::policy) fn is_empty(&self) -> bool {
        self.head == self.tail
    }

    #[inline]
    fn entry(&self, at: usize) -> ObjectId {
        self.entries[at & (self.entries.len() - 1)]
    }

    #[inline]
    fn word_of(&self, at: usize) -> usize {
        (at / WORD) & (self.dead.len() - 1)
    }

    #[inline]
    pub(in crate::policy) fn oldest(&self) -> Option<ObjectId> {
        (!self.is_empty()).then(|| self.entry(self.head))
    }

    #[inline(always)]
    pub(in crate::policy) fn push(&mut self, id: ObjectId, objects: &mut Objects) {
        self.push_if(true, id, objects);
    }

    /// Takes no branch on `is_wanted`.
    #[inline(always)]
    pub(in crate::policy) fn push_if(
        &mut self,
        is_wanted: bool,
        id: ObjectId,
        objects: &mut Objects,
    ) {
        if self.tail == self.limit {
            self.make_room(objects.reborrow());
        }
        self.entries[self.tail & (self.entries.len() - 1)] = id;
        if objects.layout().has_place {
            objects.set_place(
                id,
                select_unpredictable(is_wanted, self.tail as u32, objects.place(id)),
            );
        }
        self.tail += usize::from(is_wanted);
    }

    /// Takes out the oldest object, of which there must be one.
    #[inline(always)]
    pub(in crate::policy) fn pop(&mut self, objects: &mut Objects) -> ObjectId {
        debug_assert!(!self.is_empty());
        let oldest = self.entry(self.head);
        self.advance(objects);
        oldest
    }

    /// Takes out the oldest objects, up to [`WORD`] of them, but only if many entries stay behind them.
    /// Returns whether it did.
    #[inline(always)]
    pub(super) fn pop_word(
        &mut self,
        objects: &mut Objects,
        mut take: impl FnMut(ObjectId, &mut Objects),
    ) -> bool {
        if self.tail - self.head < 16 * WORD {
            return false;
        }
        self.each_alive_in(
            self.head,
            #[inline(always)]
            |id| take(id, objects),
        );
        self.head = next_word(self.head);
        self.each_alive_in(self.head + WORD, |id| objects.prefetch(id));
        self.pass_dead(objects.reborrow());
        true
    }

    /// Takes out an object that is in the queue.
    #[inline(always)]
    pub(in crate::policy) fn remove(&mut self, id: ObjectId, objects: &mut Objects) {
        self.remove_if(true, id, objects);
    }

    /// Takes no branch on `is_here`.
    #[inline(always)]
    pub(in crate::policy) fn remove_if(
        &mut self,
        is_here: bool,
        id: ObjectId,
        objects: &mut Objects,
    ) {
        let place = objects.place(id);
        self.dead[self.word_of(place as usize)] |= u64::from(is_here) << (place as usize % WORD);
        if place == self.head as u32 {
            self.pass_dead(objects.reborrow());
        }
    }

    /// Makes an object that is in the queue the newest.
    #[inline(always)]
    pub(in crate::policy) fn renew(&mut self, id: ObjectId, objects: &mut Objects) {
        self.remove(id, objects);
        self.push(id, objects);
    }

    /// Moves the head on to the next entry that is alive.
    #[inline(always)]
    fn advance(&mut self, objects: &mut Objects) {
        if !objects.layout().has_place {
            self.head += 1;
            return objects.prefetch(self.entry(self.head + 16));
        }
        match !self.dead[self.word_of(self.head)] >> (self.head % WORD) >> 1 {
            0 => {
                self.dead[self.word_of(self.head)] |= 1 << (self.head % WORD);
                self.pass_dead(objects.reborrow());
            }
            later => self.head += 1 + later.trailing_zeros() as usize,
        }
    }

    /// Moves the head past dead entries. On entering a word, it fetches the records of the next one's objects.
    #[inline(never)]
    fn pass_dead(&mut self, objects: Objects) {
        loop {
            let alive = !self.dead[self.word_of(self.head)] >> (self.head % WORD);
            if alive != 0 {
                self.head += alive.trailing_zeros() as usize;
                return;
            }
            self.head = next_word(self.head);
            self.each_alive_in(self.head + WORD, |id| objects.prefetch(id));
        }
    }

    /// Visits the entries that are alive in the word of `from`, from there on and before the tail.
    #[inline(always)]
    fn each_alive_in(&self, from: usize, mut visit: impl FnMut(ObjectId)) {
        let first = from / WORD * WORD;
        let filled = (1u128 << self.tail.saturating_sub(first).min(WORD)) - 1;
        let alive = !self.dead[self.word_of(from)] & u64::MAX << (from % WORD) & filled as u64;
        let entries = &self.entries.as_chunks::<WORD>().0[self.word_of(from)];
        for at in ones(alive) {
            visit(entries[at % WORD]);
        }
    }

    /// Reuses the entries that the head has passed or, if there are none, rebuilds the ring.
    #[cold]
    fn make_room(&mut self, mut objects: Objects) {
        let limit = self.head / WORD * WORD + self.entries.len() - WORD;
        if limit > self.limit {
            for at in (self.limit + WORD..limit + WORD).step_by(WORD) {
                self.dead[self.word_of(at)] = 0;
            }
            self.limit = limit;
            return;
        }
        let words = || {
            std::iter::successors(Some(self.head), |&at| Some(next_word(at)))
                .take_while(|&at| at < self.tail)
        };
        let mut alive = 0u64;
        words().for_each(|from| self.each_alive_in(from, |_| alive += 1));
        // The longer the ring, the more entries die unseen before they would have to be moved.
        let length = self.entries.len() as u64;
        let length = if 4 * alive > length { (2 * length).min(MOST_LENGTH) } else { length };
        let mut rebuilt = Self::with_length(length as usize);
        for from in words() {
            self.each_alive_in(next_word(from), |id| objects.prefetch(id));
            self.each_alive_in(from, |id| {
                rebuilt.entries[rebuilt.tail] = id;
                if objects.layout().has_place {
                    objects.set_place(id, rebuilt.tail as u32);
                }
                rebuilt.tail += 1;
            });
        }
        *self = rebuilt;
    }
}

/// A queue, with the room that its objects take and the room that is meant for them.
pub(in crate::policy) struct SizedQueue {
    queue: Queue,
    pub used: u64,
    pub share: u64,
}

impl SizedQueue {
    pub(in crate::policy) fn new(share: u64) -> Self {
        Self { queue: Queue::new(), used: 0, share }
    }

    #[inline]
    pub(in crate::policy) fn is_over(&self) -> bool {
        self.used > self.share
    }

    #[inline(always)]
    pub(in crate::policy) fn push(&mut self, id: ObjectId, access: &mut Access) {
        self.used += access.size_of(id);
        self.queue.push(id, &mut access.objects);
    }

    #[inline(always)]
    pub(in crate::policy) fn pop(&mut self, access: &mut Access) -> ObjectId {
        let id = self.queue.pop(&mut access.objects);
        self.used -= access.size_of(id);
        id
    }

    /// Takes out the requested object.
    #[inline(always)]
    pub(in crate::policy) fn remove(&mut self, access: &mut Access) {
        self.used -= access.size_of(access.id);
        self.queue.remove(access.id, &mut access.objects);
    }

    #[inline]
    pub(in crate::policy) fn resize(&mut self, access: &Access, new_size: u64) {
        self.used = self.used - access.size + new_size;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use super::*;
    use crate::base::random::Random;
    use crate::policy::objects::Layout;

    #[test]
    fn it_keeps_the_order_of_a_plain_list_even_where_places_pass_32_bits() {
        let (layout, mut random) =
            (Layout { has_place: true, size_bytes: 0, has_life: false }, Random::new(1, "queue"));
        for (round, count) in (0..12).zip([3u64, 60, 150, 900].into_iter().cycle()) {
            let mut bytes = vec![0; count as usize * layout.record_bytes()];
            let (objects, mut plain) = (&mut Objects::new(&mut bytes, layout), VecDeque::new());
            let (new, start) = (Queue::new(), round % 3 * ((1 << 32) - LEAST_LENGTH));
            let mut queue = Queue { head: start, tail: start, limit: start + new.limit, ..new };
            for step in 0..20_000 {
                // In every other stretch the oldest objects stay, and dead entries pile up behind them.
                let is_still = step / 2000 % 2 == 1;
                let id = random.below(if is_still { count.div_ceil(3) } else { count }) as u32;
                match (plain.iter().position(|&held| held == id), random.below(4)) {
                    (Some(_), 0) if !is_still => {
                        assert_eq!(Some(queue.pop(objects)), plain.pop_front())
                    }
                    (Some(at), _) => queue.remove(plain.remove(at).unwrap(), objects),
                    (None, _) => {
                        queue.push(id, objects);
                        plain.push_back(id);
                    }
                }
                assert_eq!(queue.oldest(), plain.front().copied());
            }
            assert!(queue.entries.len() as u64 <= (8 * count).max(LEAST_LENGTH as u64));
        }
    }
}
