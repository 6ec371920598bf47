//! The CPUs, the network, the server's buffer and its disks, with the costs of the paper's Table 1.

use std::cell::RefCell;

use crate::base::param::{Kind, PROBABILITY, Param};
use crate::base::random::Random;
use crate::base::units::share;
use crate::job::Job;
use crate::model::timed::costs::{INSTRUCTIONS, MILLISECONDS, MIPS, SOME_BYTES};
use crate::model::timed::lru_map::LruMap;
use crate::model::timed::utilisation::ResourceGroup;
use crate::sim::{Kernel, Pause, Resource, transfer_ns, work_ns};
use crate::trace::ObjectId;

pub(super) const CLIENT_MIPS: Param = Param::new("client-mips", "15", MIPS, "a client's CPU");
pub(super) const SERVER_MIPS: Param = Param::new("server-mips", "30", MIPS, "the server's CPU");
pub(super) const SERVER_BUFFER: Param =
    Param::new("server-buffer", "0.5", PROBABILITY, "the share of the database that it buffers");
pub(super) const DISKS: Param =
    Param::new("disks", "1", Kind::Count(1, 4096), "how many disks it has");
pub(super) const DISK_TIME: Param =
    Param::new("disk-time", "20ms", MILLISECONDS, "the mean access, give or take a half");
pub(super) const BANDWIDTH: Param =
    Param::new("bandwidth", "8Mbps", Kind::Bandwidth, "the network");
pub(super) const PAGE_SIZE: Param = Param::new("page-size", "4KiB", SOME_BYTES, "a page's size");
pub(super) const MESSAGE_SIZE: Param =
    Param::new("message-size", "256B", SOME_BYTES, "a message, without any page");
pub(super) const PAGE_WORK: Param =
    Param::new("page-instructions", "30k", INSTRUCTIONS, "to read or write a page");
pub(super) const MESSAGE_WORK: Param =
    Param::new("message-instructions", "20k", INSTRUCTIONS, "to send or receive");
pub(super) const COPY_WORK: Param =
    Param::new("copy-instructions", "10k", INSTRUCTIONS, "more for each 4 KiB of a message");
pub(super) const LOCK_WORK: Param =
    Param::new("lock-instructions", "300", INSTRUCTIONS, "to take or release a lock");
pub(super) const IO_WORK: Param =
    Param::new("io-instructions", "5k", INSTRUCTIONS, "to start a disk access");
pub(super) const PRIORITY: Param = Param::new(
    "cpu-priority",
    "messages",
    Kind::Choice(&["messages", "none"]),
    "what interrupts a client's work on a page",
);
pub(super) const OPERATION_GAP: Param =
    Param::new("operation-gap", "0", MILLISECONDS, "a client's pause after each request");
pub(super) const TRANSACTION_GAP: Param =
    Param::new("transaction-gap", "0", MILLISECONDS, "its pause after each commit");

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Site {
    Client(usize),
    Server,
}

#[derive(Clone, Copy)]
struct Buffered {
    /// When its disk read ends.
    ready_at: u64,
    dirty: bool,
}

pub(super) struct Hardware<'a> {
    pub kernel: Kernel<'a>,
    pub operation_gap_ns: u64,
    pub transaction_gap_ns: u64,
    clients: Vec<Resource>,
    server: Resource,
    network: Resource,
    disks: Vec<Resource>,
    buffer: RefCell<LruMap<Buffered>>,
    random: RefCell<Random>,
    /// The speed of a client's CPU, and that of the server's.
    mips: [f64; 2],
    messages_go_first: bool,
    disk_ns: u64,
    bandwidth: u64,
    page_bytes: u64,
    message_bytes: u64,
    page_work: u64,
    message_work: u64,
    copy_work: u64,
    lock_work: u64,
    io_work: u64,
}

impl Hardware<'_> {
    pub(super) fn new(job: &Job, clients: usize) -> Self {
        let (params, database) =
            (&job.params, job.trace.key_space().unwrap_or(job.trace.objects()));
        Self {
            kernel: Kernel::default(),
            operation_gap_ns: params.nanoseconds(&OPERATION_GAP),
            transaction_gap_ns: params.nanoseconds(&TRANSACTION_GAP),
            clients: (0..clients).map(|_| Resource::default()).collect(),
            server: Resource::default(),
            network: Resource::default(),
            disks: (0..params.count(&DISKS)).map(|_| Resource::default()).collect(),
            buffer: LruMap::new(share(database, params.real(&SERVER_BUFFER))).into(),
            random: Random::new(job.seed, "disks").into(),
            mips: [&CLIENT_MIPS, &SERVER_MIPS].map(|mips| params.real(mips)),
            messages_go_first: params.text(&PRIORITY) == "messages",
            disk_ns: params.nanoseconds(&DISK_TIME),
            bandwidth: params.count(&BANDWIDTH),
            page_bytes: params.count(&PAGE_SIZE),
            message_bytes: params.count(&MESSAGE_SIZE),
            page_work: params.count(&PAGE_WORK),
            message_work: params.count(&MESSAGE_WORK),
            copy_work: params.count(&COPY_WORK),
            lock_work: params.count(&LOCK_WORK),
            io_work: params.count(&IO_WORK),
        }
    }

    /// Returns when the site's CPU will have done it.
    fn book(&self, site: Site, instructions: u64) -> u64 {
        let (cpu, mips) = match site {
            Site::Client(client) => (&self.clients[client], self.mips[0]),
            Site::Server => (&self.server, self.mips[1]),
        };
        cpu.book(self.kernel.now(), work_ns(instructions, mips))
    }

    fn work(&self, site: Site, instructions: u64) -> Pause {
        self.kernel.sleep_until(self.book(site, instructions))
    }

    pub(super) async fn process_page(&self, client: usize) {
        if self.messages_go_first {
            let time = work_ns(self.page_work, self.mips[0]);
            self.clients[client].serve_when_idle(&self.kernel, time).await;
        } else {
            self.work(Site::Client(client), self.page_work).await;
        }
    }

    /// Takes the CPU for locking and later unlocking. It delays whatever the site does next.
    pub(super) fn charge_lock(&self, site: Site) {
        self.book(site, 2 * self.lock_work);
    }

    pub(super) fn message_bytes(&self, pages: usize) -> u64 {
        self.message_bytes + pages as u64 * self.page_bytes
    }

    /// Returns when `to` has received it. Messages between two sites never overtake each other.
    pub(super) async fn send(&self, from: Site, to: Site, bytes: u64) {
        let instructions = self.message_work + self.copy_work.saturating_mul(bytes) / 4096;
        self.work(from, instructions).await;
        self.network.serve(&self.kernel, transfer_ns(bytes, self.bandwidth)).await;
        self.work(to, instructions).await;
    }

    /// Returns when the access will end.
    fn book_disk(&self, page: ObjectId) -> u64 {
        let time = self.disk_ns / 2 + self.random.borrow_mut().below(self.disk_ns + 1);
        self.disks[page as usize % self.disks.len()]
            .book(self.book(Site::Server, self.io_work), time)
    }

    /// Nobody waits for a dirty victim's write, except in the disk's queue.
    fn keep(&self, page: ObjectId, buffered: Buffered) {
        if let Some((victim, Buffered { dirty: true, .. })) =
            self.buffer.borrow_mut().keep(page, buffered)
        {
            self.book_disk(victim);
        }
    }

    /// Ends when the page is in the server's buffer.
    pub(super) fn load(&self, page: ObjectId) -> Pause {
        let found = self.buffer.borrow().get(&page).copied();
        let buffered =
            found.unwrap_or_else(|| Buffered { ready_at: self.book_disk(page), dirty: false });
        self.keep(page, buffered);
        self.kernel.sleep_until(buffered.ready_at)
    }

    pub(super) fn store(&self, page: ObjectId) {
        self.keep(page, Buffered { ready_at: 0, dirty: true });
    }

    pub(super) fn resource_groups(&self) -> [ResourceGroup<'_>; 4] {
        [
            ("disks", "disk_utilisation", &self.disks),
            ("clients", "client_utilisation", &self.clients),
            ("server", "server_utilisation", std::slice::from_ref(&self.server)),
            ("network", "network_utilisation", std::slice::from_ref(&self.network)),
        ]
    }
}
