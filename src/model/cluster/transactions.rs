//! A transaction's way through the cluster: it locks each record at the global lock manager (GLM), and then
//! has the record's page brought to its node.

use std::rc::Rc;

use super::coherence::{Found, Pages};
use super::event::{Access, Event};
use super::hardware::Cargo::Control;
use super::hardware::Hardware;
use super::hardware::Site::{Glm, Node};
use super::params::RECORDS_PER_PAGE;
use crate::base::error::Result;
use crate::base::progress::Bar;
use crate::base::random::Random;
use crate::base::row::{Row, Value};
use crate::job::Job;
use crate::model::timed::closed_loop::{Ledger, Running};
use crate::model::timed::counter::Counter;
use crate::model::timed::scripts::{Scripts, Step};
use crate::sim::{Aborted, Locks, Mode};
use crate::trace::ObjectId;

/// The paper's NumTrans.
const USUAL_CLIENTS: usize = 400;

pub(super) struct Cluster<'a> {
    pages: Pages<'a>,
    pub scripts: Scripts,
    seed: u64,
    records_per_page: u64,
    record_locks: Locks<(ObjectId, u64)>,
    /// The requests whose pages were found in each place, in the order of [`Found`].
    found: [Counter; 3],
}

impl<'a> Cluster<'a> {
    pub(super) fn new(job: &Job, bar: &Bar, watch: &'a dyn Fn(Event)) -> Result<Self> {
        let scripts = Scripts::new(job, USUAL_CLIENTS);
        let hardware = Hardware::new(job, Ledger::new(job, bar, &scripts)?);
        Ok(Self {
            pages: Pages::new(job, &scripts, hardware, watch),
            scripts,
            seed: job.seed,
            records_per_page: job.params.count(&RECORDS_PER_PAGE),
            record_locks: Locks::new(),
            found: Default::default(),
        })
    }

    pub(super) fn run(self: Rc<Self>) -> Result<Row> {
        let Hardware { kernel, ledger, .. } = &self.pages.hardware;
        (0..self.scripts.clients()).for_each(|client| kernel.spawn(self.clone().client(client)));
        let row = ledger.run(kernel)?;
        let [local, remote, disk] = self.found.each_ref().map(Counter::get);
        Ok(row
            .with("local_hit_ratio", Value::ratio(local, local + remote + disk))
            .with("remote_hit_ratio", Value::ratio(remote, local + remote + disk))
            .followed_by(self.pages.row()))
    }

    async fn client(self: Rc<Self>, client: usize) {
        let (Hardware { kernel, ledger, .. }, node) =
            (&self.pages.hardware, client % self.pages.nodes());
        for steps in self.scripts.of(client) {
            let attempt =
                async |running: &mut Running| self.attempt(node, steps, running).await.is_ok();
            ledger.transact(kernel, attempt).await;
        }
        ledger.run_out(kernel.now(), &self.pages.hardware.resource_groups());
    }

    /// Strict two-phase locking. A deadlock's victim undoes its writes before it lets go.
    async fn attempt(
        &self,
        node: usize,
        steps: &[Step],
        running: &mut Running,
    ) -> Result<(), Aborted> {
        let (hardware, owner) = (&self.pages.hardware, running.owner);
        let (mut done, mut result) = (Vec::with_capacity(steps.len()), Ok(()));
        for (index, &Step { position, page, is_write }) in steps.iter().enumerate() {
            // A trace names pages. The record is a fixed function of the request's position.
            let record = Random::for_key(self.seed, position as u64).below(self.records_per_page);
            let access = Access { owner, node, page, record, is_write };
            let Ok(version) = self.lock_record(access).await else {
                result = Err(Aborted);
                break;
            };
            let found = self.pages.perform(access, version).await;
            done.push(access);
            let (now, hit) = (hardware.kernel.now(), found != Found::Disk);
            if hardware.ledger.served(now, running, index, hit, || hardware.start_measuring()) {
                self.found[found as usize].add(1);
            }
        }
        for &write in done.iter().rev().filter(|access| access.is_write && result.is_err()) {
            self.pages.perform(write, 0).await;
        }
        hardware.send(Node(node), Glm, Control).await;
        hardware.handle_locks(done.len()).await;
        (self.pages.watch)(Event::Ended { owner, committed: result.is_ok() });
        done.iter().for_each(|done| {
            self.record_locks.release(&hardware.kernel, owner, (done.page, done.record))
        });
        self.record_locks.forgive(owner);
        hardware.send(Glm, Node(node), Control).await;
        result
    }

    /// The GLM's answer carries the page's latest version.
    async fn lock_record(&self, access: Access) -> Result<u64, Aborted> {
        let (hardware, Access { owner, node, page, record, .. }) = (&self.pages.hardware, access);
        let mode = if access.is_write { Mode::Exclusive } else { Mode::Shared };
        hardware.send(Node(node), Glm, Control).await;
        hardware.handle_locks(1).await;
        let granted =
            self.record_locks.acquire_checked(&hardware.kernel, owner, (page, record), mode).await;
        let version = self.pages.latest_version(page);
        hardware.send(Glm, Node(node), Control).await;
        granted.map(|()| version)
    }
}
