//! What all the protocols stand on: the clients' caches, the server's pages, and who holds which.
//!
//! A transaction keeps its own copy of each page that it has read, so an eviction cannot take one
//! from under it. The server hears of an eviction with the client's next request, and only once no
//! running transaction depends on the page.

use std::cell::{RefCell, RefMut};
use std::collections::BTreeMap;

use hashlink::LinkedHashMap;
use indexmap::IndexSet;

use super::hardware::{Hardware, Site};
use crate::base::error::Result;
use crate::base::param::{Kind, Param};
use crate::base::progress::Bar;
use crate::job::Job;
use crate::model::timed::client_cache::ClientCache;
use crate::model::timed::closed_loop::Ledger;
use crate::model::timed::scripts::{Scripts, Step};
use crate::model::timed::transaction_log::{TransactionLog, USUAL_CLIENTS, Way};
use crate::sim::{Kernel, Owner, Version};
use crate::trace::ObjectId;

pub(super) const ABORTED_WRITES: Param = Param::new(
    "aborted-writes",
    "restore",
    Kind::Choice(&["restore", "drop"]),
    "whether an abort leaves a clean copy of each page that it wrote in the cache, or none",
);

/// A client's running transaction.
#[derive(Debug, Clone, Copy)]
pub(super) struct Transaction {
    pub client: usize,
    pub owner: Owner,
    /// The position of its first request in the trace.
    pub start: usize,
}

pub(super) struct Client<'a> {
    /// The version of each cached page.
    pub cache: ClientCache<'a>,
    /// The versions that the running transaction has read, and the pages that it has written.
    pub read: LinkedHashMap<ObjectId, u64>,
    pub written: IndexSet<ObjectId>,
    pub restarts: u64,
    /// The pages of the callbacks that have arrived and are not yet answered.
    pub called_back: Vec<ObjectId>,
    /// Evictions that the server has not heard of.
    evicted: Vec<ObjectId>,
    /// Those of them that it may not hear of before the transaction ends.
    pinned: Vec<ObjectId>,
}

impl Client<'_> {
    pub(super) fn written_pages(&self) -> Vec<ObjectId> {
        self.written.iter().copied().collect()
    }

    /// The server hears of these as of evictions.
    pub(super) fn drop_written(&mut self) {
        for &page in &self.written {
            self.evicted.extend(self.cache.get(page).map(|_| page));
            self.cache.remove(page);
        }
    }

    pub(super) fn end_transaction(&mut self) {
        self.read.clear();
        self.written.clear();
        self.evicted.append(&mut self.pinned);
    }
}

#[derive(Clone, Default)]
struct Page {
    version: u64,
    holders: Vec<usize>,
}

pub(super) struct System<'a> {
    pub hardware: Hardware<'a>,
    pub ledger: Ledger,
    pub log: TransactionLog,
    pub scripts: Scripts,
    pub drops_aborted_writes: bool,
    clients: Vec<RefCell<Client<'a>>>,
    pages: RefCell<Vec<Page>>,
}

impl<'a> System<'a> {
    pub(super) fn new(job: &Job<'a>, bar: &Bar) -> Result<Self> {
        let scripts = Scripts::new(job, USUAL_CLIENTS);
        let client = |cache| Client {
            cache,
            read: LinkedHashMap::new(),
            written: IndexSet::new(),
            restarts: 0,
            called_back: Vec::new(),
            pinned: Vec::new(),
            evicted: Vec::new(),
        };
        Ok(Self {
            hardware: Hardware::new(job, scripts.clients()),
            ledger: Ledger::new(job, bar, &scripts)?,
            log: TransactionLog::default(),
            clients: scripts.caches(job).into_iter().map(|cache| client(cache).into()).collect(),
            pages: vec![Page::default(); job.trace.id_bound()].into(),
            scripts,
            drops_aborted_writes: job.params.text(&ABORTED_WRITES) == "drop",
        })
    }

    pub(super) fn kernel(&self) -> &Kernel<'a> {
        &self.hardware.kernel
    }

    pub(super) fn client(&self, client: usize) -> RefMut<'_, Client<'a>> {
        self.clients[client].borrow_mut()
    }

    #[cfg(test)]
    pub(super) fn version(&self, page: ObjectId) -> u64 {
        self.pages.borrow()[page as usize].version
    }

    async fn send(&self, from: Site, to: Site, pages: usize) {
        let bytes = self.hardware.message_bytes(pages);
        self.log.count_message(
            &self.ledger,
            if to == Site::Server { Way::Up } else { Way::Down },
            bytes,
        );
        self.hardware.send(from, to, bytes).await;
    }

    /// A transaction's message to the server, which carries `pages` pages and news of evictions.
    pub(super) async fn ask(&self, client: usize, pages: usize) {
        let gone: Vec<ObjectId> = {
            let Client { cache, read, evicted, pinned, .. } = &mut *self.client(client);
            pinned.extend(evicted.extract_if(.., |page| read.contains_key(page)));
            evicted.drain(..).filter(|&page| cache.get(page).is_none()).collect()
        };
        self.send(Site::Client(client), Site::Server, pages).await;
        gone.into_iter().for_each(|page| self.forget_copy(client, page));
    }

    pub(super) async fn acknowledge(&self, client: usize) {
        self.send(Site::Client(client), Site::Server, 0).await;
    }

    pub(super) async fn tell(&self, client: usize, pages: usize) {
        self.send(Site::Server, Site::Client(client), pages).await;
    }

    /// Notes at the server that `client` is getting a copy, and returns its version.
    pub(super) fn hand_out(&self, client: usize, page: ObjectId) -> u64 {
        let page = &mut self.pages.borrow_mut()[page as usize];
        if !page.holders.contains(&client) {
            page.holders.push(client);
        }
        page.version
    }

    pub(super) fn forget_copy(&self, client: usize, page: ObjectId) {
        self.pages.borrow_mut()[page as usize].holders.retain(|&holder| holder != client);
    }

    /// The clients other than `client` that hold any of `pages`, each with those that it holds.
    pub(super) fn other_holders(
        &self,
        client: usize,
        pages: &[ObjectId],
    ) -> BTreeMap<usize, Vec<ObjectId>> {
        let mut holders = BTreeMap::<_, Vec<_>>::new();
        for &page in pages {
            for &holder in
                self.pages.borrow()[page as usize].holders.iter().filter(|&&h| h != client)
            {
                holders.entry(holder).or_default().push(page);
            }
        }
        holders
    }

    /// A step uses this version of its page, which the cache then keeps.
    pub(super) fn keep(&self, client: usize, step: Step, version: u64) {
        let Client { cache, evicted, .. } = &mut *self.client(client);
        evicted.extend(cache.keep(step.position, step.page, version));
    }

    /// The instant of commit: the transaction's pages become the next versions, which are returned.
    pub(super) fn install(&self, transaction: Transaction) -> Vec<Version> {
        let (client, mut pages) = (self.client(transaction.client), self.pages.borrow_mut());
        let install = |&page: &ObjectId| {
            self.hardware.store(page);
            pages[page as usize].version += 1;
            (page, pages[page as usize].version)
        };
        let writes: Vec<Version> = client.written.iter().map(install).collect();
        self.log.committed(transaction.start, &client.read, &writes);
        writes
    }

    /// Tells the client of its commit. It keeps its new pages, unless they have been taken away.
    pub(super) async fn confirm(&self, client: usize, writes: Vec<Version>) {
        self.tell(client, 0).await;
        for (page, version) in writes {
            self.client(client).cache.update(page, version);
        }
    }
}
