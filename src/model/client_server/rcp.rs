//! RCP, the back-shifting protocol (Cho, 2005). Nobody waits for a lock. A transaction that has read
//! something since overwritten may still commit, just before the transaction that overwrote it.
//!
//! Two departures. The lower bound is the largest write timestamp read, where the paper prints the
//! read timestamp. And the server works the upper bound out again, since a commit request can cross
//! an invalidation that the paper assumes has arrived.

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;

use super::protocol::{OwnProtocol, Protocol, simulate};
use super::stamp::{Clock, Stamp};
use super::system::{System, Transaction};
use crate::base::param::{Kind, Param};
use crate::base::registry::RegistryEntry;
use crate::job::Job;
use crate::model::timed::transaction_log::Cause;
use crate::trace::ObjectId;

const READ_ONLY: Param = Param::new(
    "read-only",
    "local",
    Kind::Choice(&["local", "validate"]),
    "how a read-only transaction commits; local, as published, is not serializable",
);

pub(super) const PROTOCOL: OwnProtocol = OwnProtocol {
    entry: RegistryEntry {
        name: "rcp",
        about: "optimistic: shifts a commit back before what overwrote its reads",
        params: &[&READ_ONLY],
    },
    rule: |job, bar| simulate(job, bar, |system| Rcp::new(job, system)),
};

/// Where a running transaction can still go in the serial order.
#[derive(Default)]
struct Bounds {
    lower: Stamp,
    upper: Option<Stamp>,
    /// The pages that were invalidated under it.
    invalid: HashSet<ObjectId>,
    is_doomed: bool,
}

impl Bounds {
    fn check(&self) -> Result<(), Cause> {
        let have_crossed = self.upper.as_ref().is_some_and(|upper| self.lower >= *upper);
        if self.is_doomed || have_crossed { Err(Cause::Invalidation) } else { Ok(()) }
    }

    fn stay_before(&mut self, stamp: &Stamp) {
        self.upper =
            Some(self.upper.take().map_or(stamp.clone(), |upper| upper.min(stamp.clone())));
    }
}

#[derive(Clone, Default)]
struct PageStamps {
    read: Stamp,
    /// The stamp of each version from 1 on. A client gets its own version's along with the page.
    written: Vec<Stamp>,
}

impl PageStamps {
    fn of_version(&self, version: u64) -> Stamp {
        version
            .checked_sub(1)
            .map_or_else(Stamp::default, |index| self.written[index as usize].clone())
    }
}

/// What the other holders of a committed transaction's pages are told.
struct Invalidation {
    stamp: Stamp,
    read: HashSet<ObjectId>,
}

struct Rcp<'a> {
    system: Rc<System<'a>>,
    validates_read_only: bool,
    clock: Clock,
    pages: RefCell<Vec<PageStamps>>,
    bounds: Rc<[RefCell<Bounds>]>,
}

impl<'a> Rcp<'a> {
    fn new(job: &Job, system: Rc<System<'a>>) -> Self {
        Self {
            validates_read_only: job.policy.params.text(&READ_ONLY) == "validate",
            clock: Clock::default(),
            pages: vec![PageStamps::default(); job.trace.id_bound()].into(),
            bounds: (0..system.scripts.clients()).map(|_| RefCell::default()).collect(),
            system,
        }
    }

    /// At the server: gives the transaction its place in the serial order, if it has one.
    fn validate(&self, transaction: Transaction) -> Option<Stamp> {
        let (client, mut pages) = (self.system.client(transaction.client), self.pages.borrow_mut());
        let mut bounds = Bounds {
            lower: self.bounds[transaction.client].borrow().lower.clone(),
            ..Bounds::default()
        };
        for (&page, &version) in &client.read {
            pages[page as usize]
                .written
                .get(version as usize)
                .inspect(|overwriter| bounds.stay_before(overwriter));
        }
        bounds.check().ok()?;
        let stamp =
            bounds.upper.map_or_else(|| self.clock.next(), |upper| self.clock.just_before(&upper));
        // Every writer has read its page, so this also refuses a page that was overwritten.
        if client.written.iter().any(|&page| pages[page as usize].read > stamp) {
            return None;
        }
        for &page in client.read.keys() {
            pages[page as usize].read = stamp.clone().max(pages[page as usize].read.clone());
        }
        client.written.iter().for_each(|&page| pages[page as usize].written.push(stamp.clone()));
        Some(stamp)
    }

    fn invalidate(
        &self,
        holder: usize,
        pages: Vec<ObjectId>,
        news: Rc<Invalidation>,
    ) -> impl Future<Output = ()> + use<'a> {
        let (system, bounds) = (self.system.clone(), self.bounds.clone());
        pages.iter().for_each(|&page| system.forget_copy(holder, page));
        async move {
            system.tell(holder, 0).await;
            for page in pages {
                let (mut client, mut bounds) = (system.client(holder), bounds[holder].borrow_mut());
                client.cache.remove(page);
                if client.read.contains_key(&page) {
                    bounds.stay_before(&news.stamp);
                    bounds.invalid.insert(page);
                    bounds.is_doomed |= match client.written.len() < news.read.len() {
                        true => client.written.iter().any(|page| news.read.contains(page)),
                        false => news.read.iter().any(|page| client.written.contains(page)),
                    };
                }
            }
            system.acknowledge(holder).await;
        }
    }
}

impl Protocol for Rcp<'_> {
    async fn fetch(
        &self,
        Transaction { client, .. }: Transaction,
        page: ObjectId,
    ) -> Result<u64, Cause> {
        self.bounds[client].borrow().check()?;
        self.system.ask(client, 0).await;
        self.system.hardware.load(page).await;
        let version = self.system.hand_out(client, page);
        self.system.tell(client, 1).await;
        Ok(version)
    }

    async fn read(
        &self,
        Transaction { client, .. }: Transaction,
        page: ObjectId,
    ) -> Result<(), Cause> {
        let written =
            self.pages.borrow()[page as usize].of_version(self.system.client(client).read[&page]);
        let mut bounds = self.bounds[client].borrow_mut();
        bounds.lower = written.max(bounds.lower.clone());
        bounds.check()
    }

    async fn write(&self, transaction: Transaction, page: ObjectId) -> Result<(), Cause> {
        let mut bounds = self.bounds[transaction.client].borrow_mut();
        bounds.is_doomed |= bounds.invalid.contains(&page);
        bounds.check()
    }

    async fn commit(&self, transaction: Transaction) -> Result<(), Cause> {
        let (system, client) = (&self.system, transaction.client);
        self.bounds[client].borrow().check()?;
        let written = system.client(client).written_pages();
        if written.is_empty() && !self.validates_read_only {
            system.install(transaction);
            return Ok(());
        }
        system.ask(client, written.len()).await;
        let Some(stamp) = self.validate(transaction) else {
            system.tell(client, 0).await;
            return Err(Cause::Validation);
        };
        let writes = system.install(transaction);
        let news = Rc::new(Invalidation {
            stamp,
            read: system.client(client).read.keys().copied().collect(),
        });
        let holders = system.other_holders(client, &written).into_iter();
        system
            .kernel()
            .join(holders.map(|(holder, pages)| self.invalidate(holder, pages, news.clone())))
            .await;
        system.confirm(client, writes).await;
        Ok(())
    }

    fn end(&self, transaction: Transaction) {
        self.bounds[transaction.client].take();
    }
}
