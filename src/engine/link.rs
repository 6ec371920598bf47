//! A link whose bandwidth the transfers on it share equally.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Progress is the time that a transfer on it since the start would have had the link to itself. A transfer ends
/// when that has grown by its own length.
pub(super) struct Link<T> {
    /// By the progress at which they end.
    transfers: BinaryHeap<Reverse<(u128, T)>>,
    progress: u128,
    since_ns: u64,
}

/// Progress has this many bits below the nanosecond, so that sharing loses no time to rounding.
const FRACTION: u32 = 32;

impl<T: Ord> Link<T> {
    pub(super) fn new() -> Self {
        Self { transfers: BinaryHeap::new(), progress: 0, since_ns: 0 }
    }

    fn advance(&mut self, now_ns: u64) {
        let passed = u128::from(now_ns.saturating_sub(self.since_ns)) << FRACTION;
        self.progress += passed.checked_div(self.transfers.len() as u128).unwrap_or(0);
        self.since_ns = self.since_ns.max(now_ns);
    }

    /// `alone_ns` is what it would take with the link to itself.
    pub(super) fn start(&mut self, now_ns: u64, alone_ns: u64, transfer: T) {
        self.advance(now_ns);
        self.transfers
            .push(Reverse((self.progress + (u128::from(alone_ns) << FRACTION), transfer)));
    }

    /// When the next transfer ends, unless another starts first.
    pub(super) fn next_end_ns(&self) -> Option<u64> {
        let left = self.transfers.peek()?.0.0.saturating_sub(self.progress);
        let time =
            (left.saturating_mul(self.transfers.len() as u128) >> (FRACTION - 1)).div_ceil(2);
        Some(self.since_ns.saturating_add(time.try_into().unwrap_or(u64::MAX)))
    }

    /// Ends it, and returns it with the time.
    pub(super) fn finish(&mut self) -> Option<(u64, T)> {
        let end_ns = self.next_end_ns()?;
        self.advance(end_ns);
        self.transfers.pop().map(|Reverse((_, transfer))| (end_ns, transfer))
    }
}
