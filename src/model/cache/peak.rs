//! The most bytes that the origin is asked for within one second of the trace's clock.

use std::hint::select_unpredictable;

use crate::base::cpu::with_modern_instructions;
use crate::base::units::SECOND;
use crate::engine::{Batch, Effect};
use crate::trace::{Column, Disorder, Trace};

/// A second that begins and ends within so many records is found only if the log is in order there.
const STRIDE: usize = 64;

#[derive(Clone, Default)]
pub(super) struct Peak {
    pub bytes: u64,
    /// The end of the present second, and its bytes so far.
    end_ns: u64,
    so_far: u64,
}

impl Peak {
    /// Whether [`Peak::add_batch`] gives the same on `trace` as [`Peak::add`] for each request.
    pub(super) fn sums_batches_exactly(trace: &Trace) -> bool {
        trace.sizes().is_none() || !Disorder::ever_steps_back(trace)
    }

    #[inline]
    pub(super) fn add(&mut self, time_ns: u64, bytes: u64) {
        if time_ns >= self.end_ns {
            (self.end_ns, self.so_far) = ((time_ns - time_ns % SECOND).saturating_add(SECOND), 0);
        }
        self.so_far = self.so_far.saturating_add(bytes);
        self.bytes = self.bytes.max(self.so_far);
    }

    /// Adds the reads that missed. Most times need no look, since a second has many records.
    pub(super) fn add_batch(&mut self, batch: &Batch, times_ns: Column) {
        let time_at = |index| times_ns.get(batch.start + index);
        let (length, mut first) = (batch.ids.len(), 0);
        while first < length {
            self.add(time_at(first), 0);
            let mut end = first + 1;
            for stride in [STRIDE, 1] {
                while end + stride <= length && time_at(end + stride - 1) < self.end_ns {
                    end += stride;
                }
            }
            self.add(
                0,
                missed_bytes(
                    &batch.effects[first..end],
                    &batch.hits[first..end],
                    &batch.sizes[first..end],
                ),
            );
            first = end;
        }
    }
}

/// A trace's total is checked at import, so this sum wraps only where that of the tally saturates.
fn missed_bytes(effects: &[Effect], hits: &[bool], sizes: &[u64]) -> u64 {
    with_modern_instructions(
        #[inline(always)]
        || {
            let missed = |((&effect, &hit), &size): ((&Effect, &bool), &u64)| {
                select_unpredictable((effect == Effect::Read) & !hit, size, 0)
            };
            effects.iter().zip(hits).zip(sizes).map(missed).fold(0, u64::wrapping_add)
        },
    )
}
