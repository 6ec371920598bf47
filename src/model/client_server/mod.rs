//! Transactional cache consistency between clients and a page server (Cho, 2005). See
//! docs/client-server.md.

mod callbacks;
mod hardware;
mod locking;
mod protocol;
mod rcp;
mod stamp;
mod system;
#[cfg(test)]
mod tests;

use hardware::*;
use protocol::OwnProtocol;

use super::own_policy::{entries, required};
use super::timed::client_cache::REPLACEMENT;
use super::timed::closed_loop::{self, DRAIN, MAX_RESTARTS};
use super::timed::scripts::{CLIENTS, TRANSACTION_SIZE};
use super::timed::transaction_log;
use crate::base::registry::RegistryEntry;
use crate::job::Model;

const PROTOCOLS: &[&OwnProtocol] = &[&locking::CBL, &locking::O2PL, &rcp::PROTOCOL];

pub(super) const MODEL: Model = Model {
    entry: RegistryEntry {
        name: "client-server",
        about: "transactions on client caches, kept consistent with a page server",
        params: &[
            &CLIENT_MIPS,
            &SERVER_MIPS,
            &SERVER_BUFFER,
            &DISKS,
            &DISK_TIME,
            &BANDWIDTH,
            &PAGE_SIZE,
            &MESSAGE_SIZE,
            &PAGE_WORK,
            &MESSAGE_WORK,
            &COPY_WORK,
            &LOCK_WORK,
            &IO_WORK,
            &PRIORITY,
            &OPERATION_GAP,
            &TRANSACTION_GAP,
            &callbacks::DEADLOCKS,
            &callbacks::DEADLOCK_INTERVAL,
            &system::ABORTED_WRITES,
            &REPLACEMENT,
            &CLIENTS,
            &TRANSACTION_SIZE,
            &MAX_RESTARTS,
            &DRAIN,
        ],
    },
    policies: || entries(PROTOCOLS),
    offline: &[],
    can_use: |_| false,
    default_policies: &["cbl", "o2pl", "rcp"],
    default_sizes: &["5%", "25%"],
    page_size: Some(&PAGE_SIZE),
    has_clock: true,
    memory_bytes: |job| job.memory_at(200, 200) + transaction_log::caches_bytes(job),
    request: "a read or a write, with its share of its transaction's time. The bytes are all messages, both ways",
    metrics: transaction_log::METRICS,
    check: closed_loop::check,
    run: |job, bar| required(PROTOCOLS, job)(job, bar),
};
