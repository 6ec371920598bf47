//! How long the real cache took over each object, for requests that it may have treated otherwise.

use std::ops::Range;

use super::record::{Op, Recorded};
use super::whole::Trace;
use crate::base::units::MICROSECOND;

/// The times of the logged hits, or those of the logged misses. A read whose outcome is not known counts
/// as a miss.
pub(crate) struct RecordedTimes<'t> {
    trace: &'t Trace,
    of_hits: bool,
    /// By id, in microseconds: the object's latest time so far, or else its first, or else the median of
    /// all objects' first times.
    latest_us: Vec<u32>,
    /// The objects that have no time of their own.
    pub strangers: u64,
}

impl<'t> RecordedTimes<'t> {
    /// Whether the log has any time of this kind.
    pub(crate) fn exist(trace: &Trace, of_hits: bool) -> bool {
        let own_us = own_us(trace, of_hits);
        trace.latencies().is_some() && (0..trace.len()).any(|position| own_us(position).is_some())
    }

    pub(crate) fn new(trace: &'t Trace, of_hits: bool) -> Self {
        let (latest_us, strangers) =
            if of_hits { FirstTimes::<true>::of(trace) } else { FirstTimes::<false>::of(trace) };
        Self { trace, of_hits, latest_us, strangers }
    }

    /// Replaces `out` with the nanoseconds at each record of `span`. Spans must be given in order.
    pub(crate) fn fill(&mut self, span: Range<usize>, out: &mut Vec<u64>) {
        let (own_us, ids) = (own_us(self.trace, self.of_hits), self.trace.ids());
        out.clear();
        out.extend(span.map(|position| {
            let latest = &mut self.latest_us[ids[position] as usize];
            *latest = own_us(position).unwrap_or(*latest);
            u64::from(*latest) * MICROSECOND
        }));
    }
}

/// The times that each replay of a trace starts from. The trace keeps one of each type for all its jobs.
struct FirstTimes<const OF_HITS: bool> {
    by_id_us: Vec<u32>,
    strangers: u64,
}

impl<const OF_HITS: bool> FirstTimes<OF_HITS> {
    /// Returns a copy of the times, and the number of objects that have none of their own.
    fn of(trace: &Trace) -> (Vec<u32>, u64) {
        let found = trace.finding(Self::find);
        (found.by_id_us.clone(), found.strangers)
    }

    fn find(trace: &Trace) -> Self {
        const NONE: u32 = u32::MAX;
        let (own_us, mut by_id_us) = (own_us(trace, OF_HITS), vec![NONE; trace.id_bound()]);
        for (position, &id) in trace.ids().iter().enumerate().rev() {
            own_us(position).inspect(|&time| by_id_us[id as usize] = time);
        }
        let mut known: Vec<u32> = by_id_us.iter().copied().filter(|&time| time != NONE).collect();
        let middle = known.len() / 2;
        let median = if known.is_empty() { 0 } else { *known.select_nth_unstable(middle).1 };
        by_id_us.iter_mut().filter(|time| **time == NONE).for_each(|time| *time = median);
        Self { by_id_us, strangers: trace.objects() - known.len() as u64 }
    }
}

/// Gives the time that the log has at a position, if that is a read of the wanted kind.
fn own_us(trace: &Trace, of_hits: bool) -> impl Fn(usize) -> Option<u32> {
    let (latencies, ops, outcome_at) = (trace.latencies(), trace.ops(), trace.outcome_at());
    move |position| {
        let time = latencies?.get(position).checked_sub(1)? as u32;
        let is_wanted = (outcome_at(position) == Recorded::Hit) == of_hits;
        (ops.get(position) == Op::Read && is_wanted).then_some(time)
    }
}
