//! The TTL that holds at each record. It is the same in every cache, since it does not depend on hits.
//!
//! A record's TTL becomes its object's. So does the lack of one on a write or a delete, even on a write that
//! only invalidates, because the read that follows gets its TTL.

use std::hint::select_unpredictable;

use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::base::units::MILLISECOND;
use crate::engine::batch::Batch;
use crate::engine::rules::Effect;
use crate::trace::{Column, Trace};

/// By id: each object's TTL in milliseconds, with 0 for none. 32 bits hold up to 49 days.
enum Learnt {
    Narrow(Vec<u32>),
    Wide(Vec<u64>),
}

pub(super) struct Ttls<'t> {
    default_ns: u64,
    /// `None` if the trace has no TTLs of its own.
    own: Option<(Column<'t>, Learnt)>,
}

impl<'t> Ttls<'t> {
    pub(super) fn new(trace: &'t Trace, default_ns: u64) -> Self {
        let own = trace.ttls_ms().map(|column| match column {
            Column::U64(_) => (column, Learnt::Wide(zeroed(trace.id_bound()))),
            _ => (column, Learnt::Narrow(zeroed(trace.id_bound()))),
        });
        Self { default_ns, own }
    }

    pub(super) fn bytes_an_object(trace: &Trace) -> u64 {
        trace.ttls_ms().map_or(0, |column| if matches!(column, Column::U64(_)) { 8 } else { 4 })
    }

    /// Replaces `ttls_ns` with the TTL of each record's object, with 0 for none.
    pub(super) fn fill(&mut self, batch: &Batch, ttls_ns: &mut Vec<u64>) {
        let Some((column, learnt)) = &mut self.own else {
            ttls_ns.clear();
            return ttls_ns.resize(batch.ids.len(), self.default_ns);
        };
        column.copy(batch.start..batch.start + batch.ids.len(), ttls_ns);
        match learnt {
            Learnt::Narrow(learnt) => {
                learn(learnt, |ttl| ttl as u32, batch, self.default_ns, ttls_ns)
            }
            Learnt::Wide(learnt) => learn(learnt, |ttl| ttl, batch, self.default_ns, ttls_ns),
        }
    }
}

/// Turns `ttls` from the records' own, in milliseconds, into their objects', in nanoseconds.
fn learn<T: Copy + Into<u64>>(
    learnt: &mut [T],
    narrow: impl Fn(u64) -> T,
    batch: &Batch,
    default_ns: u64,
    ttls: &mut [u64],
) {
    let records = batch.ids.iter().zip(batch.upcoming).zip(&batch.effects);
    for (((&id, &upcoming), &effect), ttl) in records.zip(ttls) {
        prefetch(learnt, upcoming as usize);
        let replaces = (effect != Effect::Nothing) & ((effect != Effect::Read) | (*ttl != 0));
        let ttl_ms = select_unpredictable(replaces, *ttl, learnt[id as usize].into());
        learnt[id as usize] = narrow(ttl_ms);
        *ttl = select_unpredictable(ttl_ms == 0, default_ns, ttl_ms.saturating_mul(MILLISECOND));
    }
}
