//! A transaction's way through the cluster: record locks, then pages, under ARIES/SD or RO-ARIES.
//!
//! The global lock manager (GLM) lets one node at a time fetch a page or take its ownership. A
//! node pins a frame for the page first, so pages on their way count against its buffer.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::buffer::{Buffer, Frame};
use super::event::{Access, Event};
use super::hardware::Cargo::{Control, Page};
use super::hardware::Site::{Glm, Node};
use super::hardware::{Hardware, NODES};
use super::locality::Locality;
use super::params::{COHERENCE, RECORDS_PER_PAGE};
use super::policy::{Replacement, Transfer};
use crate::base::error::Result;
use crate::base::progress::Bar;
use crate::base::random::Random;
use crate::base::row::{Row, Value};
use crate::job::Job;
use crate::model::timed::closed_loop::{Ledger, Running};
use crate::model::timed::counter::Counter;
use crate::model::timed::scripts::{Scripts, Step};
use crate::sim::{Aborted, Locks, Mode, Signal};
use crate::trace::ObjectId;

/// The paper's NumTrans.
const USUAL_CLIENTS: usize = 400;

/// Where a page was found.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Found {
    Local,
    Remote,
    Disk,
}

struct Fetched {
    version: u64,
    found: Found,
    /// Whether the 1-COPY rule makes it the receiver's next victim.
    gives_way: bool,
}

/// What the GLM knows of a page.
#[derive(Clone, Default)]
struct OwnPolicy {
    version: u64,
    owner: Option<usize>,
    /// The nodes that have this version, the owner among them.
    copies: Vec<usize>,
}

pub(super) struct Cluster<'a> {
    hardware: Hardware<'a>,
    watch: &'a dyn Fn(Event),
    scripts: Scripts,
    locality: Locality,
    seed: u64,
    records_per_page: u64,
    capacity: u64,
    one_copy: bool,
    anyone_ships: bool,
    buffers: Vec<RefCell<Buffer>>,
    /// By node.
    unpinned: Vec<Signal>,
    policies: RefCell<Vec<OwnPolicy>>,
    on_disk: Vec<Cell<u64>>,
    record_locks: Locks<(ObjectId, u64)>,
    page_locks: Locks<ObjectId>,
    random: RefCell<Random>,
    /// By [`Found`].
    found: [Counter; 3],
    evictions: Counter,
    dirty_victims: Counter,
}

impl<'a> Cluster<'a> {
    pub(super) fn new(job: &Job, bar: &Bar, watch: &'a dyn Fn(Event)) -> Result<Self> {
        let (nodes, pages) = (job.params.count(&NODES) as usize, job.trace.id_bound());
        let (scripts, policy) = (Scripts::new(job, USUAL_CLIENTS), Replacement::of(job));
        Ok(Self {
            hardware: Hardware::new(job, Ledger::new(job, bar, &scripts)?),
            watch,
            locality: Locality::new(job, &scripts, nodes),
            scripts,
            seed: job.seed,
            records_per_page: job.params.count(&RECORDS_PER_PAGE),
            capacity: job.capacity.amount,
            one_copy: policy.one_copy,
            anyone_ships: job.params.text(&COHERENCE) == "ro-aries",
            buffers: (0..nodes).map(|_| Buffer::new(policy.last).into()).collect(),
            unpinned: (0..nodes).map(|_| Signal::default()).collect(),
            policies: vec![OwnPolicy::default(); pages].into(),
            on_disk: vec![Cell::new(0); pages],
            record_locks: Locks::new(),
            page_locks: Locks::new(),
            random: Random::new(job.seed, "senders").into(),
            found: Default::default(),
            evictions: Counter::default(),
            dirty_victims: Counter::default(),
        })
    }

    pub(super) fn run(self: Rc<Self>) -> Result<Row> {
        let Hardware { kernel, ledger, .. } = &self.hardware;
        (0..self.scripts.clients()).for_each(|client| kernel.spawn(self.clone().client(client)));
        let row = ledger.run(kernel)?;
        let [local, remote, disk] = self.found.each_ref().map(Counter::get);
        Ok(row
            .with("local_hit_ratio", Value::ratio(local, local + remote + disk))
            .with("remote_hit_ratio", Value::ratio(remote, local + remote + disk))
            .with("evictions", self.evictions.get())
            .with(
                "dirty_victim_ratio",
                self.dirty_victims.get() as f64 / self.evictions.get().max(1) as f64,
            )
            .followed_by(self.hardware.row()))
    }

    async fn client(self: Rc<Self>, client: usize) {
        let (Hardware { kernel, ledger, .. }, node) = (&self.hardware, client % self.buffers.len());
        for steps in self.scripts.of(client) {
            let attempt =
                async |running: &mut Running| self.attempt(node, steps, running).await.is_ok();
            ledger.transact(kernel, attempt).await;
        }
        ledger.run_out(kernel.now(), &self.hardware.resource_groups());
    }

    /// Strict two-phase locking. A deadlock's victim undoes its writes before it lets go.
    async fn attempt(
        &self,
        node: usize,
        steps: &[Step],
        running: &mut Running,
    ) -> Result<(), Aborted> {
        let (hardware, owner) = (&self.hardware, running.owner);
        let (mut done, mut result) = (Vec::with_capacity(steps.len()), Ok(()));
        for (index, &Step { position, page, is_write }) in steps.iter().enumerate() {
            // A trace names pages. The record is a fixed function of the request's position.
            let record = Random::for_key(self.seed, position as u64).below(self.records_per_page);
            let access = Access { owner, node, page, record, is_write };
            let Ok(version) = self.lock_record(access).await else {
                result = Err(Aborted);
                break;
            };
            let found = self.perform(access, version).await;
            done.push(access);
            let (now, hit) = (hardware.kernel.now(), found != Found::Disk);
            if hardware.ledger.served(now, (running, index), hit, || hardware.start_measuring()) {
                self.found[found as usize].add(1);
            }
        }
        for &write in done.iter().rev().filter(|access| access.is_write && result.is_err()) {
            self.perform(write, 0).await;
        }
        hardware.send(Node(node), Glm, Control).await;
        hardware.handle_locks(done.len()).await;
        (self.watch)(Event::Ended { owner, committed: result.is_ok() });
        done.iter().for_each(|done| {
            self.record_locks.release(&hardware.kernel, owner, (done.page, done.record))
        });
        self.record_locks.forgive(owner);
        hardware.send(Glm, Node(node), Control).await;
        result
    }

    /// The GLM's answer carries the page's latest version.
    async fn lock_record(&self, access: Access) -> Result<u64, Aborted> {
        let (hardware, Access { owner, node, page, record, .. }) = (&self.hardware, access);
        let mode = if access.is_write { Mode::Exclusive } else { Mode::Shared };
        hardware.send(Node(node), Glm, Control).await;
        hardware.handle_locks(1).await;
        let granted =
            self.record_locks.acquire_checked(&hardware.kernel, owner, (page, record), mode).await;
        let version = self.policies.borrow()[page as usize].version;
        hardware.send(Glm, Node(node), Control).await;
        granted.map(|()| version)
    }

    /// Reads or writes a locked record, in a copy of its page that is no older than `version`.
    async fn perform(&self, access: Access, version: u64) -> Found {
        let (hardware, Access { node, page, is_write, .. }) = (&self.hardware, access);
        let own = self.buffers[node].borrow().get(page);
        let found = match own.filter(|frame| frame.dirty || (!is_write && frame.version >= version))
        {
            Some(frame) => {
                self.apply(access, frame.version);
                Found::Local
            }
            None => self.perform_through_glm(access).await,
        };
        hardware.process_record(node).await;
        found
    }

    async fn perform_through_glm(&self, access: Access) -> Found {
        let (hardware, Access { owner, node, page, is_write, .. }) = (&self.hardware, access);
        self.make_room(node, page).await;
        self.buffers[node].borrow_mut().pin(page);
        hardware.send(Node(node), Glm, Control).await;
        hardware.handle_locks(1).await;
        let granted = self.page_locks.acquire(&hardware.kernel, owner, page, Mode::Exclusive).await;
        granted.expect("whoever holds a page lock waits for no other");
        let fetched = self.fetch(access).await;
        self.apply(access, fetched.version);
        if fetched.gives_way {
            self.buffers[node].borrow_mut().make_next_victim(page);
        }
        self.unpin(node, page);
        if is_write || self.anyone_ships {
            hardware.send(Node(node), Glm, Control).await;
        }
        self.page_locks.release(&hardware.kernel, owner, page);
        fetched.found
    }

    fn unpin(&self, node: usize, page: ObjectId) {
        self.buffers[node].borrow_mut().unpin(page);
        self.unpinned[node].notify(&self.hardware.kernel);
    }

    /// Starts at the GLM, which has granted the page, and ends at the node that asked for it.
    async fn fetch(&self, access: Access) -> Fetched {
        let (hardware, Access { node, page, is_write, .. }) = (&self.hardware, access);
        loop {
            let OwnPolicy { owner, copies, .. } = self.policies.borrow()[page as usize].clone();
            let is_current = copies.contains(&node);
            if is_current && (!is_write || owner.is_none_or(|owner| owner == node)) {
                let own = self.buffers[node].borrow().get(page).expect("a listed copy is buffered");

                hardware.send(Glm, Node(node), Control).await;
                return Fetched { version: own.version, found: Found::Local, gives_way: false };
            }
            let anyone = || {
                copies.get(self.random.borrow_mut().below(copies.len() as u64) as usize).copied()
            };
            let Some(sender) = owner.or_else(|| anyone().filter(|_| self.anyone_ships)) else {
                hardware.send(Glm, Node(node), Control).await;
                hardware.start_io(node).await;
                hardware.access_disk(page, false).await;
                return Fetched {
                    version: self.on_disk[page as usize].get(),
                    found: Found::Disk,
                    gives_way: false,
                };
            };
            hardware.send(Glm, Node(sender), Control).await;
            if is_write && owner.is_some() {
                hardware.write_log(sender).await;
            }
            if let Some(fetched) = self.ship(sender, access) {
                hardware.send(Node(sender), Node(node), Page).await;
                return Fetched {
                    found: if is_current { Found::Local } else { Found::Remote },
                    ..fetched
                };
            }
            // The sender has evicted the page in the meantime.
            hardware.send(Node(sender), Glm, Control).await;
        }
    }

    /// The sender's side of a transfer.
    fn ship(&self, sender: usize, Access { node, page, is_write, .. }: Access) -> Option<Fetched> {
        let mut buffer = self.buffers[sender].borrow_mut();
        let frame = buffer.get(page)?;
        let transfer = Transfer {
            receiver_writes: is_write,
            sender_owns: frame.dirty,
            local_to_receiver: self.locality.is_local(node, page),
            local_to_sender: frame.local,
        };
        if is_write && frame.dirty {
            buffer.clean(page);
            self.policies.borrow_mut()[page as usize].owner = None;
            (self.watch)(Event::Cleaned { node: sender, page });
        }
        if self.one_copy && transfer.sender_gives_way() {
            buffer.make_next_victim(page);
        } else if self.one_copy {
            buffer.put(page, frame);
        }
        let gives_way = self.one_copy && !transfer.sender_gives_way();
        Some(Fetched { version: frame.version, found: Found::Remote, gives_way })
    }

    /// Returns when `page` has a frame or one is free. A dirty victim goes to disk first.
    async fn make_room(&self, node: usize, page: ObjectId) {
        let (hardware, buffer) = (&self.hardware, &self.buffers[node]);
        let has_room = || buffer.borrow().has_slot(page) || buffer.borrow().len() < self.capacity;
        loop {
            self.unpinned[node]
                .until(&hardware.kernel, || has_room() || buffer.borrow().victim().is_some())
                .await;
            let Some((victim, frame)) = buffer.borrow().victim().filter(|_| !has_room()) else {
                return;
            };
            if !frame.dirty || self.write_out(node, victim).await {
                buffer.borrow_mut().remove(victim);
                self.policies.borrow_mut()[victim as usize].copies.retain(|&copy| copy != node);
                hardware.ledger.count(&self.evictions, 1);
                hardware.ledger.count(&self.dirty_victims, frame.dirty.into());
                (self.watch)(Event::Evicted { node, page: victim });
            }
        }
    }

    /// Returns whether the page can leave, which it cannot if it is in use again.
    async fn write_out(&self, node: usize, page: ObjectId) -> bool {
        let (hardware, buffer) = (&self.hardware, &self.buffers[node]);
        let frame = || buffer.borrow().get(page).expect("nobody evicts a pinned page");
        buffer.borrow_mut().pin(page);
        hardware.start_io(node).await;
        // A disk serves in order of arrival, so no later owner's write can overtake this one.
        let Frame { version, dirty, .. } = frame();
        if dirty {
            hardware.access_disk(page, true).await;
            self.on_disk[page as usize].set(version);
            (self.watch)(Event::Written { page, version });
        }
        self.unpin(node, page);
        if frame().dirty && frame().version == self.on_disk[page as usize].get() {
            buffer.borrow_mut().clean(page);
            self.policies.borrow_mut()[page as usize].owner = None;
            (self.watch)(Event::Cleaned { node, page });
        }
        !frame().dirty && !buffer.borrow().is_pinned(page)
    }

    /// The access itself, on the given version or on the node's own copy if that is newer.
    fn apply(&self, access: Access, version: u64) {
        let Access { node, page, is_write, .. } = access;
        let (mut buffer, mut policies) =
            (self.buffers[node].borrow_mut(), self.policies.borrow_mut());
        let own = buffer.get(page);
        let version = own.map_or(version, |frame| frame.version.max(version));
        (self.watch)(Event::Access { access, version });
        let (version, dirty) =
            (version + u64::from(is_write), is_write || own.is_some_and(|frame| frame.dirty));
        buffer.put(page, Frame { version, dirty, local: self.locality.is_local(node, page) });
        let policy = &mut policies[page as usize];
        if is_write {
            (policy.version, policy.owner) = (version, Some(node));
            policy.copies.clear();
        }
        if version == policy.version && !policy.copies.contains(&node) {
            policy.copies.push(node);
        }
    }
}
