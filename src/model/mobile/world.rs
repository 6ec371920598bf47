//! What the clients share: the channel and the counts.

use std::cell::RefCell;
use std::rc::Rc;

use crate::base::error::Result;
use crate::base::field;
use crate::base::param::{Kind, Param};
use crate::base::progress::Bar;
use crate::job::{Job, Outcome, Warning};
use crate::model::timed::clock::check_clock;
use crate::model::timed::counter::Counter;
use crate::model::timed::delays::Delays;
use crate::model::timed::report_channel::ReportChannel;
use crate::model::validation::timeline::{Moment, Timeline};
use crate::sim::Kernel;
use crate::trace::Op;

pub(super) const BANDWIDTH: Param =
    Param::new("bandwidth", "1.2KB/s", Kind::Bandwidth, "the one channel that all messages share");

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
    pub timeline: &'a Timeline,
    /// The first are those of the warm-up, and the second those of the rest.
    counts: [Counts; 2],
    responses: RefCell<Delays>,
    bar: Bar,
}

impl<'a> World<'a> {
    pub(super) fn new(job: &Job, timeline: &'a Timeline, bar: &Bar) -> Self {
        let report_channel =
            ReportChannel::new(&job.params, job.trace.id_bound(), job.params.count(&BANDWIDTH), 0);
        timeline.updates.log().for_each(|update| report_channel.log(update));
        bar.inc(job.trace.len() as u64 - job.trace.count(Op::Read));
        Self {
            kernel: Kernel::default(),
            report_channel,
            stale_reads: Counter::default(),
            timeline,
            counts: Default::default(),
            responses: RefCell::default(),
            bar: bar.clone(),
        }
    }

    pub(super) fn start_measuring_in_time(self: Rc<Self>) {
        self.clone().kernel.spawn(async move {
            self.kernel.sleep_until(self.timeline.start).await;
            self.report_channel.start_measuring(self.timeline.start);
        });
    }

    /// Where the costs of the record at `position` belong.
    pub(super) fn counts(&self, position: usize) -> &Counts {
        &self.counts[usize::from(position >= self.timeline.start_position)]
    }

    pub(super) fn answered(&self, query: Moment, hit: bool) {
        self.bar.inc(1);
        self.counts(query.position).hits.add(hit.into());
        if query.position >= self.timeline.start_position {
            self.responses.borrow_mut().record((self.kernel.now() - query.time) / 1000);
        }
    }

    pub(super) fn run(&self, job: &Job) -> Result<Outcome> {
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
        let overload = is_overloaded.then(|| Warning::new(Warning::OVERLOADED, warning));
        let warnings =
            overload.into_iter().chain(self.timeline.warnings(job, counts.validations.get()));
        Ok(Outcome::new(row, warnings.collect()))
    }
}
