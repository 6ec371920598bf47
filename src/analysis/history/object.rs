//! What the whole log shows of each object.

use std::hint::select_unpredictable;

use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::trace::{Key, LoggedBy, ObjectId, Op, Recorded, Trace};

/// A replay loads this for each miss, so it is kept small.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Object {
    /// The first TTL that the log gives it, or one that is inferred. It is 0 for none, and at most 49 days.
    pub ttl_ms: u32,
    /// One more than the id of the object whose size stands in for its own, or 0.
    pub(super) lender: ObjectId,
    pub key_bytes: u16,
    /// The count stops at 255. Where clients write back what they have read, the two count as one.
    pub requests: u8,
    /// The recorded outcome of its first request, or `Unknown` if that is a write.
    pub first_outcome: Recorded,
    /// Whether the log has a write or a fill of it, and whether it has a fill.
    pub(super) is_written: bool,
    pub(super) is_filled: bool,
    /// Whether some of its reads find nothing, and are followed by no fill.
    pub(super) is_ever_absent: bool,
}

impl Object {
    /// The object whose size stands in for its own, which the log does not give.
    #[inline]
    pub(crate) fn lender(&self) -> Option<usize> {
        (self.lender as usize).checked_sub(1)
    }

    pub(super) fn set_ttl(&mut self, ttl_ms: u64) {
        self.ttl_ms = ttl_ms.try_into().unwrap_or(u32::MAX);
    }
}

/// The length of the key as the server holds it, without what its log or the import has added.
fn key_bytes(key: Key, server: Option<LoggedBy>) -> usize {
    match (key, server) {
        (Key::Number(number), _) => number.max(1).ilog10() as usize + 1,
        (Key::Text(text), Some(server)) => server.own_key(text).len(),
        (Key::Text(text), None) => text.len(),
    }
}

pub(super) fn survey(trace: &Trace) -> Vec<Object> {
    let (keys, server, mut objects) =
        (trace.keys(), trace.structure().server, zeroed::<Object>(trace.id_bound()));
    for (id, object) in objects.iter_mut().enumerate() {
        object.key_bytes = key_bytes(keys.get(id), server).try_into().unwrap_or(u16::MAX);
    }
    let (ids, ops, ttls_ms, outcome_at) =
        (trace.ids(), trace.ops(), trace.ttls_ms(), trace.outcome_at());
    let has_write_backs = trace.structure().has_write_backs;
    for (position, &id) in ids.iter().enumerate() {
        prefetch(&objects, ids.get(position + 32).map_or(0, |&id| id as usize));
        let (object, op, outcome) =
            (&mut objects[id as usize], ops.get(position), outcome_at(position));
        let ttl_ms = ttls_ms.filter(|_| op.has_object()).map_or(0, |ttls| ttls.get(position));
        object.set_ttl(select_unpredictable(object.ttl_ms == 0, ttl_ms, object.ttl_ms.into()));
        object.first_outcome =
            select_unpredictable(object.requests == 0, outcome, object.first_outcome);
        object.is_filled |= outcome == Recorded::Miss;
        object.is_written |= (op == Op::Write) | object.is_filled;
        let is_use = matches!(op, Op::Read | Op::Head)
            || (op == Op::Write && (!has_write_backs || object.requests == 0));
        object.requests = object.requests.saturating_add(is_use.into());
    }
    objects
}
