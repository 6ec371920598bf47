//! The CPUs, the network and the disks, with the costs of the paper's Table 2.

use std::cell::RefCell;

use crate::base::param::{Kind, Param};
use crate::base::random::Random;
use crate::base::row::Row;
use crate::job::{Job, Outcome};
use crate::model::timed::closed_loop::Ledger;
use crate::model::timed::costs::{INSTRUCTIONS, MILLISECONDS, MIPS, SOME_BYTES};
use crate::model::timed::counter::Counter;
use crate::model::timed::utilisation::{self, ResourceGroup};
use crate::sim::{Kernel, Pause, Resource, transfer_ns, work_ns};
use crate::trace::ObjectId;

pub(super) const NODES: Param =
    Param::new("nodes", "8", Kind::Count(1, 1024), "how many nodes there are");
pub(super) const DISKS: Param =
    Param::new("disks", "16", Kind::Count(1, 4096), "how many disks they share");
pub(super) const NODE_MIPS: Param = Param::new("node-mips", "500", MIPS, "a node's CPU");
pub(super) const GLM_MIPS: Param =
    Param::new("glm-mips", "2000", MIPS, "the global lock manager's CPU");
pub(super) const BANDWIDTH: Param =
    Param::new("bandwidth", "1Gbps", Kind::Bandwidth, "the network");
pub(super) const MIN_DISK_TIME: Param =
    Param::new("min-disk-time", "5ms", MILLISECONDS, "the shortest disk access");
pub(super) const MAX_DISK_TIME: Param =
    Param::new("max-disk-time", "20ms", MILLISECONDS, "the longest disk access");
pub(super) const LOG_TIME: Param =
    Param::new("log-time", "1ms", MILLISECONDS, "a write to a node's log, on a change of owner");
pub(super) const PAGE_SIZE: Param = Param::new("page-size", "4KiB", SOME_BYTES, "a page's size");
pub(super) const MESSAGE_SIZE: Param =
    Param::new("message-size", "256B", SOME_BYTES, "a message, without any page");
pub(super) const MESSAGE_WORK: Param =
    Param::new("message-instructions", "22k", INSTRUCTIONS, "to send or receive");
pub(super) const LOCK_WORK: Param =
    Param::new("lock-instructions", "3k", INSTRUCTIONS, "to take or release a lock");
pub(super) const IO_WORK: Param =
    Param::new("io-instructions", "25k", INSTRUCTIONS, "to start a disk access");
pub(super) const RECORD_WORK: Param =
    Param::new("record-instructions", "25k", INSTRUCTIONS, "to process a record");

#[derive(Debug, Clone, Copy)]
pub(super) enum Site {
    Node(usize),
    Glm,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Cargo {
    Control,
    Page,
}

pub(super) struct Hardware<'a> {
    pub kernel: Kernel<'a>,
    pub ledger: Ledger,
    cpus: Vec<Resource>,
    logs: Vec<Resource>,
    disks: Vec<Resource>,
    glm: Resource,
    network: Resource,
    /// By id: the page's rank in key order, in which pages are striped over the disks.
    ranks: Vec<usize>,
    random: RefCell<Random>,
    costs: Costs,
    messages: Counter,
    network_bytes: Counter,
    disk_reads: Counter,
    disk_writes: Counter,
}

/// What each step takes. All but `bytes` are in nanoseconds.
struct Costs {
    node_message: u64,
    glm_message: u64,
    lock: u64,
    io: u64,
    record: u64,
    log: u64,
    disk: (u64, u64),
    /// For each [`Cargo`], a message's size and its time on the network.
    bytes: [u64; 2],
    wire: [u64; 2],
}

impl<'a> Hardware<'a> {
    pub(super) fn new(job: &Job, ledger: Ledger) -> Self {
        let params = &job.params;
        let work = |work, mips| work_ns(params.count(work), params.real(mips));
        let several = |count| (0..params.count(count)).map(|_| Resource::default()).collect();
        let bytes = [0, params.count(&PAGE_SIZE)].map(|cargo| cargo + params.count(&MESSAGE_SIZE));
        let costs = Costs {
            node_message: work(&MESSAGE_WORK, &NODE_MIPS),
            glm_message: work(&MESSAGE_WORK, &GLM_MIPS),
            lock: work(&LOCK_WORK, &GLM_MIPS),
            io: work(&IO_WORK, &NODE_MIPS),
            record: work(&RECORD_WORK, &NODE_MIPS),
            log: params.nanoseconds(&LOG_TIME),
            disk: (params.nanoseconds(&MIN_DISK_TIME), params.nanoseconds(&MAX_DISK_TIME)),
            bytes,
            wire: bytes.map(|bytes| transfer_ns(bytes, params.count(&BANDWIDTH))),
        };
        let [messages, network_bytes, disk_reads, disk_writes] = Default::default();
        Self {
            kernel: Kernel::default(),
            ledger,
            cpus: several(&NODES),
            logs: several(&NODES),
            disks: several(&DISKS),
            glm: Resource::default(),
            network: Resource::default(),
            ranks: job.trace.keys().ranks(),
            random: Random::new(job.seed, "disks").into(),
            costs,
            messages,
            network_bytes,
            disk_reads,
            disk_writes,
        }
    }

    fn handle_message(&self, site: Site) -> Pause {
        match site {
            Site::Node(node) => self.cpus[node].serve(&self.kernel, self.costs.node_message),
            Site::Glm => self.glm.serve(&self.kernel, self.costs.glm_message),
        }
    }

    /// Returns when `to` has received it.
    pub(super) async fn send(&self, from: Site, to: Site, cargo: Cargo) {
        self.ledger.count(&self.messages, 1);
        self.ledger.count(&self.network_bytes, self.costs.bytes[cargo as usize]);
        self.handle_message(from).await;
        self.network.serve(&self.kernel, self.costs.wire[cargo as usize]).await;
        self.handle_message(to).await;
    }

    pub(super) fn handle_locks(&self, locks: usize) -> Pause {
        self.glm.serve(&self.kernel, self.costs.lock.saturating_mul(locks as u64))
    }

    pub(super) fn process_record(&self, node: usize) -> Pause {
        self.cpus[node].serve(&self.kernel, self.costs.record)
    }

    pub(super) fn start_io(&self, node: usize) -> Pause {
        self.cpus[node].serve(&self.kernel, self.costs.io)
    }

    pub(super) async fn write_log(&self, node: usize) {
        self.start_io(node).await;
        self.logs[node].serve(&self.kernel, self.costs.log).await;
    }

    pub(super) fn access_disk(&self, page: ObjectId, is_write: bool) -> Pause {
        self.ledger.count(if is_write { &self.disk_writes } else { &self.disk_reads }, 1);
        let (least, most) = self.costs.disk;
        let time = least + self.random.borrow_mut().below(most - least + 1);
        self.disks[self.ranks[page as usize] % self.disks.len()].serve(&self.kernel, time)
    }

    pub(super) fn resource_groups(&self) -> [ResourceGroup<'_>; 5] {
        [
            ("disks", "disk_utilisation", &self.disks),
            ("nodes", "node_utilisation", &self.cpus),
            ("glm", "glm_utilisation", std::slice::from_ref(&self.glm)),
            ("network", "network_utilisation", std::slice::from_ref(&self.network)),
            ("logs", "log_utilisation", &self.logs),
        ]
    }

    pub(super) fn start_measuring(&self) {
        utilisation::start_measuring(&self.resource_groups(), self.kernel.now());
    }

    pub(super) fn row(&self) -> Row {
        let row = Row::default()
            .with("disk_reads", self.disk_reads.get())
            .with("disk_writes", self.disk_writes.get())
            .with("messages", self.messages.get())
            .with("network_bytes", self.network_bytes.get());
        row.followed_by(self.ledger.utilisations(&self.resource_groups()))
            .followed_by(Outcome::traffic(Some(self.network_bytes.get()), self.ledger.requests()))
    }
}
