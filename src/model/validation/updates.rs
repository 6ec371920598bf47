//! The server's true history, and when its reports are made. No scheme sees this.

use std::cell::OnceCell;

use crate::job::Job;
use crate::model::timed::report_params::{PERIOD, WINDOW};
use crate::model::timed::update_log::Update;
use crate::trace::ObjectId;

pub(in crate::model) struct Updates {
    pub period: u64,
    pub window: u64,
    in_order: Vec<(u64, ObjectId)>,
    /// The time of every update, by object and then in order, and by object where its own begin.
    times: Vec<u64>,
    firsts: Vec<usize>,
    /// The updates by group and time, once they are needed so. All clients have the same groups.
    by_group: OnceCell<Vec<(u64, u64, ObjectId)>>,
}

impl Updates {
    pub(super) fn new(job: &Job, in_order: Vec<(u64, ObjectId)>) -> Self {
        let (mut firsts, mut times) = (vec![0; job.trace.id_bound() + 1], vec![0; in_order.len()]);
        in_order.iter().for_each(|&(_, object)| firsts[object as usize] += 1);
        (1..firsts.len()).for_each(|object| firsts[object] += firsts[object - 1]);
        for &(time, object) in in_order.iter().rev() {
            firsts[object as usize] -= 1;
            times[firsts[object as usize]] = time;
        }
        let (period, window) = (job.params.nanoseconds(&PERIOD), job.params.count(&WINDOW));
        Self { period, window, in_order, times, firsts, by_group: OnceCell::new() }
    }

    pub(in crate::model) fn time_of(&self, report: u64) -> u64 {
        report.saturating_mul(self.period)
    }

    /// The first report that is made after `time`.
    pub(in crate::model) fn report_after(&self, time: u64) -> u64 {
        time / self.period + 1
    }

    /// The first report that names an update at `time`. One at the very instant of a report is in it.
    pub(super) fn report_of(&self, time: u64) -> u64 {
        time.div_ceil(self.period)
    }

    pub(in crate::model) fn log(&self) -> impl Iterator<Item = Update> {
        self.in_order.iter().map(|&(time, object)| Update {
            report: self.report_of(time),
            object,
            stamp: time,
        })
    }

    /// The time and the object of each update after the report `after`, up to the report `last`.
    pub(super) fn between(&self, after: u64, last: u64) -> &[(u64, ObjectId)] {
        let [start, end] = [after, last]
            .map(|report| self.in_order.partition_point(|update| update.0 <= self.time_of(report)));
        &self.in_order[start..end]
    }

    /// The time of the object's first update after `time`.
    pub(super) fn next(&self, object: ObjectId, time: u64) -> Option<u64> {
        let own = &self.times[self.firsts[object as usize]..self.firsts[object as usize + 1]];
        own.get(own.partition_point(|&update| update <= time)).copied()
    }

    /// Whether a copy fetched at `fetched` had been overwritten when `report` was made.
    pub(in crate::model) fn is_stale(&self, object: ObjectId, fetched: u64, report: u64) -> bool {
        self.next(object, fetched).is_some_and(|time| time <= self.time_of(report))
    }

    /// The objects of a `group` that were updated after the report `after`, up to the report `last`.
    pub(super) fn in_group(
        &self,
        group: u64,
        group_of: impl Fn(ObjectId) -> u64,
        after: u64,
        last: u64,
    ) -> impl Iterator<Item = ObjectId> {
        let all = self.by_group.get_or_init(|| {
            let mut all: Vec<_> = self
                .in_order
                .iter()
                .map(|&(time, object)| (group_of(object), time, object))
                .collect();
            all.sort_unstable();
            all
        });
        let [start, end] = [after, last].map(|report| {
            all.partition_point(|update| (update.0, update.1) <= (group, self.time_of(report)))
        });
        all[start..end].iter().map(|update| update.2)
    }
}
