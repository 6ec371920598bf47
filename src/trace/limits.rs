//! How objects and positions are numbered, and how large a trace may be.

/// An object's number within one trace, counted from 0 in order of first appearance.
pub(crate) type ObjectId = u32;

/// The most distinct keys in a trace. The ids above it are left for list heads and markers.
pub(crate) const MAX_OBJECTS: u64 = 4_000_000_000;
/// The largest object or cache, small enough that a few of them add up within 64 bits.
pub(crate) const MAX_SIZE: u64 = 1 << 60;
/// The next use of an object that is not used again.
pub(crate) const NEVER: u64 = u64::MAX;
/// Transactions with names get numbers from here up, clear of those that are numbers already.
pub(crate) const NAMED_TRANSACTIONS: u64 = 1 << 63;
