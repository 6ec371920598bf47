//! A server's updates in order, and how many objects each of its reports names.

use std::ops::Range;

use crate::trace::ObjectId;

#[derive(Debug, Clone, Copy)]
pub(in crate::model) struct Update {
    /// The first report that names it.
    pub report: u64,
    pub object: ObjectId,
    /// Later updates of an object have stamps that are no smaller.
    pub stamp: u64,
}

pub(in crate::model) struct UpdateLog {
    updates: Vec<Update>,
    /// How many periods a report covers.
    periods: u64,
    /// The updates that the present report covers, how many of them each object has, and how many
    /// objects have any.
    covered: Range<usize>,
    mentions: Vec<u64>,
    named: u64,
}

impl UpdateLog {
    pub(in crate::model) fn new(objects: usize, periods: u64) -> Self {
        Self { updates: Vec::new(), periods, covered: 0..0, mentions: vec![0; objects], named: 0 }
    }

    pub(in crate::model) fn push(&mut self, update: Update) {
        self.updates.push(update);
    }

    /// The updates that are first named after report `after`, up to report `last`.
    pub(in crate::model) fn between(&self, after: u64, last: u64) -> &[Update] {
        let [start, end] =
            [after, last].map(|k| self.updates.partition_point(|update| update.report <= k));
        &self.updates[start..end]
    }

    /// Makes `report` the present one, and returns how many objects it names. It may not be an earlier one.
    pub(in crate::model) fn move_on_to(&mut self, report: u64) -> u64 {
        let Self { updates, periods, covered, mentions, named } = self;
        while let Some(update) = updates.get(covered.end).filter(|update| update.report <= report) {
            *named += u64::from(mentions[update.object as usize] == 0);
            mentions[update.object as usize] += 1;
            covered.end += 1;
        }
        while let Some(update) =
            updates.get(covered.start).filter(|u| u.report + *periods <= report)
        {
            mentions[update.object as usize] -= 1;
            *named -= u64::from(mentions[update.object as usize] == 0);
            covered.start += 1;
        }
        *named
    }

    /// The first report that covers other updates than the present one, as far as they are logged yet.
    pub(in crate::model) fn next_change(&self) -> Option<u64> {
        let enters = self.updates.get(self.covered.end).map(|update| update.report);
        let leaves =
            self.updates.get(self.covered.start).map(|update| update.report + self.periods);
        enters.into_iter().chain(leaves).min()
    }
}
