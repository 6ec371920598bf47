//! The bookkeeping of clients that run one transaction after another: when the warm-up ends, what
//! counts after it, and when a run is going nowhere.

use std::cell::{Cell, OnceCell, RefCell};

use super::clock::check_clock;
use super::counter::Counter;
use super::delays::Delays;
use super::scripts::Scripts;
use super::utilisation::{ResourceGroup, utilisations};
use crate::base::error::{Error, Result};
use crate::base::field;
use crate::base::param::{Kind, Param};
use crate::base::progress::Bar;
use crate::base::row::{Row, Value};
use crate::base::text::grouped;
use crate::base::units::{MILLISECOND, SECOND};
use crate::job::{Job, Outcome, REQUESTS};
use crate::sim::{Kernel, Owner, Pause};

pub(in crate::model) const MAX_RESTARTS: Param = Param::new(
    "max-restarts",
    "100k",
    Kind::Count(0, 1_000_000_000),
    "gives up when one transaction has restarted more often than this",
);

pub(in crate::model) const DRAIN: Param = Param::new(
    "drain",
    "skip",
    Kind::Choice(&["skip", "count"]),
    "whether rates go on being measured once the first client has run out of work",
);

/// A transaction, over all its attempts.
pub(in crate::model) struct Running {
    pub owner: Owner,
    started: u64,
    pub restarts: u64,
    /// How many of its steps some attempt has reached. A request counts only the first time.
    reached: usize,
}

/// How many transactions are under way.
#[derive(Clone, Copy, Default)]
struct Population {
    running: u64,
    /// When that number last changed, and its integral over the time that was measured until then.
    since: u64,
    integral: u128,
}

pub(in crate::model) struct Ledger {
    bar: Bar,
    max_restarts: u64,
    warmup_left: Cell<u64>,
    /// When the warm-up ended, and when the latest transaction did.
    start: Cell<u64>,
    end: Cell<u64>,
    begun: Cell<u64>,
    requests: Counter,
    hits: Counter,
    aborts: Counter,
    /// The response time of each measured commit, in microseconds.
    responses: RefCell<Delays>,
    /// The requests of those transactions.
    committed_requests: Counter,
    population: Cell<Population>,
    failure: RefCell<Option<Error>>,
    /// The commits that must have been measured when the first client runs out, for the rates to
    /// end there. `None` if they end with the run.
    enough_commits: Cell<Option<u64>>,
    /// The rates and the utilisations at that time.
    before_drain: OnceCell<(Row, Row)>,
}

pub(in crate::model) fn check(job: &Job) -> Result<()> {
    job.warmup.end(job.trace, REQUESTS).map(drop)
}

impl Ledger {
    pub(in crate::model) fn new(job: &Job, bar: &Bar, scripts: &Scripts) -> Result<Self> {
        // Where clients have unequal work, that some finish early is the trace's own doing.
        let skips_drain = scripts.are_evenly_dealt() && job.params.text(&DRAIN) == "skip";
        bar.inc(job.trace.traffic().len() as u64 - job.trace.requests());
        Ok(Self {
            bar: bar.clone(),
            max_restarts: job.params.count(&MAX_RESTARTS),
            warmup_left: job.warmup.end(job.trace, REQUESTS)?.requests.into(),
            start: 0.into(),
            end: 0.into(),
            begun: 0.into(),
            requests: Counter::default(),
            hits: Counter::default(),
            aborts: Counter::default(),
            responses: RefCell::default(),
            committed_requests: Counter::default(),
            population: Cell::default(),
            failure: None.into(),
            enough_commits: skips_drain.then_some(2 * scripts.clients() as u64).into(),
            before_drain: OnceCell::new(),
        })
    }

    fn is_measuring(&self) -> bool {
        self.warmup_left.get() == 0
    }

    /// Adds to `counter`, once the warm-up is over.
    pub(in crate::model) fn count(&self, counter: &Counter, amount: u64) {
        counter.add(if self.is_measuring() { amount } else { 0 });
    }

    fn change_population(&self, now: u64, change: i64) {
        let Population { running, since, integral } = self.population.get();
        let integral =
            integral + u128::from(running) * u128::from(now - since.max(self.start.get()));
        self.population.set(Population {
            running: running.wrapping_add_signed(change),
            since: now,
            integral: if self.is_measuring() { integral } else { 0 },
        });
    }

    /// Runs one transaction: `attempt`, until it returns that it has committed.
    pub(in crate::model) async fn transact(
        &self,
        kernel: &Kernel<'_>,
        mut attempt: impl AsyncFnMut(&mut Running) -> bool,
    ) {
        let mut running = self.begin(kernel.now());
        while !attempt(&mut running).await {
            self.abort(kernel, &mut running).await;
        }
        self.commit(kernel.now(), running);
    }

    fn begin(&self, now: u64) -> Running {
        self.change_population(now, 1);
        let owner = Owner(self.begun.replace(self.begun.get() + 1));
        Running { owner, started: now, restarts: 0, reached: 0 }
    }

    /// Step `index` was served. Returns whether it counts as a request. If it is the last of the
    /// warm-up, `start_measuring` is called.
    pub(in crate::model) fn served(
        &self,
        now: u64,
        running: &mut Running,
        index: usize,
        hit: bool,
        start_measuring: impl FnOnce(),
    ) -> bool {
        if index < running.reached {
            return false;
        }
        running.reached = index + 1;
        let Some(left) = self.warmup_left.get().checked_sub(1) else {
            self.requests.add(1);
            self.hits.add(hit.into());
            return true;
        };
        self.warmup_left.set(left);
        if left == 0 {
            self.start.set(now);
            start_measuring();
        }
        false
    }

    /// Before the restart, whoever was waiting for the transaction gets a turn.
    fn abort(&self, kernel: &Kernel, running: &mut Running) -> Pause {
        self.count(&self.aborts, 1);
        running.restarts += 1;
        if running.restarts > self.max_restarts {
            self.failure.replace(Some(Error::input(format!(
                "livelock: a transaction restarted over {} times; use fewer clients or shorter \
                 transactions, or raise max-restarts",
                grouped(self.max_restarts)
            ))));
            kernel.stop();
        }
        kernel.sleep(0)
    }

    fn commit(&self, now: u64, running: Running) {
        self.bar.inc(running.reached as u64);
        self.change_population(now, -1);
        self.end.set(now);
        if self.is_measuring() {
            self.responses.borrow_mut().record((now - running.started) / 1000);
            self.committed_requests.add(running.reached as u64);
        }
    }

    pub(in crate::model) fn commits(&self) -> u64 {
        self.responses.borrow().count()
    }

    pub(in crate::model) fn requests(&self) -> u64 {
        self.requests.get()
    }

    pub(in crate::model) fn end(&self) -> u64 {
        self.end.get()
    }

    /// A client has committed its last transaction. From the first such time on, the load falls.
    pub(in crate::model) fn run_out(&self, now: u64, resource_groups: &[ResourceGroup]) {
        if self.enough_commits.take().is_some_and(|enough| self.commits() >= enough) {
            self.before_drain.get_or_init(|| (self.rates(), utilisations(resource_groups, now)));
        }
    }

    pub(in crate::model) fn utilisations(&self, resource_groups: &[ResourceGroup]) -> Row {
        let before = self.before_drain.get().map(|before| before.1.clone());
        before.unwrap_or_else(|| utilisations(resource_groups, self.end()))
    }

    /// The rates from the end of the warm-up to the latest commit.
    fn rates(&self) -> Row {
        let (responses, span) = (self.responses.borrow(), (self.end() - self.start.get()) as f64);
        Row::default()
            .with("throughput", responses.count() as f64 * SECOND as f64 / span)
            .with("mean_response_ms", responses.mean() / 1000.0)
            .with("p99_response_ms", responses.percentile(99) as f64 * 1000.0 / MILLISECOND as f64)
            .with("mean_concurrency", self.population.get().integral as f64 / span)
            .with(
                field::MEAN_LATENCY_MS,
                responses.total() / 1000.0 / self.committed_requests.get() as f64,
            )
    }

    /// Runs the kernel to its end, and returns the fields that all such models have.
    pub(in crate::model) fn run(&self, kernel: &Kernel) -> Result<Row> {
        let unfinished = kernel.run();
        self.failure.take().map_or(Ok(()), Err)?;
        check_clock(kernel)?;
        assert_eq!(unfinished, 0, "a process is waiting for something that cannot happen");
        let (commits, aborts) = (self.commits(), self.aborts.get());
        Ok(Outcome::counts(self.requests.get(), self.hits.get())
            .with("commits", commits)
            .with("aborts", aborts)
            .with("abort_ratio", Value::ratio(aborts, aborts + commits))
            .followed_by(
                self.before_drain.get().map_or_else(|| self.rates(), |before| before.0.clone()),
            )
            .with("aborts_per_commit", Value::ratio(aborts, commits)))
    }
}
