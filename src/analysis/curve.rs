//! LRU's hits at any number of sizes, from one pass over the trace.

use indicatif::ProgressBar;

use super::reuse::each_distance;
use crate::trace::Trace;

/// What [`lru_hits`] keeps for each object.
pub(crate) const BYTES_PER_OBJECT: u64 = 22;

/// The hits from the position `start` on, at each of `sizes`.
///
/// This is LRU only where objects leave by eviction alone and, `in_bytes`, keep one size that fits.
pub(crate) fn lru_hits(
    trace: &Trace,
    in_bytes: bool,
    start: usize,
    sizes: &[u64],
    bar: &ProgressBar,
) -> Vec<u64> {
    let mut sorted = sizes.to_vec();
    sorted.sort_unstable();
    let bucket = |distance: u64| match in_bytes {
        true => sorted.partition_point(|&size| size < distance),
        false => distance.min(trace.id_bound() as u64) as usize,
    };
    let mut hits = vec![0u64; 1 + if in_bytes { sizes.len() } else { trace.id_bound() }];
    let count = |position, distance| hits[bucket(distance)] += u64::from(position >= start);
    if in_bytes {
        each_distance::<true>(trace, bar, count)
    } else {
        each_distance::<false>(trace, bar, count)
    }
    (1..hits.len()).for_each(|at| hits[at] += hits[at - 1]);
    sizes.iter().map(|&size| hits[bucket(size)]).collect()
}
