//! The channel, where invalidation reports share it with the pages.
//!
//! Report k is made at k x period. It goes out from the next tick on and takes whole ticks, during which the program
//! stands still. So a *slot*, which counts the ticks of the program alone, falls behind the tick.

use std::cell::Cell;

use super::params::{BANDWIDTH, PAGE_SIZE};
use crate::base::error::{Error, Result};
use crate::base::text::counted;
use crate::job::Job;
use crate::model::timed::report_params::FieldBytes;
use crate::model::timed::update_log::UpdateLog;
use crate::model::validation::updates::Updates;
use crate::sim::transfer_ns;

/// Reports of one length, from the report `first` up to the next run's.
#[derive(Clone, Copy, Default)]
struct Run {
    first: u64,
    /// What each takes, and what all the reports before the run have taken.
    ticks: u64,
    bytes: u64,
    earlier_ticks: u64,
    earlier_bytes: u64,
}

impl Run {
    fn ticks_before(&self, report: u64) -> u64 {
        self.earlier_ticks + (report - self.first) * self.ticks
    }

    fn bytes_before(&self, report: u64) -> u64 {
        self.earlier_bytes.saturating_add((report - self.first).saturating_mul(self.bytes))
    }
}

/// A tick, with the slot that is on the air in it or that comes next, and the latest report that has been sent whole.
#[derive(Clone, Copy)]
pub(super) struct Instant {
    pub tick: u64,
    pub slot: u64,
    pub report: u64,
}

pub(super) struct Air {
    pub tick_ns: u64,
    period: u64,
    runs: Vec<Run>,
    /// The run that was last looked up.
    cursor: Cell<usize>,
}

impl Air {
    pub(super) fn new(job: &Job, updates: &Updates) -> Result<Self> {
        let (page_bytes, fields) = (job.params.count(&PAGE_SIZE), FieldBytes::new(&job.params));
        let tick_ns = transfer_ns(page_bytes, job.params.count(&BANDWIDTH)).max(1);
        let mut log = UpdateLog::new(job.trace.id_bound(), updates.window);
        updates.log().for_each(|update| log.push(update));
        // There is no report 0, which comes to the same as one of no length.
        let (mut runs, mut next) = (vec![Run::default()], Some(1));
        while let Some(first) = next {
            let bytes = fields.timestamp + log.move_on_to(first) * (fields.id + fields.timestamp);
            let (ticks, last) = (bytes.div_ceil(page_bytes), runs[runs.len() - 1]);
            if ticks > updates.period / tick_ns / 2 {
                return Err(Error::input(format!(
                    "a report of {} takes over half the period; raise period or bandwidth, or lower window",
                    counted(ticks, "page")
                )));
            }
            let (earlier_ticks, earlier_bytes) =
                (last.ticks_before(first), last.bytes_before(first));
            runs.push(Run { first, ticks, bytes, earlier_ticks, earlier_bytes });
            next = log.next_change();
        }
        Ok(Self { tick_ns, period: updates.period, runs, cursor: 0.into() })
    }

    fn run_of(&self, report: u64) -> &Run {
        let holds = |at: &usize| {
            self.runs[*at].first <= report
                && self.runs.get(at + 1).is_none_or(|next| report < next.first)
        };
        let near = (self.cursor.get().saturating_sub(1)..self.runs.len()).take(4).find(holds);
        self.cursor
            .set(near.unwrap_or_else(|| self.runs.partition_point(|run| run.first <= report) - 1));
        &self.runs[self.cursor.get()]
    }

    /// Refuses a tick so late that the sums of times could overflow.
    fn check(&self, tick: u64) -> Result<u64> {
        match tick.checked_mul(self.tick_ns).is_some_and(|time| time <= u64::MAX / 4) {
            true => Ok(tick),
            false => Err(Error::input(
                "the simulation passed 146 years; raise bandwidth, or lower pages",
            )),
        }
    }

    /// The first tick that starts no sooner than `time`.
    pub(super) fn tick_at(&self, time: u64) -> u64 {
        time.div_ceil(self.tick_ns)
    }

    /// The latest report that has begun by the start of `tick`.
    pub(super) fn begun_by(&self, tick: u64) -> u64 {
        tick * self.tick_ns / self.period
    }

    pub(super) fn at(&self, tick: u64) -> Result<Instant> {
        let report = self.begun_by(self.check(tick)?);
        let end = self.end_of(report)?;
        Ok(match tick.checked_sub(end.tick) {
            Some(since) => Instant { tick, slot: end.slot + since, report },
            None => Instant { tick, slot: end.slot, report: report - 1 },
        })
    }

    /// The moment at which `report` has been sent.
    pub(super) fn end_of(&self, report: u64) -> Result<Instant> {
        let (start, run) =
            (self.check(self.tick_at(report.saturating_mul(self.period)))?, self.run_of(report));
        Ok(Instant { tick: start + run.ticks, slot: start - run.ticks_before(report), report })
    }

    /// When `slot` is on the air. It may not come before `earlier`.
    pub(super) fn sending(&self, slot: u64, earlier: Instant) -> Result<Instant> {
        let mut tick = earlier.tick.saturating_add(slot - earlier.slot);
        loop {
            // The reports on the way put it off, which may bring more of them into the way.
            let report = self.begun_by(self.check(tick)?);
            match slot + self.run_of(report).ticks_before(report + 1) {
                later if later > tick => tick = later,
                _ => return Ok(Instant { tick, slot, report }),
            }
        }
    }

    /// The bytes of the reports after the report `after`, up to the report `last`.
    pub(super) fn report_bytes(&self, after: u64, last: u64) -> u64 {
        let [before, all] =
            [after, last].map(|report| self.run_of(report).bytes_before(report + 1));
        all.saturating_sub(before)
    }
}
