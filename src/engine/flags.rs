//! The engine's bits of an object's flags.

pub(super) use crate::policy::CACHED;

/// The copy was written to, and the origin does not have it yet.
pub(super) const DIRTY: u8 = 1 << 6;
/// Without `CACHED`, the same bit says that a fetch is under way which will store the object.
pub(super) const AWAITED: u8 = DIRTY;
/// The object was admitted or written after its deadline was found to be near, so that one is void.
pub(super) const RENEWED: u8 = 1 << 7;
/// None of these is set while an object is neither cached nor awaited.
pub(super) const ALL: u8 = CACHED | DIRTY | RENEWED;
