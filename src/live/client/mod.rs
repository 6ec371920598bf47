//! Talking to a running Redis, Valkey or memcached: its state, a scan of its keys, and its traffic.
//!
//! Nothing here writes a key, refreshes one or changes a setting. No message quotes a reply, since a server's error may echo
//! a password or a value. Each step has a connection of its own, so a server that drops idle clients does it no harm.

mod address;
mod memcached;
mod pace;
mod redis;
mod redis_scan;
mod scan;
mod socket;
mod traffic;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

pub(crate) use self::address::{Address, is_address, without_password};
use self::scan::ScanRequest;
pub(crate) use self::scan::{Scan, ScanLimits};
use self::socket::Dialer;
pub(crate) use self::traffic::Traffic;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::trace::{LoggedBy, Resident};

pub(crate) struct Client {
    dialer: Dialer,
    notes: Vec<String>,
}

impl Client {
    /// Checks that the server is there, is of the kind that the address says, and lets us in.
    pub(crate) fn connect(address: &Address) -> Result<Self> {
        let mut client = Self { dialer: Dialer::new(address)?, notes: Vec::new() };
        if client.is_redis() {
            client.notes = redis::introduce(&client.dialer)?;
        } else {
            memcached::Connection::open(&client.dialer)?;
        }
        Ok(client)
    }

    fn is_redis(&self) -> bool {
        self.dialer.address.kind() == LoggedBy::Redis
    }

    /// The text of `INFO` with the settings of eviction, or memcached's `STAT` lines. It is `None` if the server refuses.
    ///
    /// Redis counts a scan's look-ups in `keyspace_hits`, so take the state first.
    pub(crate) fn state(&mut self) -> Result<Option<String>> {
        let state = if self.is_redis() { redis::state } else { memcached::state };
        state(&self.dialer, &mut self.notes)
    }

    /// Visits a fair sample of the keys, each of them once. It fails only if `visit` does: a server's failure leaves a note.
    pub(crate) fn scan(
        &mut self,
        limits: &ScanLimits,
        stop: &AtomicBool,
        progress: Progress,
        visit: &mut dyn FnMut(&Resident) -> Result<()>,
    ) -> Result<Scan> {
        let scan = if self.is_redis() { redis_scan::scan } else { memcached::scan };
        scan(&self.dialer, ScanRequest { limits, stop, progress, visit }, &mut self.notes)
    }

    /// Starts a capture. It is `None`, with a note, if the server refuses or has gone, so that its contents are not lost too.
    pub(crate) fn traffic(
        &mut self,
        duration: Duration,
        stop: Arc<AtomicBool>,
    ) -> Result<Option<Traffic>> {
        let subscribe = if self.is_redis() { redis::monitor } else { memcached::watch };
        match subscribe(&self.dialer, &mut self.notes) {
            Ok(feed) => feed.map(|feed| Traffic::start(feed, duration, stop)).transpose(),
            Err(error) => {
                self.notes.push(format!("no traffic was captured: {error}"));
                Ok(None)
            }
        }
    }

    /// The remarks made since this was last called.
    pub(crate) fn take_notes(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notes)
    }
}
