//! How the sizes, reuse distances and TTLs of a trace's requests are spread.

use super::reuse::{Moves, each_distance};
use crate::base::progress::Bar;
use crate::trace::{Op, Trace};

/// Counts of the values up to 0, 1, 2, 4, 8 and so on.
pub(crate) struct Distribution([u64; 66]);

/// The values above the bin before, up to and including `up_to`.
pub(crate) struct Bin {
    pub up_to: u64,
    pub count: u64,
    pub share: f64,
    pub cumulative_share: f64,
}

impl Distribution {
    fn of(values: impl IntoIterator<Item = u64>) -> Self {
        let mut distribution = Self([0; 66]);
        values.into_iter().for_each(|value| distribution.add(value));
        distribution
    }

    #[inline]
    fn add(&mut self, value: u64) {
        self.0[value.checked_sub(1).map_or(0, |below| 65 - below.leading_zeros() as usize)] += 1;
    }

    /// The sizes of the requests, in bytes.
    pub(crate) fn sizes(trace: &Trace) -> Self {
        let requests = || (0..trace.len()).filter(|&at| trace.ops().get(at).is_request());
        Self::of(
            trace.sizes().into_iter().flat_map(|sizes| requests().map(move |at| sizes.get(at))),
        )
    }

    /// The reuse distances, in objects, of the requests that are not their object's first.
    pub(crate) fn reuse_distances(trace: &Trace, bar: &Bar) -> Self {
        let mut distribution = Self::of([]);
        let moves = Moves { requests: &[Op::Read, Op::Write], removals: &[], in_bytes: false };
        each_distance(trace, moves, bar, |_, distance| distribution.add(distance));
        distribution
    }

    /// The TTLs of the records that have one, in seconds and rounded up.
    pub(crate) fn ttls(trace: &Trace) -> Self {
        let ttls = trace.ttls_ms().into_iter().flat_map(|ttls| ttls.iter());
        Self::of(ttls.filter(|&ttl| ttl > 0).map(|ttl| ttl.div_ceil(1000)))
    }

    /// The bins from the first that has a value to the last that has one.
    pub(crate) fn bins(&self) -> Vec<Bin> {
        let (total, mut so_far) = (self.0.iter().sum::<u64>(), 0);
        let bins = self.0.iter().zip(0u32..).filter_map(|(&count, at)| {
            so_far += count;
            (so_far > 0 && so_far - count < total).then(|| Bin {
                up_to: at.checked_sub(1).map_or(0, |power| 2u64.saturating_pow(power)),
                count,
                share: count as f64 / total as f64,
                cumulative_share: so_far as f64 / total as f64,
            })
        });
        bins.collect()
    }
}
