//! What a scan of any server is asked for, and what it answers.

use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::trace::Resident;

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
    pub(super) const NOTHING: Self = Self { share: 0.0, has_memory: false, has_ttls: false };
}

/// The share of a scan that did not reach the end. It stays below 1 even if the server has grown since it was counted.
pub(super) fn partial_share(visited: u64, keys: u64) -> f64 {
    visited as f64 / keys.max(visited + 1) as f64
}

/// What every kind of scan is given.
pub(super) struct ScanRequest<'a> {
    pub limits: &'a ScanLimits,
    pub stop: &'a AtomicBool,
    pub progress: Progress,
    pub visit: &'a mut dyn FnMut(&Resident) -> Result<()>,
}
