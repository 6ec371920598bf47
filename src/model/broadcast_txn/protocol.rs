//! OCC-UTS and UTSM-ARM. A transaction runs on its client's cache, sends what it read and wrote,
//! and learns from the next report whether the server committed it.

use std::cell::RefCell;
use std::rc::Rc;

use hashlink::LinkedHashMap;

use super::params::{BANDWIDTH, OPERATION_TIME, THINK_TIME, UPLINK};
use crate::base::error::Result;
use crate::base::progress::Bar;
use crate::base::random::Random;
use crate::base::row::Value;
use crate::job::{Job, Outcome};
use crate::model::timed::client_cache::ClientCache;
use crate::model::timed::closed_loop::{Ledger, Running};
use crate::model::timed::counter::Counter;
use crate::model::timed::report_channel::ReportChannel;
use crate::model::timed::report_params::{FieldBytes, OBJECT_SIZE};
use crate::model::timed::scripts::{Scripts, Step};
use crate::model::timed::transaction_log::{Cause, TransactionLog, USUAL_CLIENTS, Way};
use crate::model::timed::update_log::Update;
use crate::model::timed::utilisation::ResourceGroup;
use crate::sim::{Kernel, Pause, Resource, Version, transfer_ns};
use crate::trace::ObjectId;

/// UTSM-ARM's rule: an object with `alpha` updates a period over the last `history` is refetched.
#[derive(Clone, Copy)]
pub(super) struct Refetch {
    pub alpha: f64,
    pub history: u64,
}

/// What an update rate takes in a report.
const RATE_BYTES: u64 = 4;

pub(super) struct System<'a> {
    kernel: Kernel<'a>,
    ledger: Ledger,
    log: TransactionLog,
    scripts: Scripts,
    report_channel: ReportChannel,
    uplink: Resource,
    uplink_bandwidth: u64,
    refetch: Option<Refetch>,
    commit_requests: Counter,
    refetches: Counter,
    operation_ns: u64,
    think_ns: u64,
    random: RefCell<Random>,
    /// By id: the report that first named each of the object's updates. Its length is the version.
    updates: RefCell<Vec<Vec<u64>>>,
}

struct Client<'a> {
    /// The version of each cached object.
    cache: ClientCache<'a>,
    /// The versions that the running attempt has read, in that order.
    read: LinkedHashMap<ObjectId, u64>,
    /// The last report applied.
    applied: u64,
}

impl<'a> System<'a> {
    pub(super) fn new(job: &Job<'a>, bar: &Bar, refetch: Option<Refetch>) -> Result<Self> {
        let (params, objects) = (&job.params, job.trace.id_bound());
        let value_bytes = refetch.map_or(0, |_| params.count(&OBJECT_SIZE) + RATE_BYTES);
        let scripts = Scripts::new(job, USUAL_CLIENTS);
        Ok(Self {
            kernel: Kernel::default(),
            ledger: Ledger::new(job, bar, &scripts)?,
            log: TransactionLog::default(),
            scripts,
            report_channel: ReportChannel::new(
                params,
                objects,
                params.count(&BANDWIDTH),
                value_bytes,
            ),
            uplink: Resource::default(),
            uplink_bandwidth: params.count(&UPLINK),
            refetch,
            commit_requests: Counter::default(),
            refetches: Counter::default(),
            operation_ns: params.nanoseconds(&OPERATION_TIME),
            think_ns: params.nanoseconds(&THINK_TIME),
            random: Random::new(job.seed, "think").into(),
            updates: vec![Vec::new(); objects].into(),
        })
    }

    pub(super) fn run(self: Rc<Self>, job: &Job<'a>) -> Result<Outcome> {
        for (client, cache) in self.scripts.caches(job).into_iter().enumerate() {
            self.kernel.spawn(self.clone().client(client, cache));
        }
        let row = self.ledger.run(&self.kernel);
        let row = self.report_channel.check_backlog().and(row)?;
        let report_bytes = self.report_channel.report_bytes(self.ledger.end());
        self.log.downlink_bytes.add(report_bytes);
        let utilisations = self.ledger.utilisations(&self.channels());
        let (commit_requests, refetches) = (self.commit_requests.get(), self.refetches.get());
        let row = row
            .with("report_bytes", report_bytes)
            .followed_by(utilisations)
            .with("commit_requests", commit_requests)
            .with("refetches", refetches)
            .with(
                "consistency_messages_per_commit",
                Value::ratio(commit_requests + refetches, self.ledger.commits()),
            );
        Ok(self.log.outcome(job.trace, &self.scripts, &self.ledger, row))
    }

    fn channels(&self) -> [ResourceGroup<'_>; 2] {
        let channels = [
            ("uplink", "uplink_utilisation", &self.uplink),
            ("downlink", "channel_utilisation", &self.report_channel.channel),
        ];
        channels.map(|(name, field, channel)| (name, field, std::slice::from_ref(channel)))
    }

    async fn client(self: Rc<Self>, number: usize, cache: ClientCache<'a>) {
        let mut client = Client { cache, read: LinkedHashMap::new(), applied: 0 };
        for steps in self.scripts.of(number) {
            self.think(&mut client).await;
            let attempt = async |running: &mut Running| {
                let result = self.attempt(&mut client, steps, running).await;
                if result.is_err() {
                    self.think(&mut client).await;
                }
                self.log.count_attempt(&self.ledger, result)
            };
            self.ledger.transact(&self.kernel, attempt).await;
        }
        self.ledger.run_out(self.kernel.now(), &self.channels());
    }

    /// Between attempts the client has read nothing that a report could void.
    async fn think(&self, client: &mut Client<'_>) {
        client.read.clear();
        if self.think_ns > 0 {
            let pause = self.random.borrow_mut().exponential(self.think_ns as f64);
            self.kernel.sleep(pause as u64).await;
        }
    }

    async fn attempt(
        &self,
        client: &mut Client<'_>,
        steps: &[Step],
        running: &mut Running,
    ) -> Result<(), Cause> {
        for (index, &step) in steps.iter().enumerate() {
            self.listen(client)?;
            let hit = client.read.contains_key(&step.page) || self.read(client, step).await;
            let now = self.kernel.now();
            let start_measuring = || {
                self.report_channel.start_measuring(now);
                self.uplink.start_measuring(now);
            };
            self.log.served(&self.ledger, now, running, (index, step), hit, start_measuring);
            self.listen(client)?;
            self.kernel.sleep(self.operation_ns).await;
        }
        self.listen(client)?;
        self.commit(client, steps).await
    }

    /// Returns whether the cached copy would do.
    async fn read(
        &self,
        client: &mut Client<'_>,
        Step { position, page: object, .. }: Step,
    ) -> bool {
        let held = client.cache.get(object);
        let cached = held.filter(|_| !self.is_volatile(object, client.applied));
        let mut version = cached.unwrap_or(0);
        if cached.is_none() {
            self.ledger.count(&self.refetches, held.is_some().into());
            let fields = self.report_channel.bytes;
            self.send_up(fields.id).await;
            version = self.updates.borrow()[object as usize].len() as u64;
            let bytes = fields.id + fields.timestamp + fields.object;
            self.log.count_message(&self.ledger, Way::Down, bytes);
            self.report_channel.send(&self.kernel, bytes).await;
        }
        client.read.insert(object, version);
        client.cache.keep(position, object, version);
        cached.is_some()
    }

    /// Whether `report` gives the object an update rate of at least alpha. If it does not name the
    /// object, the rate is 0.
    fn is_volatile(&self, object: ObjectId, report: u64) -> bool {
        let Some(Refetch { alpha, history }) = self.refetch else { return false };
        let updates = &self.updates.borrow()[object as usize];
        let named_by = |report: u64| updates.partition_point(|&first| first <= report);
        let within = |periods: u64| named_by(report) - named_by(report.saturating_sub(periods));
        let rate = if within(self.report_channel.window) > 0 {
            within(history) as f64 / history as f64
        } else {
            0.0
        };
        rate >= alpha
    }

    /// Applies the reports that have arrived. One that voids a read aborts the transaction.
    fn listen(&self, client: &mut Client) -> Result<(), Cause> {
        let (latest, mut result) = (self.report_channel.latest(self.kernel.now()), Ok(()));
        if latest == client.applied {
            return result;
        }
        let news = self.report_channel.updates(client.applied, latest);
        // Among many clients there are far more updates than any one of them holds objects.
        let news: Vec<(ObjectId, u64)> =
            if news.len() <= 4 * (client.cache.len() + client.read.len()) {
                news.iter().map(|update| (update.object, update.stamp)).collect()
            } else {
                let version = |object: ObjectId| {
                    self.updates.borrow()[object as usize].partition_point(|&first| first <= latest)
                        as u64
                };
                client
                    .cache
                    .objects()
                    .chain(client.read.keys().copied())
                    .map(|object| (object, version(object)))
                    .collect()
            };
        for (object, stamp) in news {
            if client.read.get(&object).is_some_and(|&version| version < stamp) {
                result = Err(Cause::Invalidation);
            }
            match client.cache.get(object).filter(|&version| version < stamp) {
                Some(_) if self.refetch.is_some() => client.cache.update(object, stamp),
                Some(_) => client.cache.remove(object),
                None => {}
            }
        }
        client.applied = latest;
        result
    }

    async fn commit(&self, client: &mut Client<'_>, steps: &[Step]) -> Result<(), Cause> {
        let mut written: Vec<ObjectId> =
            steps.iter().filter(|step| step.is_write).map(|step| step.page).collect();
        written.sort_unstable();
        written.dedup();
        let FieldBytes { object: object_bytes, id, timestamp } = self.report_channel.bytes;
        let read_set = client.read.len() as u64 * (id + timestamp);
        self.ledger.count(&self.commit_requests, 1);
        self.send_up(id + read_set + written.len() as u64 * (id + object_bytes)).await;

        let report = self.report_channel.announce(self.kernel.now(), id);
        let is_current = |(&object, &version): (&ObjectId, &u64)| {
            self.updates.borrow()[object as usize].len() as u64 == version
        };
        let installed = client.read.iter().all(is_current).then(|| self.install(&written, report));
        if let Some(writes) = &installed {
            self.log.committed(steps[0].position, &client.read, writes);
        }

        self.report_channel.wait_for(&self.kernel, report).await;
        for (object, version) in installed.ok_or(Cause::Validation)? {
            client.cache.update(object, version);
        }
        Ok(())
    }

    fn install(&self, written: &[ObjectId], report: u64) -> Vec<Version> {
        let mut updates = self.updates.borrow_mut();
        let install = |&object: &ObjectId| {
            updates[object as usize].push(report);
            let stamp = updates[object as usize].len() as u64;
            self.report_channel.log(Update { report, object, stamp });
            (object, stamp)
        };
        written.iter().map(install).collect()
    }

    fn send_up(&self, bytes: u64) -> Pause {
        self.log.count_message(&self.ledger, Way::Up, bytes);
        self.uplink.serve(&self.kernel, transfer_ns(bytes, self.uplink_bandwidth))
    }
}
