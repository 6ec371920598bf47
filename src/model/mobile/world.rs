//! What the clients share: the channel, the server's true history, and the counts.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use super::params::{BANDWIDTH, REQUEST_RATE, SLEEP_AFTER};
use super::timeline::{Moment, Timeline};
use crate::base::error::Result;
use crate::base::field;
use crate::base::progress::Bar;
use crate::job::{Job, Outcome, Warning};
use crate::model::timed::clock::check_clock;
use crate::model::timed::counter::Counter;
use crate::model::timed::delays::Delays;
use crate::model::timed::report_channel::ReportChannel;
use crate::model::timed::update_log::Update;
use crate::sim::Kernel;
use crate::trace::{ObjectId, Op};

#[derive(Default)]
pub(super) struct Counts {
    pub hits: Counter,
    pub validations: Counter,
    pub validation_bytes: Counter,
    pub data_bytes: Counter,
    pub uplink_bytes: Counter,
    pub false_invalidations: Counter,
}

pub(super) struct World<'a> {
    pub kernel: Kernel<'a>,
    pub report_channel: ReportChannel,
    /// These are counted from the first request, warm-up or not.
    pub stale_reads: Counter,
    /// Every update, by object and then by time. No scheme sees this.
    truth: Vec<(ObjectId, u64)>,
    /// By object: where its updates begin in `truth`.
    firsts: Vec<usize>,
    /// The same by group and time, once they are needed so. All clients have the same groups.
    by_group: OnceCell<Vec<(u64, u64, ObjectId)>>,
    start_position: usize,
    start_time: u64,
    /// The first are those of the warm-up, and the second those of the rest.
    counts: [Counts; 2],
    responses: RefCell<Delays>,
    bar: Bar,
}

impl<'a> World<'a> {
    pub(super) fn new(job: &Job, bar: &Bar) -> Result<(Self, Vec<Vec<Moment>>)> {
        let (params, start) = (&job.params, job.warmup.end(job.trace, &[Op::Read])?);
        let report_channel =
            ReportChannel::new(params, job.trace.id_bound(), params.count(&BANDWIDTH), 0);
        let times = job.trace.times_ns();
        let gap_ns = if times.is_none() { 1e9 / params.real(&REQUEST_RATE) } else { 0.0 };
        let timeline = Timeline::new(
            job.trace,
            |position| times.map_or((position as f64 * gap_ns) as u64, |times| times.get(position)),
            report_channel.period,
            (job.trace.count(Op::Disconnect) == 0).then(|| params.nanoseconds(&SLEEP_AFTER)),
            start.position,
        );
        for &(time, object) in &timeline.updates {
            // An update at the very instant of a report is in it.
            report_channel.log(Update {
                report: time.div_ceil(report_channel.period),
                object,
                stamp: time,
            });
        }
        let mut truth: Vec<_> =
            timeline.updates.iter().map(|&(time, object)| (object, time)).collect();
        truth.sort_unstable();
        let firsts = (0..=job.trace.id_bound())
            .map(|object| truth.partition_point(|update| (update.0 as usize) < object))
            .collect();
        bar.inc(job.trace.len() as u64 - job.trace.count(Op::Read));
        let world = Self {
            kernel: Kernel::default(),
            report_channel,
            stale_reads: Counter::default(),
            truth,
            firsts,
            by_group: OnceCell::new(),
            start_position: start.position,
            start_time: timeline.start,
            counts: Default::default(),
            responses: Delays::new().into(),
            bar: bar.clone(),
        };
        Ok((world, timeline.scripts))
    }

    pub(super) fn start_measuring_in_time(self: Rc<Self>) {
        self.clone().kernel.spawn(async move {
            self.kernel.sleep_until(self.start_time).await;
            self.report_channel.start_measuring(self.start_time);
        });
    }

    /// The time of the object's first update after `time`.
    pub(super) fn next_update(&self, object: ObjectId, time: u64) -> Option<u64> {
        let own = &self.truth[self.firsts[object as usize]..self.firsts[object as usize + 1]];
        own.get(own.partition_point(|update| update.1 <= time)).map(|update| update.1)
    }

    /// Whether a copy fetched at `fetched` had been overwritten when `report` was made.
    pub(super) fn is_stale(&self, object: ObjectId, fetched: u64, report: u64) -> bool {
        self.next_update(object, fetched)
            .is_some_and(|time| time <= self.report_channel.time_of(report))
    }

    /// The objects of a `group` that were updated after the report `after`, up to the report `last`.
    pub(super) fn updated_in(
        &self,
        group: u64,
        group_of: impl Fn(ObjectId) -> u64,
        after: u64,
        last: u64,
    ) -> impl Iterator<Item = ObjectId> {
        let all = self.by_group.get_or_init(|| {
            let mut all: Vec<_> =
                self.truth.iter().map(|&(object, time)| (group_of(object), time, object)).collect();
            all.sort_unstable();
            all
        });
        let [start, end] = [after, last].map(|report| {
            all.partition_point(|update| {
                (update.0, update.1) <= (group, self.report_channel.time_of(report))
            })
        });
        all[start..end].iter().map(|update| update.2)
    }

    /// Where the costs of the record at `position` belong.
    pub(super) fn counts(&self, position: usize) -> &Counts {
        &self.counts[usize::from(position >= self.start_position)]
    }

    pub(super) fn answered(&self, query: Moment, hit: bool) {
        self.bar.inc(1);
        self.counts(query.position).hits.add(hit.into());
        if query.position >= self.start_position {
            self.responses.borrow_mut().record((self.kernel.now() - query.time) / 1000);
        }
    }

    pub(super) fn run(&self) -> Result<Outcome> {
        assert_eq!(self.kernel.run(), 0, "clients wait only for the clock");
        self.report_channel.check_backlog().and_then(|()| check_clock(&self.kernel))?;
        let (counts, responses, now) =
            (&self.counts[1], self.responses.borrow(), self.kernel.now());
        let total_bytes = counts.validation_bytes.get().saturating_add(counts.data_bytes.get());
        let row = Outcome::counts(responses.count(), counts.hits.get())
            .with("validations", counts.validations.get())
            .with("validation_bytes", counts.validation_bytes.get())
            .with("report_bytes", self.report_channel.report_bytes(now))
            .with("data_bytes", counts.data_bytes.get())
            .with("total_bytes", total_bytes)
            .with("bytes_per_query", total_bytes as f64 / responses.count() as f64)
            .with("uplink_bytes", counts.uplink_bytes.get())
            .with("false_invalidations", counts.false_invalidations.get())
            .with("stale_reads", self.stale_reads.get())
            .with("mean_response_ms", responses.mean() / 1000.0)
            .with("p99_response_ms", responses.percentile(99) as f64 / 1000.0)
            .with("channel_utilisation", self.report_channel.channel.utilisation(now))
            .with(field::MEAN_LATENCY_MS, responses.mean() / 1000.0)
            .followed_by(Outcome::traffic(Some(total_bytes), responses.count()));
        let is_overloaded = responses.mean() * 1000.0 > 10.0 * self.report_channel.period as f64;
        let warning =
            "The channel cannot keep up, so response times are mostly backlog; raise bandwidth.";
        Ok(Outcome::new(
            row,
            is_overloaded.then(|| Warning::new("overloaded", warning)).into_iter().collect(),
        ))
    }
}
