//! Talking to a running Redis, Valkey or memcached: its state, a scan of its keys, and its traffic.
//!
//! Nothing here writes a key, refreshes one or changes a setting. No message quotes a reply, since a server's error may echo
//! a password or a value. Each step has a connection of its own, so a server that drops idle clients does it no harm.

mod address;
mod memcached;
mod redis;
mod redis_scan;
mod socket;
mod traffic;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

pub(crate) use self::address::{Address, is_address, without_password};
use self::socket::Dialer;
pub(crate) use self::traffic::Traffic;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::trace::{LoggedBy, Resident};

/// A scan ends at whichever of these it reaches first.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ScanLimits {
    pub most_keys: u64,
    pub most_time: Duration,
}

impl Default for ScanLimits {
    fn default() -> Self {
        Self { most_keys: 200_000, most_time: Duration::from_secs(20) }
    }
}

/// What a scan was able to see.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Scan {
    /// The share of the keys that were visited, which is the same in every database.
    /// It is exactly 1 if all were, and 0 if the server would not list them.
    pub share: f64,
    /// If this is false, every key's memory is 0.
    pub has_memory: bool,
    /// If this is false, a key with no TTL may have one.
    pub has_ttls: bool,
}

impl Scan {
    const NOTHING: Self = Self { share: 0.0, has_memory: false, has_ttls: false };
}

/// The share of a scan that did not reach the end. It stays below 1 even if the server has grown since it was counted.
fn partial_share(visited: u64, keys: u64) -> f64 {
    visited as f64 / keys.max(visited + 1) as f64
}

/// What every kind of scan is given.
struct ScanRequest<'a> {
    limits: &'a ScanLimits,
    stop: &'a AtomicBool,
    progress: Progress,
    visit: &'a mut dyn FnMut(&Resident) -> Result<()>,
}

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
