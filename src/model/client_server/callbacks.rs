//! The locks that CBL and O2PL share. A reader locks a page at its own client. A writer locks it at
//! the server and then at each client that holds a copy, where it waits for the reader to finish.
//!
//! The writer keeps the server's lock until every answer is in. So a fetch that crosses a callback
//! waits at the server, and never gets a copy that the answer would then strike off the list.

use std::cell::Cell;
use std::rc::Rc;

use super::hardware::Site;
use super::system::{Client, System, Transaction};
use crate::base::param::{Kind, Param};
use crate::job::Job;
use crate::model::timed::transaction_log::Cause;
use crate::sim::{Locks, Mode};
use crate::trace::ObjectId;

pub(super) const DEADLOCK_INTERVAL: Param = Param::new(
    "deadlock-interval",
    "1s",
    Kind::Duration("s", 1e-6, 1e6),
    "the time between searches for deadlocks",
);

pub(super) const DEADLOCKS: Param = Param::new(
    "deadlocks",
    "per-protocol",
    Kind::Choice(&["per-protocol", "periodic", "at-once", "published"]),
    "how they end: by each protocol's own rules, only by the periodic search, or by all rules; published means per-protocol",
);

/// After this many restarts a transaction no longer gives way to committers, and is left to the
/// search for deadlocks, which spares the oldest. Otherwise three can abort each other for ever.
const MOST_YIELDS: u64 = 100;

/// When a writer locks the other copies of a page.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Timing {
    AtEachWrite,
    AtCommit,
}

pub(super) struct Callbacks<'a> {
    pub system: Rc<System<'a>>,
    locks: Locks<(Site, ObjectId)>,
    /// A client that cannot give up a page says so, and the server searches at every wait.
    reports_use: bool,
    /// A running transaction gives way to a committer that has written the same page.
    writers_yield: bool,
    interval_ns: u64,
    search_is_due: Cell<bool>,
}

impl<'a> Callbacks<'a> {
    pub(super) fn new(job: &Job, system: Rc<System<'a>>, timing: Timing) -> Rc<Self> {
        let rules = job.params.text(&DEADLOCKS);
        let reports_use = match rules.as_str() {
            "per-protocol" | "published" => timing == Timing::AtEachWrite,
            other => other == "at-once",
        };
        Rc::new(Self {
            system,
            locks: Locks::new(),
            reports_use,
            writers_yield: timing == Timing::AtCommit && rules != "periodic",
            interval_ns: if reports_use { 0 } else { job.params.nanoseconds(&DEADLOCK_INTERVAL) },
            search_is_due: false.into(),
        })
    }

    /// Only a new wait can close a cycle, so an interval with no locking needs no search.
    async fn lock(
        self: &Rc<Self>,
        transaction: Transaction,
        key: (Site, ObjectId),
        mode: Mode,
    ) -> Result<(), Cause> {
        let kernel = self.system.kernel();
        if !self.reports_use && !self.search_is_due.replace(true) {
            let (this, wait) = (self.clone(), self.interval_ns - kernel.now() % self.interval_ns);
            kernel.spawn(async move {
                this.system.kernel().sleep(wait).await;
                this.search_is_due.set(false);
                this.locks.break_deadlocks(this.system.kernel());
            });
        }
        self.system.hardware.charge_lock(key.0);
        let granted = match self.reports_use && key.0 == Site::Server {
            true => self.locks.acquire_checked(kernel, transaction.owner, key, mode).await,
            false => self.locks.acquire(kernel, transaction.owner, key, mode).await,
        };
        granted.map_err(|_| Cause::Deadlock)
    }

    /// Whether the transaction that runs at `client` must abort, as it has written a page that a
    /// committer is calling back.
    fn must_yield(&self, client: usize) -> bool {
        let Client { called_back, written, restarts, .. } = &*self.system.client(client);
        self.writers_yield
            && *restarts < MOST_YIELDS
            && called_back.iter().any(|page| written.contains(page))
    }

    /// A callback arrives at `holder`, whose running transaction may have some of `pages` locked.
    fn meet_reader(self: &Rc<Self>, caller: Transaction, holder: usize, pages: &[ObjectId]) {
        let (kernel, site) = (self.system.kernel(), Site::Client(holder));
        self.system.client(holder).called_back.extend(pages);
        let Some(reader) = pages.iter().find_map(|&page| self.locks.holder((site, page))) else {
            return;
        };
        if self.must_yield(holder) {
            self.locks.abort(kernel, reader);
            let client = self.system.client(holder);
            client.read.keys().for_each(|&page| self.locks.release(kernel, reader, (site, page)));
        } else if self.reports_use {
            let this = self.clone();
            kernel.spawn(async move {
                this.system.acknowledge(holder).await;
                this.locks.break_deadlocks_of(this.system.kernel(), caller.owner);
            });
        }
    }

    /// Checks whether the transaction may go on after a write that it has told nobody of.
    pub(super) fn check_write(&self, transaction: Transaction) -> Result<(), Cause> {
        match self.must_yield(transaction.client) {
            true => Err(Cause::Deadlock),
            false => self.check_alive(transaction),
        }
    }

    fn check_alive(&self, transaction: Transaction) -> Result<(), Cause> {
        self.locks.check_alive(transaction.owner).map_err(|_| Cause::Deadlock)
    }

    fn unlock(&self, transaction: Transaction, site: Site, page: ObjectId) {
        self.locks.release(self.system.kernel(), transaction.owner, (site, page));
    }

    fn unlock_written(&self, transaction: Transaction) {
        let client = self.system.client(transaction.client);
        client.written.iter().for_each(|&page| self.unlock(transaction, Site::Server, page));
    }

    /// Passes on what happened at the server. A deadlock's victim loses its locks there, and is told.
    async fn unless_aborted(
        &self,
        transaction: Transaction,
        result: Result<(), Cause>,
    ) -> Result<(), Cause> {
        if result.is_err() {
            self.unlock_written(transaction);
            self.system.tell(transaction.client, 0).await;
        }
        result
    }

    pub(super) async fn fetch(
        self: &Rc<Self>,
        transaction: Transaction,
        page: ObjectId,
    ) -> Result<u64, Cause> {
        let (system, client) = (&self.system, transaction.client);
        self.check_alive(transaction)?;
        system.ask(client, 0).await;
        let granted = self.lock(transaction, (Site::Server, page), Mode::Shared).await;
        self.unless_aborted(transaction, granted).await?;
        system.hardware.load(page).await;
        let version = system.hand_out(client, page);
        self.unlock(transaction, Site::Server, page);
        system.tell(client, 1).await;
        Ok(version)
    }

    pub(super) async fn read(
        self: &Rc<Self>,
        transaction: Transaction,
        page: ObjectId,
    ) -> Result<(), Cause> {
        self.lock(transaction, (Site::Client(transaction.client), page), Mode::Shared).await
    }

    /// At the server: locks `pages` there, and takes away every other client's copy of them.
    pub(super) async fn call_back(
        self: &Rc<Self>,
        transaction: Transaction,
        pages: &[ObjectId],
    ) -> Result<(), Cause> {
        for &page in pages {
            let granted = self.lock(transaction, (Site::Server, page), Mode::Exclusive).await;
            self.unless_aborted(transaction, granted).await?;
        }
        let holders = self.system.other_holders(transaction.client, pages);
        let calls = holders
            .into_iter()
            .map(|(holder, pages)| self.clone().call(transaction, holder, pages));
        let answers = self.system.kernel().join(calls).await;
        self.unless_aborted(transaction, answers.into_iter().collect()).await
    }

    async fn call(
        self: Rc<Self>,
        transaction: Transaction,
        holder: usize,
        pages: Vec<ObjectId>,
    ) -> Result<(), Cause> {
        let (system, site) = (&self.system, Site::Client(holder));
        system.tell(holder, 0).await;
        let mut dropped = 0;
        self.meet_reader(transaction, holder, &pages);
        for &page in &pages {
            if self.lock(transaction, (site, page), Mode::Exclusive).await.is_ok() {
                system.client(holder).cache.remove(page);
                dropped += 1;
            }
            self.unlock(transaction, site, page);
        }
        system.client(holder).called_back.retain(|page| !pages.contains(page));
        system.acknowledge(holder).await;
        pages[..dropped].iter().for_each(|&page| system.forget_copy(holder, page));
        if dropped == pages.len() { Ok(()) } else { Err(Cause::Deadlock) }
    }

    /// Sends the written pages, and has `at_server` get whatever locks are still needed. A
    /// transaction that only read needs no message: its local locks kept its pages current.
    pub(super) async fn commit(
        &self,
        transaction: Transaction,
        at_server: impl AsyncFnOnce(&[ObjectId]) -> Result<(), Cause>,
    ) -> Result<(), Cause> {
        self.check_alive(transaction)?;
        let mut written = self.system.client(transaction.client).written_pages();
        if written.is_empty() {
            self.system.install(transaction);
            return Ok(());
        }
        // One order for all spares committers a deadlock among themselves.
        written.sort_unstable();
        self.system.ask(transaction.client, written.len()).await;
        at_server(&written).await?;
        let writes = self.system.install(transaction);
        self.unlock_written(transaction);
        self.system.confirm(transaction.client, writes).await;
        Ok(())
    }

    pub(super) fn end(&self, transaction: Transaction) {
        let (client, site) =
            (self.system.client(transaction.client), Site::Client(transaction.client));
        client.read.keys().for_each(|&page| self.unlock(transaction, site, page));
        self.locks.forgive(transaction.owner);
    }
}
