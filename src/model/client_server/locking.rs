//! The two locking protocols, which differ only in when a writer locks the other copies.
//!
//! Callback locking, in its callback-read form, does so at each write. Optimistic two-phase locking,
//! in its invalidating form, does so at commit. Under both, cached pages are read without a message.

use std::rc::Rc;

use super::callbacks::{Callbacks, Timing};
use super::protocol::{OwnProtocol, Protocol, simulate};
use super::system::Transaction;
use crate::base::error::Result;
use crate::base::progress::Bar;
use crate::base::registry::RegistryEntry;
use crate::job::{Job, Outcome};
use crate::model::timed::transaction_log::Cause;
use crate::trace::ObjectId;

pub(super) const CBL: OwnProtocol = OwnProtocol {
    entry: RegistryEntry {
        name: "cbl",
        about: "callback locking: each write first calls back the other copies",
        params: &[],
    },
    rule: |job, bar| run(job, bar, Timing::AtEachWrite),
};

pub(super) const O2PL: OwnProtocol = OwnProtocol {
    entry: RegistryEntry {
        name: "o2pl",
        about: "optimistic two-phase locking: locks the other copies at commit",
        params: &[],
    },
    rule: |job, bar| run(job, bar, Timing::AtCommit),
};

fn run(job: &Job, bar: &Bar, timing: Timing) -> Result<Outcome> {
    simulate(job, bar, |system| Locking { locks: Callbacks::new(job, system, timing), timing })
}

struct Locking<'a> {
    locks: Rc<Callbacks<'a>>,
    timing: Timing,
}

impl Protocol for Locking<'_> {
    async fn fetch(&self, transaction: Transaction, page: ObjectId) -> Result<u64, Cause> {
        self.locks.fetch(transaction, page).await
    }

    async fn read(&self, transaction: Transaction, page: ObjectId) -> Result<(), Cause> {
        self.locks.read(transaction, page).await
    }

    async fn write(&self, transaction: Transaction, page: ObjectId) -> Result<(), Cause> {
        if self.timing == Timing::AtCommit {
            return self.locks.check_write(transaction);
        }
        self.locks.system.ask(transaction.client, 0).await;
        self.locks.call_back(transaction, &[page]).await?;
        self.locks.system.tell(transaction.client, 0).await;
        Ok(())
    }

    async fn commit(&self, transaction: Transaction) -> Result<(), Cause> {
        let lock = async |written: &[ObjectId]| match self.timing {
            Timing::AtCommit => self.locks.call_back(transaction, written).await,
            Timing::AtEachWrite => Ok(()),
        };
        self.locks.commit(transaction, lock).await
    }

    fn end(&self, transaction: Transaction) {
        self.locks.end(transaction);
    }
}
