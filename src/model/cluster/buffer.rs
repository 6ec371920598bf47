//! One node's buffer, ordered by who leaves next.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::policy::Protected;
use crate::trace::ObjectId;

#[derive(Debug, Clone, Copy)]
pub(super) struct Frame {
    /// How many updates the page has had: its PageLSN.
    pub version: u64,
    /// Only the page's owner has it dirty.
    pub dirty: bool,
    pub local: bool,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    /// `None` while the page is on its way.
    frame: Option<Frame>,
    /// When it was last used. A page that was made the next victim has the time negated.
    recency: i64,
    /// The fetches and disk writes that need it to stay.
    pins: u32,
}

pub(super) struct Buffer {
    protected: Protected,
    clock: i64,
    slots: HashMap<ObjectId, Slot>,
    order: BTreeMap<i64, ObjectId>,
}

impl Buffer {
    pub(super) fn new(protected: Protected) -> Self {
        Self { protected, clock: 0, slots: HashMap::new(), order: BTreeMap::new() }
    }

    pub(super) fn len(&self) -> u64 {
        self.slots.len() as u64
    }

    pub(super) fn get(&self, page: ObjectId) -> Option<Frame> {
        self.slots.get(&page)?.frame
    }

    pub(super) fn has_slot(&self, page: ObjectId) -> bool {
        self.slots.contains_key(&page)
    }

    pub(super) fn is_pinned(&self, page: ObjectId) -> bool {
        self.slots[&page].pins > 0
    }

    /// Where a slot stands in `order`, if it does.
    fn rank(&self, slot: Slot) -> Option<i64> {
        let Frame { dirty, local, .. } = slot.frame?;
        let is_protected = (self.protected == Protected::Dirty && dirty)
            || (self.protected == Protected::Local && local);
        (slot.pins == 0)
            .then_some(slot.recency + if is_protected && slot.recency > 0 { 1 << 62 } else { 0 })
    }

    fn replace(&mut self, page: ObjectId, slot: Option<Slot>) {
        let old = match slot {
            Some(slot) => self.slots.insert(page, slot),
            None => self.slots.remove(&page),
        };
        if let Some(rank) = old.and_then(|old| self.rank(old)) {
            self.order.remove(&rank);
        }
        self.order.extend(slot.and_then(|slot| self.rank(slot)).map(|rank| (rank, page)));
    }

    fn edit(&mut self, page: ObjectId, change: impl FnOnce(&mut Slot)) {
        let mut slot = self.slots.get(&page).copied().unwrap_or_default();
        change(&mut slot);
        self.replace(page, Some(slot));
    }

    fn tick(&mut self) -> i64 {
        self.clock += 1;
        self.clock
    }

    /// Stores or replaces a page, as the most recently used.
    pub(super) fn put(&mut self, page: ObjectId, frame: Frame) {
        let recency = self.tick();
        self.edit(page, |slot| (slot.frame, slot.recency) = (Some(frame), recency));
    }

    pub(super) fn make_next_victim(&mut self, page: ObjectId) {
        let recency = -self.tick();
        self.edit(page, |slot| slot.recency = recency);
    }

    /// The page changes class, and keeps its place in the LRU order.
    pub(super) fn clean(&mut self, page: ObjectId) {
        self.edit(page, |slot| {
            slot.frame = slot.frame.map(|frame| Frame { dirty: false, ..frame })
        });
    }

    pub(super) fn victim(&self) -> Option<(ObjectId, Frame)> {
        self.order.first_key_value().and_then(|(_, &page)| Some((page, self.get(page)?)))
    }

    /// Keeps the page's slot, or takes a free one for it.
    pub(super) fn pin(&mut self, page: ObjectId) {
        self.edit(page, |slot| slot.pins += 1);
    }

    pub(super) fn unpin(&mut self, page: ObjectId) {
        self.edit(page, |slot| slot.pins -= 1);
    }

    pub(super) fn remove(&mut self, page: ObjectId) {
        self.replace(page, None);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_class_leaves_in_lru_order_after_those_made_victims() {
        for (protected, expected) in [
            (Protected::Nothing, [5, 4, 0, 1, 2, 3]),
            (Protected::Dirty, [5, 4, 1, 2, 3, 0]),
            (Protected::Local, [5, 4, 0, 3, 1, 2]),
        ] {
            let mut buffer = Buffer::new(protected);
            for page in 0..6 {
                buffer.put(
                    page,
                    Frame {
                        version: 0,
                        dirty: [0, 2].contains(&page),
                        local: [1, 2, 4].contains(&page),
                    },
                );
            }
            buffer.clean(2);
            buffer.make_next_victim(4);
            buffer.make_next_victim(5);
            let victims = std::iter::from_fn(|| {
                buffer.victim().map(|v| v.0).inspect(|&page| buffer.remove(page))
            });
            assert_eq!(victims.collect::<Vec<_>>(), expected, "{protected:?}");
        }
    }
}
