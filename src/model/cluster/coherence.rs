//! How pages move between the disks and the nodes' buffers, under ARIES/SD or RO-ARIES.
//!
//! The global lock manager (GLM) lets one node at a time fetch a page or take its ownership. A
//! node pins a frame for the page first, so pages on their way count against its buffer.

use std::cell::{Cell, RefCell};

use super::buffer::{Buffer, Frame};
use super::event::{Access, Event};
use super::hardware::Cargo::{Control, Page};
use super::hardware::Site::{Glm, Node};
use super::hardware::{Hardware, NODES};
use super::locality::Locality;
use super::params::COHERENCE;
use super::policy::{Replacement, Transfer};
use crate::base::field;
use crate::base::random::Random;
use crate::base::row::Row;
use crate::job::Job;
use crate::model::timed::counter::Counter;
use crate::model::timed::scripts::Scripts;
use crate::sim::{Locks, Mode, Signal};
use crate::trace::ObjectId;

/// Where a page was found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Found {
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
struct PageState {
    version: u64,
    owner: Option<usize>,
    /// The nodes that have this version, the owner among them.
    copies: Vec<usize>,
}

/// Every copy of every page, and the machines that they lie on.
pub(super) struct Pages<'a> {
    pub hardware: Hardware<'a>,
    pub watch: &'a dyn Fn(Event),
    locality: Locality,
    capacity: u64,
    one_copy: bool,
    anyone_ships: bool,
    buffers: Vec<RefCell<Buffer>>,
    /// For each node, this is notified when one of its pages is unpinned.
    unpinned: Vec<Signal>,
    /// By id: what the GLM knows of the page, and the version that is on disk.
    directory: RefCell<Vec<PageState>>,
    on_disk: Vec<Cell<u64>>,
    page_locks: Locks<ObjectId>,
    random: RefCell<Random>,
    evictions: Counter,
    dirty_victims: Counter,
}

impl<'a> Pages<'a> {
    pub(super) fn new(
        job: &Job,
        scripts: &Scripts,
        hardware: Hardware<'a>,
        watch: &'a dyn Fn(Event),
    ) -> Self {
        let (nodes, pages) = (job.params.count(&NODES) as usize, job.trace.id_bound());
        let policy = Replacement::of(job);
        Self {
            hardware,
            watch,
            locality: Locality::new(job, scripts, nodes),
            capacity: job.capacity.amount,
            one_copy: policy.one_copy,
            anyone_ships: job.params.text(&COHERENCE) == "ro-aries",
            buffers: (0..nodes).map(|_| Buffer::new(policy.protected).into()).collect(),
            unpinned: (0..nodes).map(|_| Signal::default()).collect(),
            directory: vec![PageState::default(); pages].into(),
            on_disk: vec![Cell::new(0); pages],
            page_locks: Locks::new(),
            random: Random::new(job.seed, "senders").into(),
            evictions: Counter::default(),
            dirty_victims: Counter::default(),
        }
    }

    pub(super) fn nodes(&self) -> usize {
        self.buffers.len()
    }

    pub(super) fn latest_version(&self, page: ObjectId) -> u64 {
        self.directory.borrow()[page as usize].version
    }

    pub(super) fn row(&self) -> Row {
        let (evictions, dirty_victims) = (self.evictions.get(), self.dirty_victims.get());
        Row::default()
            .with(field::EVICTIONS, evictions)
            .with("dirty_victim_ratio", dirty_victims as f64 / evictions.max(1) as f64)
            .followed_by(self.hardware.row())
    }

    /// Reads or writes a locked record, in a copy of its page that is no older than `version`.
    pub(super) async fn perform(&self, access: Access, version: u64) -> Found {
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
            let PageState { owner, copies, .. } = self.directory.borrow()[page as usize].clone();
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
            self.directory.borrow_mut()[page as usize].owner = None;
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
                self.directory.borrow_mut()[victim as usize].copies.retain(|&copy| copy != node);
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
            self.directory.borrow_mut()[page as usize].owner = None;
            (self.watch)(Event::Cleaned { node, page });
        }
        !frame().dirty && !buffer.borrow().is_pinned(page)
    }

    /// The access itself, on the given version or on the node's own copy if that is newer.
    fn apply(&self, access: Access, version: u64) {
        let Access { node, page, is_write, .. } = access;
        let (mut buffer, mut directory) =
            (self.buffers[node].borrow_mut(), self.directory.borrow_mut());
        let own = buffer.get(page);
        let version = own.map_or(version, |frame| frame.version.max(version));
        (self.watch)(Event::Access { access, version });
        let (version, dirty) =
            (version + u64::from(is_write), is_write || own.is_some_and(|frame| frame.dirty));
        buffer.put(page, Frame { version, dirty, local: self.locality.is_local(node, page) });
        let state = &mut directory[page as usize];
        if is_write {
            (state.version, state.owner) = (version, Some(node));
            state.copies.clear();
        }
        if version == state.version && !state.copies.contains(&node) {
            state.copies.push(node);
        }
    }
}
