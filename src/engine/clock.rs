//! The time at each record. Logs step backwards and a clock does not, so it is the latest time so far.

use std::borrow::Cow;
use std::ops::Range;

use crate::base::cpu::with_modern_instructions;
use crate::trace::Column;

pub(super) struct Clock<'t> {
    column: Column<'t>,
    /// The time before the batch, and at each of its records.
    start_ns: u64,
    times_ns: Cow<'t, [u64]>,
    /// Whether every batch so far is known to have been in order.
    pub was_in_order: bool,
}

impl<'t> Clock<'t> {
    pub(super) fn new(column: Column<'t>) -> Self {
        Self { column, start_ns: 0, times_ns: Cow::Borrowed(&[]), was_in_order: true }
    }

    /// Moves on to the batch of the records in `span`.
    pub(super) fn decode(&mut self, span: Range<usize>) {
        self.start_ns = self.times_ns.last().copied().unwrap_or(0);
        if let Column::U64(times) = self.column
            && times[span.start] >= self.start_ns
            && is_sorted(&times[span.clone()])
        {
            self.times_ns = Cow::Borrowed(&times[span]);
            return;
        }
        self.was_in_order = false;
        let (times, mut now_ns) = (self.times_ns.to_mut(), self.start_ns);
        self.column.copy(span, times);
        for time in times {
            now_ns = now_ns.max(*time);
            *time = now_ns;
        }
    }

    /// Whether the batch's times are those in the trace.
    pub(super) fn is_as_recorded(&self) -> bool {
        matches!(self.times_ns, Cow::Borrowed(_))
    }

    /// By index in the batch.
    pub(super) fn times_ns(&self) -> &[u64] {
        &self.times_ns
    }

    /// The time of the last record that is not after `moment_ns`.
    pub(super) fn latest_up_to(&self, moment_ns: u64) -> u64 {
        let count = self.times_ns.partition_point(|&time| time <= moment_ns);
        self.times_ns[..count].last().copied().unwrap_or(self.start_ns)
    }
}

/// There is no early exit, so that the loop vectorises.
fn is_sorted(times: &[u64]) -> bool {
    with_modern_instructions(
        #[inline(always)]
        || {
            times.iter().zip(&times[1..]).map(|(time, next)| u64::from(time > next)).sum::<u64>()
                == 0
        },
    )
}
