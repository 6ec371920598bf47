//! LRU's hits at any number of sizes, from one pass over the trace.

use super::reuse::{Moves, each_distance};
use crate::base::memory::zeroed;
use crate::base::progress::Bar;
use crate::trace::{Op, Trace};

/// About the most that [`lru_hits`] allocates.
pub(crate) fn memory_bytes(trace: &Trace, moves: Moves) -> u64 {
    moves.memory_bytes(trace) + if moves.in_bytes { 0 } else { 8 * trace.id_bound() as u64 }
}

/// The smallest cache for which [`lru_hits`] is exact, which is one that any object fits.
///
/// There is none if a read shows a new size for an object in the stack. A hit keeps the old size and a miss
/// takes the new one, so the object has no one weight.
pub(crate) fn least_exact_size(trace: &Trace, moves: Moves) -> Option<u64> {
    let Some(sizes) = trace.sizes().filter(|_| moves.in_bytes) else { return Some(0) };
    if sizes.vary() {
        let (mut weights, ops) = (zeroed::<u64>(trace.id_bound()), trace.ops());
        for (position, &id) in trace.ids().iter().enumerate() {
            let (op, weight) = (ops.get(position), &mut weights[id as usize]);
            if moves.requests.contains(&op) {
                let before = std::mem::replace(weight, sizes.get(position).max(1));
                if op == Op::Read && before != 0 && before != *weight {
                    return None;
                }
            } else if moves.removals.contains(&op) {
                *weight = 0;
            }
        }
    }
    (0..trace.id_bound()).map(|id| sizes.largest(id)).max().filter(|_| moves.fits(trace))
}

/// The hits from the position `start` on, at each of `sizes`.
pub(crate) fn lru_hits(
    trace: &Trace,
    moves: Moves,
    start: usize,
    sizes: &[u64],
    bar: &Bar,
) -> Vec<u64> {
    let (in_bytes, mut sorted) = (moves.in_bytes, sizes.to_vec());
    sorted.sort_unstable();
    let bucket = |distance: u64| match in_bytes {
        true => sorted.partition_point(|&size| size < distance),
        false => distance.min(trace.id_bound() as u64) as usize,
    };
    let mut hits = vec![0u64; 1 + if in_bytes { sizes.len() } else { trace.id_bound() }];
    let count = |position, distance| hits[bucket(distance)] += u64::from(position >= start);
    each_distance(trace, moves, bar, count);
    (1..hits.len()).for_each(|at| hits[at] += hits[at - 1]);
    sizes.iter().map(|&size| hits[bucket(size)]).collect()
}
