//! What the two transactional models report alike: aborts by cause, traffic, and whether the
//! committed history is serializable.

use std::cell::RefCell;

use hashlink::LinkedHashMap;

use super::client_cache;
use super::closed_loop::{Ledger, Running};
use super::counter::Counter;
use super::scripts::{self, Scripts, Step};
use crate::base::field;
use crate::base::metric::{Best, HIT_RATIO, Metric};
use crate::base::row::{Row, Value};
use crate::base::text::quoted;
use crate::job::{Job, Outcome, Warning};
use crate::sim::{Dependency, History, Version};
use crate::trace::{ObjectId, Op, Trace};

pub(in crate::model) const METRICS: &[Metric] = &[
    Metric::number("throughput", "commits a second").best(Best::Highest),
    Metric::number("mean_response_ms", "mean response, ms"),
    Metric::percent("abort_ratio", "aborted attempts"),
    Metric::number("aborts_per_commit", "aborts a commit"),
    HIT_RATIO,
    Metric::other_hit_ratio("attempt_hit_ratio", "hits of all attempts' reads"),
    Metric::number("messages_per_commit", "messages a commit"),
    Metric::number("consistency_messages_per_commit", "commit requests and refetches a commit"),
    Metric::traffic("uplink_bytes", "uplink"),
    Metric::traffic("downlink_bytes", "downlink"),
    Metric::number("violations", "violations"),
];

/// The clients that a trace with none is dealt to.
pub(in crate::model) const USUAL_CLIENTS: usize = 10;

/// About what `replacement` adds to a job's memory.
pub(in crate::model) fn caches_bytes(job: &Job) -> u64 {
    client_cache::memory_bytes(job, Scripts::clients_in(job, USUAL_CLIENTS))
}

#[derive(Debug, Clone, Copy)]
pub(in crate::model) enum Cause {
    Deadlock,
    /// The client learnt that something it had read was overwritten.
    Invalidation,
    /// The server refused the commit.
    Validation,
}

/// To the server, or from it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::model) enum Way {
    Up,
    Down,
}

#[derive(Default)]
pub(in crate::model) struct TransactionLog {
    messages: Counter,
    uplink_bytes: Counter,
    pub downlink_bytes: Counter,
    reads: Counter,
    read_hits: Counter,
    tried_reads: Counter,
    tried_hits: Counter,
    aborts: [Counter; 3],
    history: RefCell<History>,
    /// By transaction in the history: the position of its first request in the trace.
    starts: RefCell<Vec<usize>>,
}

impl TransactionLog {
    /// Does as [`Ledger::served`] for the step at `index`, and counts its read. Unlike a request, a try counts
    /// again in each attempt.
    pub(in crate::model) fn served(
        &self,
        ledger: &Ledger,
        now: u64,
        running: &mut Running,
        (index, step): (usize, Step),
        hit: bool,
        start_measuring: impl FnOnce(),
    ) {
        let (reads, hits) = (u64::from(!step.is_write), u64::from(!step.is_write && hit));
        ledger.count(&self.tried_reads, reads);
        ledger.count(&self.tried_hits, hits);
        if ledger.served(now, running, index, hit, start_measuring) {
            self.reads.add(reads);
            self.read_hits.add(hits);
        }
    }

    pub(in crate::model) fn count_message(&self, ledger: &Ledger, way: Way, bytes: u64) {
        ledger.count(&self.messages, 1);
        ledger.count(if way == Way::Up { &self.uplink_bytes } else { &self.downlink_bytes }, bytes);
    }

    /// Returns whether the attempt committed.
    pub(in crate::model) fn count_attempt(
        &self,
        ledger: &Ledger,
        result: Result<(), Cause>,
    ) -> bool {
        result.inspect_err(|&cause| ledger.count(&self.aborts[cause as usize], 1)).is_ok()
    }

    /// Adds a transaction to the history. `start` is the position of its first request in the trace.
    pub(in crate::model) fn committed(
        &self,
        start: usize,
        reads: &LinkedHashMap<ObjectId, u64>,
        writes: &[Version],
    ) {
        self.starts.borrow_mut().push(start);
        let reads = reads.iter().map(|(&page, &version)| (page, version));
        self.history.borrow_mut().add(reads, writes.iter().copied());
    }

    /// Completes the `row` that `ledger` began. The checker sees the warm-up too.
    pub(in crate::model) fn outcome(
        &self,
        trace: &Trace,
        scripts: &Scripts,
        ledger: &Ledger,
        row: Row,
    ) -> Outcome {
        let findings = self.history.take().check();
        let network_bytes = self.uplink_bytes.get().saturating_add(self.downlink_bytes.get());
        let row = row
            .with(field::READ_HIT_RATIO, Value::ratio(self.read_hits.get(), self.reads.get()))
            .with("deadlock_aborts", self.aborts[Cause::Deadlock as usize].get())
            .with("invalidation_aborts", self.aborts[Cause::Invalidation as usize].get())
            .with("validation_aborts", self.aborts[Cause::Validation as usize].get())
            .with("messages_per_commit", Value::ratio(self.messages.get(), ledger.commits()))
            .with("uplink_bytes", self.uplink_bytes.get())
            .with("downlink_bytes", self.downlink_bytes.get())
            .with("network_bytes", network_bytes)
            .with("violations", findings.violations)
            .with(field::CYCLE, self.in_words(trace, &findings.cycle).as_deref())
            .with("attempt_hit_ratio", Value::ratio(self.tried_hits.get(), self.tried_reads.get()))
            .followed_by(Outcome::traffic(Some(network_bytes), ledger.requests()));
        Outcome::new(
            row,
            scripts::warnings(trace).into_iter().chain(no_conflicts(trace, scripts)).collect(),
        )
    }

    /// A transaction is named after the record of the trace that it starts with: T1 at the first.
    fn in_words(&self, trace: &Trace, cycle: &[(usize, Dependency)]) -> Option<String> {
        let name = |at: usize| format!("T{}", self.starts.borrow()[cycle[at % cycle.len()].0] + 1);
        let key = |page| quoted(trace.keys().get(page as usize).to_string().as_bytes());
        let steps = cycle.iter().enumerate().map(|(at, &(_, why))| {
            let (this, next) = (name(at), name(at + 1));
            match why {
                Dependency::WasRead(page) => {
                    format!("{this} wrote the {} that {next} read", key(page))
                }
                Dependency::WasOverwritten(page) => {
                    format!("{this} wrote {} before {next} did", key(page))
                }
                Dependency::ReadBefore(page) => {
                    format!("{this} read {} before {next} overwrote it", key(page))
                }
            }
        });
        (!cycle.is_empty()).then(|| steps.collect::<Vec<_>>().join("; "))
    }
}

/// Why the protocols have nothing to keep consistent, if that is so.
fn no_conflicts(trace: &Trace, scripts: &Scripts) -> Option<Warning> {
    let (fault, cure) = if trace.count(Op::Write) == 0 {
        (
            "The trace has no writes",
            "generate transactions makes one that has, at --write-prob".to_owned(),
        )
    } else if scripts.share_a_page(scripts.clients(), |step| step.is_write) {
        return None;
    } else {
        ("No page that one client writes is shared with another", scripts.cure_for_no_sharing())
    };
    let text = format!(
        "{fault}, so transactions never conflict and the protocols are not put to the test; {cure}."
    );
    Some(Warning::new("no-conflicts", text))
}
