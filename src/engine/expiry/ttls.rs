//! The TTL that holds at each record. It is the same in every cache, since it does not depend on hits.
use std::hint::select_unpredictable;
use std::ops::Range;

use crate::base::cpu::{prefetch, with_modern_instructions};
use crate::base::memory::zeroed;
use crate::base::units::MILLISECOND;
use crate::engine::batch::Batch;
use crate::engine::rules::Rules;
use crate::trace::{Column, Trace};

/// By id: each object's TTL in milliseconds, with 0 for none. 32 bits hold up to 49 days.
enum Learnt {
    Narrow(Vec<u32>),
    Wide(Vec<u64>),
}

pub(super) struct Ttls<'t> {
    rules: Rules,
    default_ns: u64,
    /// `None` if the trace has no TTLs of its own.
    own: Option<(Column<'t>, Learnt)>,
    /// For each record of the batch, the TTL of its object. Empty without `own`.
    ttls_ms: Vec<u64>,
    least_span_ns: u64,
}

impl<'t> Ttls<'t> {
    pub(super) fn new(trace: &'t Trace, rules: &Rules) -> Self {
        let default_ns = rules.stretched(rules.default_ttl_ns.unwrap_or(0));
        let own = trace.ttls_ms().map(|column| match column {
            Column::U64(_) => (column, Learnt::Wide(zeroed(trace.id_bound()))),
            _ => (column, Learnt::Narrow(zeroed(trace.id_bound()))),
        });
        Self {
            rules: *rules,
            default_ns,
            own,
            ttls_ms: Vec::new(),
            least_span_ns: default_ns.wrapping_sub(1),
        }
    }

    pub(super) fn bytes_an_object(trace: &Trace) -> u64 {
        trace.ttls_ms().map_or(0, |column| if matches!(column, Column::U64(_)) { 8 } else { 4 })
    }

    /// Moves on to the next batch.
    pub(super) fn decode(&mut self, batch: &Batch) {
        let Self { own: Some((column, learnt)), ttls_ms, rules, .. } = self else { return };
        column.copy(batch.start..batch.start + batch.ids.len(), ttls_ms);
        match learnt {
            Learnt::Narrow(learnt) => learn(learnt, |ttl| ttl as u32, batch, ttls_ms),
            Learnt::Wide(learnt) => learn(learnt, |ttl| ttl, batch, ttls_ms),
        }
        if rules.ttl_factor != 1.0 {
            ttls_ms.iter_mut().for_each(|ttl| *ttl = rules.stretched(*ttl));
        }
        // Only a bound is needed, and one in 32 bits is quicker to find. The TTL 0 wraps round to the top.
        let least_ms = with_modern_instructions(
            #[inline(always)]
            || ttls_ms.iter().map(|&ttl| (ttl as u32).wrapping_sub(1)).fold(u32::MAX, u32::min),
        );
        self.least_span_ns = self.span_of(u64::from(least_ms) + 1).min(self.span_of(0));
    }

    /// The time from the first moment of a life to its last. No TTL gives a span that no clock can pass.
    #[inline]
    fn span_of(&self, ttl_ms: u64) -> u64 {
        select_unpredictable(ttl_ms == 0, self.default_ns, ttl_ms.saturating_mul(MILLISECOND))
            .wrapping_sub(1)
    }

    /// The span of a life that starts at this index of the batch.
    #[inline]
    pub(super) fn span_ns(&self, index: usize) -> u64 {
        self.span_of(self.ttls_ms.get(index).copied().unwrap_or(0))
    }

    /// No life that starts in the batch has a shorter span.
    pub(super) fn least_span_ns(&self) -> u64 {
        self.least_span_ns
    }

    /// The TTLs at these indices of the batch; `None` if all objects have the default one.
    pub(super) fn own_ms(&self, run: Range<usize>) -> Option<&[u64]> {
        self.ttls_ms.get(run)
    }
}

/// Turns `ttls_ms` from the records' own into their objects'.
fn learn<T: Copy + Into<u64>>(
    learnt: &mut [T],
    narrow: impl Fn(u64) -> T,
    batch: &Batch,
    ttls_ms: &mut [u64],
) {
    let records = batch.ids.iter().zip(batch.upcoming).zip(&batch.effects);
    for (((&id, &upcoming), &effect), ttl) in records.zip(ttls_ms) {
        prefetch(learnt, upcoming as usize);
        let known = &mut learnt[id as usize];
        *ttl = effect.ttl_after((*known).into(), *ttl);
        *known = narrow(*ttl);
    }
}
