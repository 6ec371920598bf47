//! A wireless channel with a queue, on which a server sends an invalidation report every period.
//!
//! Report k is made at time k x period and names the objects updated in the last `window` periods.
//! It queues like any other message. No process sends the reports: they are booked when somebody
//! next uses the channel, and a run of equal ones is booked at once, so idle time costs nothing.

use std::cell::{Cell, Ref, RefCell};
use std::collections::VecDeque;

use super::report_params::{FieldBytes, PERIOD, WINDOW};
use super::update_log::{Update, UpdateLog};
use crate::base::error::{Error, Result};
use crate::base::param::Params;
use crate::base::text::grouped;
use crate::sim::{Kernel, Pause, Resource, transfer_ns};

/// A channel with more reports than this in its queue will never catch up.
const MOST_WAITING: usize = 1 << 23;

#[derive(Default)]
struct Reports {
    /// The latest report to have joined the queue, and when those that are still in it will arrive.
    booked: u64,
    arrivals: VecDeque<u64>,
    /// Whether they have been too many. Nothing after that is simulated rightly, and the job fails.
    is_jammed: bool,
}

pub(in crate::model) struct ReportChannel {
    pub period: u64,
    pub window: u64,
    pub channel: Resource,
    pub bytes: FieldBytes,
    bandwidth: u64,
    entry_bytes: u64,
    log: RefCell<UpdateLog>,
    reports: RefCell<Reports>,
    /// What else the next report will carry.
    announced_bytes: Cell<u64>,
    report_bytes: Cell<u64>,
}

impl ReportChannel {
    /// A report spends an id, a timestamp and `extra_bytes` on each object that it names.
    pub(in crate::model) fn new(
        params: &Params,
        objects: usize,
        bandwidth: u64,
        extra_bytes: u64,
    ) -> Self {
        let (bytes, window) = (FieldBytes::new(params), params.count(&WINDOW));
        Self {
            period: params.nanoseconds(&PERIOD),
            window,
            channel: Resource::default(),
            bytes,
            bandwidth,
            entry_bytes: bytes.id + bytes.timestamp + extra_bytes,
            log: UpdateLog::new(objects, window).into(),
            reports: RefCell::default(),
            announced_bytes: 0.into(),
            report_bytes: 0.into(),
        }
    }

    pub(in crate::model) fn time_of(&self, report: u64) -> u64 {
        report.saturating_mul(self.period)
    }

    /// The first report that is made after `time`.
    pub(in crate::model) fn report_after(&self, time: u64) -> u64 {
        time / self.period + 1
    }

    /// Updates are logged in order, each before its report is made.
    pub(in crate::model) fn log(&self, update: Update) {
        self.log.borrow_mut().push(update);
    }

    /// Adds `bytes` to the first report after `now`, and returns which that is.
    pub(in crate::model) fn announce(&self, now: u64, bytes: u64) -> u64 {
        self.latest(now);
        self.announced_bytes.set(self.announced_bytes.get() + bytes);
        self.report_after(now)
    }

    /// The updates that are first named after report `after`, up to report `last`.
    pub(in crate::model) fn updates(&self, after: u64, last: u64) -> Ref<'_, [Update]> {
        Ref::map(self.log.borrow(), |log| log.between(after, last))
    }

    /// The latest report that has arrived by `now`.
    pub(in crate::model) fn latest(&self, now: u64) -> u64 {
        let (mut reports, due) = (self.reports.borrow_mut(), now / self.period);
        loop {
            while reports.arrivals.pop_front_if(|arrival| *arrival <= now).is_some() {}
            if reports.is_jammed || reports.arrivals.len() > MOST_WAITING {
                (reports.is_jammed, reports.arrivals) = (true, VecDeque::new());
                return due;
            }
            // A clock that has run out is reported by the model, and must not hang it first.
            if reports.booked == due || now == u64::MAX {
                return if now == u64::MAX { due } else { due - reports.arrivals.len() as u64 };
            }
            self.book_next(&mut reports, due);
        }
    }

    /// Puts the next report in the queue, with any equal ones after it that arrive before report `due` is made.
    fn book_next(&self, reports: &mut Reports, due: u64) {
        let (mut log, report) = (self.log.borrow_mut(), reports.booked + 1);
        let bytes = self.bytes.timestamp + log.move_on_to(report) * self.entry_bytes;
        let change = log.next_change().map_or(due, |change| change.min(due));
        let book = |report, bytes, times: u64| {
            self.report_bytes
                .set(self.report_bytes.get().saturating_add(times.saturating_mul(bytes)));
            self.channel.book(self.time_of(report), times * transfer_ns(bytes, self.bandwidth))
        };
        let arrival = book(report, bytes + self.announced_bytes.take(), 1);
        reports.booked = report;
        if change > report + 1 && arrival <= self.time_of(report + 1) {
            book(report + 1, bytes, change - report - 1);
            reports.booked = change - 1;
        } else {
            reports.arrivals.push_back(arrival);
        }
    }

    /// Returns when `report` has arrived.
    pub(in crate::model) async fn wait_for(&self, kernel: &Kernel<'_>, report: u64) {
        if self.time_of(report) > kernel.now() {
            kernel.sleep_until(self.time_of(report)).await;
        }
        let ahead = report.checked_sub(self.latest(kernel.now()) + 1);
        let arrival =
            ahead.and_then(|ahead| self.reports.borrow().arrivals.get(ahead as usize).copied());
        if let Some(arrival) = arrival {
            kernel.sleep_until(arrival).await;
        }
    }

    /// Ends when the message has arrived, after every report that was made before it.
    pub(in crate::model) fn send(&self, kernel: &Kernel, bytes: u64) -> Pause {
        self.latest(kernel.now());
        self.channel.serve(kernel, transfer_ns(bytes, self.bandwidth))
    }

    pub(in crate::model) fn check_backlog(&self) -> Result<()> {
        let fault = || {
            format!(
                "over {} reports wait for the channel, which cannot keep up; raise period or bandwidth, or lower window",
                grouped(MOST_WAITING as u64)
            )
        };
        if self.reports.borrow().is_jammed { Err(Error::input(fault())) } else { Ok(()) }
    }

    pub(in crate::model) fn start_measuring(&self, now: u64) {
        self.latest(now);
        self.report_bytes.set(0);
        self.channel.start_measuring(now);
    }

    /// The bytes of the reports made since measuring began, up to `now`.
    pub(in crate::model) fn report_bytes(&self, now: u64) -> u64 {
        self.latest(now);
        self.report_bytes.get()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::base::random::Random;
    use crate::base::units::SECOND;

    #[test]
    fn reports_booked_late_and_in_runs_equal_reports_sent_one_by_one() {
        let mut random = Random::new(1, "air");
        for bandwidth in [1, 2, 4, 1000].repeat(20) {
            let report_channel = ReportChannel::new(&Params::default(), 5, bandwidth, 0);
            let mut firsts: Vec<u64> = (0..30).map(|_| random.below(400)).collect();
            firsts.sort_unstable();
            let log: Vec<_> = firsts
                .iter()
                .map(|&report| Update { report, object: random.below(5) as u32, stamp: 0 })
                .collect();
            log.iter().for_each(|&update| report_channel.log(update));
            let mut free_at = 0;
            let naive = (1..2000).map(|k| {
                let named: BTreeSet<_> = log
                    .iter()
                    .filter(|u| u.report <= k && k < u.report + 10)
                    .map(|u| u.object)
                    .collect();
                let bytes = 8 + 16 * named.len() as u64;
                free_at = (k * 20 * SECOND).max(free_at) + bytes * SECOND / bandwidth;
                (bytes, free_at)
            });
            let (naive, mut now): (Vec<_>, _) = (naive.collect(), 0);
            for _ in 0..25 {
                now += random.below(900) * SECOND;
                assert_eq!(
                    report_channel.latest(now),
                    naive.iter().filter(|report| report.1 <= now).count() as u64
                );
                let made = &naive[..(now / SECOND / 20) as usize];
                assert_eq!(
                    report_channel.report_bytes(now),
                    made.iter().map(|report| report.0).sum::<u64>()
                );
            }
        }
    }
}
