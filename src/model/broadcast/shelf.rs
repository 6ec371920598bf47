//! The pages of a client that validates: how each is kept, and how old its copy is.
//!
//! A *held* page has a slot until the policy or a report takes it away. A *pooled* one takes turns in the slots with others
//! and is read anew whenever it passes, which is far too often to follow. Its age is worked out when it is requested.

use super::client::Client;
use crate::model::timed::own_requests::OwnRequests;
use crate::model::validation::scheme::Verdict;
use crate::model::validation::validator::Copies;
use crate::trace::ObjectId;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Standing {
    Held,
    Pooled,
    #[default]
    Absent,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Page {
    pub standing: Standing,
    /// Where it is in the list of its standing.
    index: u32,
    /// The time of the copy that it had at `slot`. A pooled page may have been read again since.
    pub fetched: u64,
    pub slot: u64,
    /// A copy from before `voided` has failed a validation. So has one from before the shelf's `swept`, unless that is
    /// the sweep that the page was `spared` in.
    voided: u64,
    spared: u64,
}

/// Pages go by the client's own ids, except towards the validator.
pub(super) struct Shelf<'a> {
    pub policy: Box<dyn Client + 'a>,
    pub own: &'a OwnRequests,
    pages: Vec<Page>,
    /// The held pages and the pooled ones.
    lists: [Vec<ObjectId>; 2],
    /// The time of the latest validation that voided all that it did not name.
    swept: u64,
}

impl<'a> Shelf<'a> {
    pub(super) fn new(policy: Box<dyn Client + 'a>, own: &'a OwnRequests) -> Self {
        let pages = vec![Page::default(); own.objects.len()];
        Self { policy, own, pages, lists: Default::default(), swept: 0 }
    }

    pub(super) fn get(&self, page: ObjectId) -> Page {
        self.pages[page as usize]
    }

    pub(super) fn is_pooled(&mut self, page: ObjectId) -> bool {
        self.policy.pool().is_some_and(|pool| pool.contains(page))
    }

    /// Notes that at `slot` the page has a copy from the time `fetched`, which no validation has voided.
    pub(super) fn put(&mut self, page: ObjectId, standing: Standing, fetched: u64, slot: u64) {
        let Page { standing: before, mut index, .. } = self.get(page);
        if standing != before {
            if let Some(list) = self.lists.get_mut(before as usize) {
                self.pages[list[list.len() - 1] as usize].index = index;
                list.swap_remove(index as usize);
            }
            if let Some(list) = self.lists.get_mut(standing as usize) {
                index = list.len() as u32;
                list.push(page);
            }
        }
        self.pages[page as usize] =
            Page { standing, index, fetched, slot, voided: 0, spared: self.swept };
    }

    /// The time before which a pooled page's copies are void.
    pub(super) fn void_before(&self, page: ObjectId) -> u64 {
        let Page { voided, spared, .. } = self.get(page);
        if spared == self.swept { voided } else { voided.max(self.swept) }
    }

    /// Applies to the pooled pages a verdict that holds at `time`.
    pub(super) fn judge_pool(&mut self, verdict: &Verdict, time: u64) {
        let own_id = |object| self.own.own_ids.get(object).copied();
        match verdict {
            _ if self.lists[Standing::Pooled as usize].is_empty() => {}
            Verdict::Drop(objects) => {
                objects
                    .iter()
                    .filter_map(own_id)
                    .for_each(|page| self.pages[page as usize].voided = time);
            }
            Verdict::KeepOnly(objects) => {
                for page in objects.iter().filter_map(own_id) {
                    self.pages[page as usize] =
                        Page { voided: self.void_before(page), spared: time, ..self.get(page) };
                }
                self.swept = time;
            }
        }
    }

    fn objects_of<'s>(&'s self, lists: &'s [Vec<ObjectId>]) -> impl Iterator<Item = ObjectId> + 's {
        lists.iter().flatten().map(|&page| self.own.objects[page as usize])
    }
}

impl Copies for Shelf<'_> {
    fn fetched(&self, object: ObjectId) -> Option<u64> {
        let page = self.get(*self.own.own_ids.get(&object)?);
        (page.standing == Standing::Held).then_some(page.fetched)
    }

    fn watched(&self) -> impl Iterator<Item = ObjectId> {
        self.objects_of(&self.lists[..1])
    }

    fn discard(&mut self, object: ObjectId) {
        let page = self.own.own_ids[&object];
        self.policy.discard(page);
        self.put(page, Standing::Absent, 0, 0);
    }

    fn all(&self) -> impl Iterator<Item = ObjectId> {
        self.objects_of(&self.lists)
    }

    fn count(&self) -> usize {
        self.lists.iter().map(Vec::len).sum()
    }
}
