//! The end of one life of an object.

use crate::engine::flags::{AWAITED, CACHED};
use crate::policy::Objects;
use crate::trace::ObjectId;

#[derive(Clone, Copy)]
pub(crate) struct Deadline {
    /// The last moment at which the object is alive.
    pub last_ns: u64,
    pub id: ObjectId,
    /// The low 32 bits of the position at which the life started.
    pub life: u32,
}

/// Whether the object is still cached or awaited, and has not been written or admitted again.
#[inline]
pub(super) fn is_alive(id: ObjectId, life: u32, objects: &Objects) -> bool {
    (objects.flags(id) & (CACHED | AWAITED) != 0) & (objects.life(id) == life)
}
